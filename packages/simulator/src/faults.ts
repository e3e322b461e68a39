import { checkChoice, checkInteger, type Shape } from "@acr122l/core";
import type { CardName, SimulatedCard } from "./cards/index.js";

/**
 * What can go wrong with one command.
 *
 * | Kind | The command | Then |
 * |---|---|---|
 * | `lost-reply` | runs | no reply comes |
 * | `late-reply` | runs | its reply comes only once the host has sent its next command |
 * | `doubled-reply` | runs | its reply comes twice |
 * | `cut-reply` | runs | the last bytes of its reply are missing |
 * | `split-reply` | runs | its reply comes in two transfers |
 * | `oversized-reply` | runs | its reply has 5,000 bytes more than it states |
 * | `empty-reply` | does not run | the reply has no data and `bError` FE, if it was a command for the reader or its card |
 * | `endless-time-extensions` | runs | the reader asks for more time every second, until its next command |
 * | `stall-in` | runs | bulk IN stalls until the host clears the halt |
 * | `stall-out` | is not taken | bulk OUT stalls likewise |
 * | `stall-interrupt` | runs | interrupt IN stalls likewise |
 * | `hang` | does not run | the reader ignores all commands until a USB reset |
 * | `crash` | does not run | the reader ignores all commands until it is plugged in again |
 * | `stuck` | is refused | the reader claims a card with the ATR `3B 00`, and answers `63 00` to all but direct transmit, until it is plugged in again |
 * | `lift` | finds no card | |
 * | `swap` | finds another card | |
 * | `tear` | runs | the card leaves before it has answered |
 * | `unplug` | does not run | the reader is gone |
 * | `power-loss` | runs | the reader is gone before it has answered |
 */
export type FaultKind =
  | "lost-reply"
  | "late-reply"
  | "doubled-reply"
  | "cut-reply"
  | "split-reply"
  | "oversized-reply"
  | "endless-time-extensions"
  | "stall-in"
  | "stall-out"
  | "stall-interrupt"
  | "hang"
  | "crash"
  | "lift"
  | "swap"
  | "tear"
  | "unplug"
  | "power-loss"
  | "empty-reply"
  | "stuck";

/** Every {@link FaultKind}. */
export const FAULT_KINDS: readonly FaultKind[] = [
  "lost-reply",
  "late-reply",
  "doubled-reply",
  "cut-reply",
  "split-reply",
  "oversized-reply",
  "endless-time-extensions",
  "stall-in",
  "stall-out",
  "stall-interrupt",
  "hang",
  "crash",
  "lift",
  "swap",
  "tear",
  "unplug",
  "power-loss",
  "empty-reply",
  "stuck",
];

/** Which command a fault strikes. */
export interface FaultOptions {
  /** How many commands to let pass first. Default 0. */
  readonly after?: number | undefined;
  /** Counts only the commands whose payload this accepts, such as `([cla, ins]) => ins === 0xd7`. */
  readonly when?: ((payload: Uint8Array) => boolean) | undefined;
  /** For `swap`, the card that takes the place. Default: a fresh `classic-1k`. */
  readonly card?: SimulatedCard | CardName | undefined;
}

export const FAULT_OPTIONS: Shape<FaultOptions> = { fields: { after: {}, when: {}, card: {} } };

export interface Fault extends FaultOptions {
  readonly kind: FaultKind;
}

/** The faults that have yet to strike. Each strikes once, and a command suffers at most one. */
export class FaultPlan {
  readonly #waiting = new Map<Fault, number>();

  add(kind: FaultKind, options: FaultOptions): void {
    const fault = { ...options, kind: checkChoice("The fault", kind, FAULT_KINDS) };
    this.#waiting.set(fault, checkInteger("after", options.after ?? 0, 0, Number.MAX_SAFE_INTEGER));
  }

  clear(): void {
    this.#waiting.clear();
  }

  strike(message: Uint8Array): Fault | undefined {
    let struck: Fault | undefined;
    for (const [fault, toPass] of this.#waiting) {
      if (fault.when && !fault.when(message.slice(10))) continue;
      if (toPass > 0) this.#waiting.set(fault, toPass - 1);
      else struck ??= fault;
    }
    if (struck) this.#waiting.delete(struck);
    return struck;
  }
}
