import {
  BLINK_PATTERN,
  type BlinkPattern,
  decodeBlink,
  decodeLeds,
  decodeStatusResponse,
  encodeLedOwner,
  encodeLeds,
  LED_STATE,
  type LedColor,
  type LedState,
} from "@acr122l/acr122l-protocol";
import {
  CardLock,
  COMMAND_OPTIONS,
  type CommandOptions,
  guardCalls,
  type Signatures,
  takes,
  WAIT_OPTIONS,
  type WaitOptions,
} from "@acr122l/core";
import type { ReaderCommands, Restorable } from "../transport/reader-commands.js";
import { type BlinkPlan, planBlink, stateOf } from "./blink-plan.js";
import type { Buzzer } from "./buzzer.js";

/** The LEDs. They work with or without a card, and stay as they are when the reader is closed. */
export interface Leds {
  /**
   * Lights the LEDs named and darkens the others. An ACR122U has the green and the red one.
   *
   * @example
   * ```ts
   * await reader.leds.set({ green: true });
   * ```
   */
  set(state: LedState, options?: CommandOptions): Promise<void>;
  /**
   * Plays a pattern on any LEDs and the buzzer. Some firmware plays one on green and blue, or on an ACR122U on
   * green and red, and takes no other command meanwhile. For all else the host keeps the time. Returns the state
   * afterwards of that pair, and of any other LED that the pattern names.
   *
   * @example
   * ```ts
   * await reader.leds.blink({ red: "first", repeats: 3 });
   * await reader.leds.blink({ green: "first", blue: "second", buzzer: "first", repeats: 3 });
   * ```
   */
  blink(pattern: BlinkPattern, options?: WaitOptions): Promise<LedState>;
  /** Hands the LEDs back to the firmware. Where the firmware has no such command, darkens them. */
  release(options?: CommandOptions): Promise<void>;
}

const LED_CALLS: Signatures<Leds> = {
  set: takes(LED_STATE, COMMAND_OPTIONS),
  blink: takes(BLINK_PATTERN, WAIT_OPTIONS),
  release: takes(COMMAND_OPTIONS),
};

export class LedDriver implements Leds, Restorable {
  readonly #reader: ReaderCommands;
  readonly #buzzer: Buzzer;
  readonly #lock = new CardLock();
  /** Undefined while the LEDs are the firmware's. */
  #wanted: LedState | undefined;
  /** The same, except during a blink that the host times. */
  #lit: LedState | undefined;
  /** What hides both for a while. */
  #cover: LedState | undefined;

  static {
    guardCalls<Leds>(LedDriver.prototype, LED_CALLS, "leds");
  }

  constructor(reader: ReaderCommands, buzzer: Buzzer) {
    this.#reader = reader;
    this.#buzzer = buzzer;
  }

  async set(state: LedState, options?: CommandOptions): Promise<void> {
    encodeLeds(state, this.#reader.profile);
    return this.#replace(state, options);
  }

  async blink(pattern: BlinkPattern, options: WaitOptions = {}): Promise<LedState> {
    const { profile } = this.#reader;
    const plan = planBlink(pattern, profile);
    const { command, phases, repeats, changes } = plan;
    const { signal } = options;
    const plays = repeats > 0 || changes !== undefined;
    const cover = this.#cover;
    return this.#locked({ signal }, async () => {
      if (plays && cover && cover === this.#cover) await this.cover(undefined);
      const before = this.#wanted ?? {};
      const after = { ...before, ...changes };
      if (changes) this.#wanted = after;
      if (!command) return this.#playOnHost(plan, before, after, signal);
      if (changes) this.#lit = after;
      if (plays) await this.#takeOver({ signal });
      const timeoutMs = phases.reduce(
        (ms, { durationMs }) => ms + repeats * durationMs,
        this.#reader.timeoutMs,
      );
      return decodeBlink(await this.#reader.escape(command, { signal, timeoutMs }), profile);
    });
  }

  release(options?: CommandOptions): Promise<void> {
    return this.#replace(undefined, options);
  }

  restore(): Promise<void> {
    return this.#locked(undefined, async () => {
      this.#lit = this.#wanted;
      if (this.#cover ?? this.#lit) await this.resend();
    });
  }

  has(color: LedColor): boolean {
    const { ledOpcode, secondLed } = this.#reader.profile;
    return ledOpcode === 0x41 || ledOpcode === 0x44 || color === "green" || color === secondLed;
  }

  /** Shows a state in front of the wanted one, or with undefined that one again. It does not wait for a blink to end. */
  async cover(state: LedState | undefined): Promise<void> {
    if (!state && !this.#cover) return;
    this.#cover = state;
    await this.resend();
  }

  /** Sends what is due now. That is looked up last, so that of two overlapping calls the newer state goes out later. */
  async resend(options?: CommandOptions): Promise<void> {
    const { profile } = this.#reader;
    if (profile.ledHandover && (this.#cover ?? this.#lit)) await this.#takeOver(options);
    const state = this.#cover ?? this.#lit;
    if (state || !profile.ledHandover) {
      decodeLeds(await this.#reader.escape(encodeLeds(state ?? {}, profile), options), profile);
    } else {
      decodeStatusResponse(
        await this.#reader.escape(encodeLedOwner("firmware"), options),
        "take the LEDs back",
      );
    }
  }

  /** Ends the cover that was there at the call, but not a later one. */
  #replace(wanted: LedState | undefined, options: CommandOptions | undefined): Promise<void> {
    const cover = this.#cover;
    return this.#locked(options, () => {
      if (cover === this.#cover) this.#cover = undefined;
      this.#wanted = wanted;
      return this.#light(wanted, options);
    });
  }

  async #playOnHost(
    { phases, repeats, changes, colors }: BlinkPlan,
    before: LedState,
    after: LedState,
    signal: AbortSignal | undefined,
  ): Promise<LedState> {
    try {
      for (const { durationMs, leds, sounds } of Array.from({ length: repeats }, () => phases).flat()) {
        if (leds) await this.#light({ ...before, ...leds }, { signal });
        const start = performance.now();
        if (sounds) await this.#buzzer.beep({ durationMs, signal });
        await this.#reader.pause(start + durationMs - performance.now(), signal);
      }
    } finally {
      // Also after an abort, as a reader that plays the pattern itself would.
      if (changes || phases.some(({ leds }) => leds)) await this.#light(after, undefined);
    }
    return stateOf(colors, (color) => after[color] ?? false);
  }

  #light(state: LedState | undefined, options: CommandOptions | undefined): Promise<void> {
    this.#lit = state;
    return this.resend(options);
  }

  /** Every time, since a raw escape or a lost reply may have changed the owner. */
  async #takeOver(options: CommandOptions | undefined): Promise<void> {
    if (!this.#reader.profile.ledHandover) return;
    decodeStatusResponse(await this.#reader.escape(encodeLedOwner("host"), options), "hand the LEDs over");
  }

  #locked<T>(options: WaitOptions | undefined, work: () => Promise<T>): Promise<T> {
    return this.#lock.hold(this, work, options);
  }
}
