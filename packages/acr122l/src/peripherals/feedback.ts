import { BEEP_PATTERN, type BeepPattern, beepTiming, type LedColor } from "@acr122l/acr122l-protocol";
import {
  abortedError,
  checkChoice,
  checkFlag,
  checkInteger,
  checkOptions,
  isNfcError,
  NfcError,
  type Shape,
  WAIT_OPTIONS,
  type WaitOptions,
} from "@acr122l/core";
import type { Align } from "@acr122l/lcd-font";
import { pause, unlessAborted } from "../common/pause.js";
import type { DisplayDriver } from "../display/display-driver.js";
import type { ReaderCommands } from "../transport/reader-commands.js";
import { LED_COLORS } from "./blink-plan.js";
import type { Buzzer } from "./buzzer.js";
import type { LedDriver } from "./leds.js";

/** Options of {@link Reader.show}. */
export interface ShowOptions extends WaitOptions {
  /** The LED to light, while the others are dark. Default: the LEDs are left alone. */
  readonly color?: LedColor | undefined;
  /** True for one short beep, or a pattern. Default false. */
  readonly beep?: boolean | BeepPattern | undefined;
  /** After this time, display and LEDs go back to what they showed before. Default: text and colour stay. */
  readonly durationMs?: number | undefined;
  /** Default left. */
  readonly align?: Align | undefined;
  /** Default false. */
  readonly bold?: boolean | undefined;
}

export const SHOW_OPTIONS: Shape<ShowOptions> = {
  fields: {
    ...WAIT_OPTIONS.fields,
    color: { also: ["colour", "led"] },
    beep: { holds: BEEP_PATTERN, also: ["buzzer"] },
    durationMs: { also: ["ms"] },
    align: { also: ["alignment"] },
    bold: {},
  },
};

type Text = string | readonly string[];

/** A checked call, without the parts that this reader lacks. */
interface Message extends Pick<ShowOptions, "color" | "durationMs" | "align" | "bold"> {
  readonly text: Text | undefined;
  readonly beep: BeepPattern | undefined;
}

const MAX_DURATION_MS = 24 * 60 * 60 * 1000;
/** How long closing waits for a reader that is busy or silent. */
const CLOSING_PATIENCE_MS = 2000;

/** Shows text, a colour and a beep together, and takes them away again. The newest message wins. */
export class Feedback {
  readonly #reader: ReaderCommands;
  readonly #display: DisplayDriver;
  readonly #leds: LedDriver;
  readonly #buzzer: Buzzer;
  /** Ends the newest message. */
  #stop: AbortController | undefined;
  /** The messages with a duration that have not gone back yet. */
  readonly #running = new Set<Promise<boolean>>();
  #hasEnded = false;

  constructor(reader: ReaderCommands, display: DisplayDriver, leds: LedDriver, buzzer: Buzzer) {
    this.#reader = reader;
    this.#display = display;
    this.#leds = leds;
    this.#buzzer = buzzer;
  }

  async show(text: Text | undefined, options: ShowOptions): Promise<boolean> {
    const message = this.#check(text, options);
    if (this.#hasEnded) return false;
    const { signal } = options;
    const stop = new AbortController();
    const abort = () => stop.abort();
    this.#stop?.abort();
    this.#stop = stop;
    signal?.addEventListener("abort", abort);
    const running = this.#run(message, stop).finally(() => {
      signal?.removeEventListener("abort", abort);
      this.#running.delete(running);
    });
    if (message.durationMs !== undefined) this.#running.add(running);
    return await unlessAborted(running, signal);
  }

  /** Cuts the message short, and takes no more. If there is one, resolves once it has gone back, or has been waited for long enough. */
  end(): Promise<unknown> | undefined {
    this.#hasEnded = true;
    this.#stop?.abort();
    if (this.#running.size === 0) return undefined;
    const done = new AbortController();
    void Promise.allSettled(this.#running).then(() => done.abort());
    return pause(CLOSING_PATIENCE_MS, done.signal).catch(() => {});
  }

  #check(text: Text | undefined, options: ShowOptions): Message {
    const { signal, color, beep = false, durationMs, align, bold } = checkOptions(options);
    const lines = text === undefined ? undefined : checkLines(text);
    if (color !== undefined) checkChoice("color", color, LED_COLORS);
    if (durationMs !== undefined) checkInteger("durationMs", durationMs, 1, MAX_DURATION_MS);
    if (align !== undefined) checkChoice("align", align, ["left", "center", "right"]);
    if (bold !== undefined) checkFlag("bold", bold);
    const pattern = typeof beep === "object" ? beep : checkFlag("beep", beep) ? {} : undefined;
    if (signal?.aborted) throw abortedError(signal);
    return {
      text: this.#reader.profile.display === "none" ? undefined : lines,
      color: color && this.#leds.has(color) ? color : undefined,
      beep: pattern === undefined ? undefined : beepTiming(pattern),
      durationMs,
      align,
      bold,
    };
  }

  async #run(
    { text, color, beep, durationMs, align, bold }: Message,
    stop: AbortController,
  ): Promise<boolean> {
    const { signal } = stop;
    const state = color && { [color]: true };
    const stays = durationMs === undefined;
    const isShown = await this.#settle(
      stays && text ? this.#display.text(text, { align, bold }) : this.#display.cover(text, { align, bold }),
      stays && state ? this.#leds.set(state) : this.#leds.cover(state),
    );
    // A beep whose reply is lost may have sounded, so it gets no second try.
    const beeping = !beep || succeeds(this.#buzzer.beep({ ...beep, signal }));
    if (!stays) {
      await succeeds(pause(durationMs, signal));
      if (this.#stop === stop)
        await this.#settle(this.#display.cover(undefined), this.#leds.cover(undefined));
    }
    return (await beeping) && isShown;
  }

  /** A second try sends what is wanted by then, so it never undoes a newer call. */
  async #settle(display: Promise<void>, leds: Promise<void>): Promise<boolean> {
    const results = await Promise.all([
      succeeds(display).then((isDone) => isDone || succeeds(this.#display.restore())),
      succeeds(leds).then((isDone) => isDone || succeeds(this.#leds.resend())),
    ]);
    return results.every(Boolean);
  }
}

/** Checked here, so that text that is none fails on a reader without a display too, and before anything is lit. */
function checkLines(text: Text): string[] {
  const lines: unknown[] = [text].flat();
  if (lines.every((line) => typeof line === "string")) return lines;
  throw new NfcError(
    "INVALID_ARGUMENT",
    'The text must be a string or an array of strings, as in show("Welcome", { color: "green" }).',
  );
}

function succeeds(work: Promise<void>): Promise<boolean> {
  return work.then(
    () => true,
    (error) => {
      if (!isNfcError(error) || error.code === "INVALID_ARGUMENT") throw error;
      return false;
    },
  );
}
