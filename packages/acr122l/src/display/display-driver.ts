import { setMaxListeners } from "node:events";
import {
  correctionsOf,
  encodeLcdBacklight,
  encodeLcdContrast,
  encodeLcdScroll,
  LCD_HEIGHT,
  LCD_WIDTH,
  type LcdScroll,
  unsupported,
} from "@acr122l/acr122l-protocol";
import {
  abortedError,
  checkOptions,
  guardCalls,
  isNfcError,
  NfcError,
  type WaitOptions,
} from "@acr122l/core";
import type { Canvas } from "@acr122l/lcd-font";
import { pause, unlessAborted } from "../common/pause.js";
import type { ReaderCommands, Restorable } from "../transport/reader-commands.js";
import { DISPLAY_CALLS, type Display, type MarqueeOptions, type TextOptions } from "./display.js";
import { DisplayUpdater, type Part, type Refusals, type Scene } from "./display-updater.js";
import type { BuiltInFonts } from "./draw-commands.js";
import { type Frame, filledFrame } from "./frame.js";
import { Marquee } from "./marquee.js";
import { type Edit, editForText } from "./text-frames.js";

type Change = (scene: Scene) => Scene;

/** A marquee that is running, and the pixel rows that it has. */
interface RunningMarquee {
  readonly stop: AbortController;
  readonly rowRange: RowRange;
}
type RowRange = readonly [top: number, end: number];

const WHOLE_SCREEN: RowRange = [0, LCD_HEIGHT];
const FIRST_LCD_OPCODE = 0x60;

/** Keeps the scene that the application wants, and updates the display to it. Outdated scenes are skipped. */
export class DisplayDriver implements Display, Restorable {
  readonly #reader: ReaderCommands;
  readonly #updater: DisplayUpdater;
  readonly #marquees = new Set<RunningMarquee>();
  #scene: Scene = { frame: filledFrame(undefined) };
  /** What hides the scene's picture for a while. A marquee goes on beneath it, and new content ends it. */
  #cover: Frame | undefined;
  /** Unlike the cover itself, this changes at the call. */
  #mayBeCovered = false;
  /** Text can take a moment to lay out, and changes count in the order of their calls. */
  #changing: Promise<unknown> = Promise.resolve();
  #updating: Promise<unknown> = Promise.resolve();
  /** The update that has yet to start. All who change the scene meanwhile share it. */
  #nextUpdate: Promise<Refusals> | undefined;

  static {
    guardCalls<Display>(DisplayDriver.prototype, DISPLAY_CALLS, "display");
  }

  constructor(reader: ReaderCommands) {
    this.#reader = reader;
    this.#updater = new DisplayUpdater(reader, this.#scene.frame);
  }

  async text(text: string | readonly string[], options: TextOptions = {}): Promise<void> {
    this.#check(options);
    const isPlaced = options.row !== undefined || options.column !== undefined;
    return this.#edit(
      editForText(text, this.#withFonts(options)),
      isPlaced ? rowRangeOf(options) : WHOLE_SCREEN,
      options,
    );
  }

  async draw(canvas: Canvas, options?: WaitOptions): Promise<void> {
    this.#check(options);
    if (typeof canvas?.toRows !== "function" || canvas.width !== LCD_WIDTH || canvas.height !== LCD_HEIGHT) {
      throw new NfcError("INVALID_ARGUMENT", `draw takes a Canvas of ${LCD_WIDTH} by ${LCD_HEIGHT} pixels.`);
    }
    const rows = canvas.toRows();
    return this.#edit(() => [...rows], WHOLE_SCREEN, options);
  }

  async clear(options?: WaitOptions): Promise<void> {
    this.#check(options);
    return this.#edit(() => filledFrame(0), WHOLE_SCREEN, options);
  }

  async marquee(text: string, options: MarqueeOptions = {}): Promise<void> {
    checkOptions(options);
    this.#check(undefined);
    const marquee = new Marquee(text, this.#withFonts(options));
    const run: RunningMarquee = { stop: new AbortController(), rowRange: rowRangeOf(options) };
    const stop = () => run.stop.abort();
    options.signal?.addEventListener("abort", stop);
    if (options.signal?.aborted) stop();
    try {
      for (let step = 0; !run.stop.signal.aborted; step++) {
        const start = performance.now();
        await this.#showStep(run, marquee.editAt(step), step === 0);
        if (step === marquee.steps) return;
        await pause(start + marquee.stepMs - performance.now(), run.stop.signal);
      }
    } catch (error) {
      if (!isNfcError(error, "ABORTED", "CLOSED")) throw error;
    } finally {
      options.signal?.removeEventListener("abort", stop);
      this.#marquees.delete(run);
    }
  }

  async scroll(options: LcdScroll & WaitOptions = {}): Promise<void> {
    this.#check(options);
    const scroll = encodeLcdScroll(options, this.#reader.profile);
    return this.#change((scene) => {
      this.#releaseRows(WHOLE_SCREEN);
      return { ...scene, motion: "running", scroll };
    }, options);
  }

  async pauseScroll(options?: WaitOptions): Promise<void> {
    this.#check(options);
    return this.#change(
      (scene) => (scene.motion === "stopped" ? scene : { ...scene, motion: "paused" }),
      options,
    );
  }

  async resumeScroll(options?: WaitOptions): Promise<void> {
    this.#check(options);
    return this.#change((scene) => {
      if (!scene.scroll)
        throw new NfcError("INVALID_ARGUMENT", "There is no scrolling to resume.", {
          cure: { calls: ["display.scroll"], advice: "Call scroll()." },
        });
      return { ...scene, motion: "running" };
    }, options);
  }

  async stopScroll(options?: WaitOptions): Promise<void> {
    this.#check(options);
    return this.#change((scene) => showing(scene, scene.frame), options);
  }

  async backlight(on: boolean, options?: WaitOptions): Promise<void> {
    this.#check(options);
    encodeLcdBacklight(on);
    if (!correctionsOf(this.#reader.profile).backlight) return;
    return this.#change((scene) => ({ ...scene, backlight: on }), options, ["backlight"]);
  }

  async contrast(level: number, options?: WaitOptions): Promise<void> {
    this.#check(options);
    encodeLcdContrast(level);
    return this.#change((scene) => ({ ...scene, contrast: level }), options, ["contrast"]);
  }

  /** Shows text in front of the scene, or with undefined the scene again. */
  async cover(text: string | readonly string[] | undefined, options: TextOptions = {}): Promise<void> {
    if (text === undefined && !this.#mayBeCovered) return;
    this.#mayBeCovered = text !== undefined;
    const edit = text === undefined ? undefined : editForText(text, this.#withFonts(options));
    const change = Promise.resolve(edit).then(
      (apply): Change =>
        (scene) => {
          this.#cover = apply?.(scene.frame);
          // The display cannot be read, so what an earlier program left there comes back as blank.
          const frame = scene.frame.includes(undefined) ? scene.frame.map((part) => part ?? 0) : scene.frame;
          return { ...scene, frame, motion: scene.motion ?? "stopped" };
        },
    );
    return this.#change(change, undefined);
  }

  async restore(): Promise<void> {
    this.#updater.invalidate();
    if (this.#reader.profile.display !== "none")
      await this.#change((scene) => scene, undefined, ["backlight", "contrast", "picture"]);
  }

  /** A display command that went past us leaves the picture unknown. */
  noticeRaw([cla, ins = 0, opcode = 0]: Uint8Array): void {
    if (cla === 0xff && ins < 0x40 && opcode >= FIRST_LCD_OPCODE) this.#updater.invalidate();
  }

  /** The reader is away, so that even an unchanged scene has to fail. */
  forget(): void {
    this.#updater.invalidate();
  }

  /** The reader has gone for good. */
  end(): void {
    this.forget();
    this.#stopMarquees(WHOLE_SCREEN);
  }

  #check(options: WaitOptions = {}): void {
    checkOptions(options);
    const { profile } = this.#reader;
    if (profile.display === "none") throw unsupported(profile, "display", "display");
    if (options?.signal?.aborted) throw abortedError(options.signal);
  }

  #withFonts<Options extends object>(options: Options): Options & BuiltInFonts {
    const { builtInText, chineseFont } = correctionsOf(this.#reader.profile);
    return { ...options, builtInText, chineseFont };
  }

  async #showStep(run: RunningMarquee, edit: Promise<Edit>, isFirst: boolean): Promise<void> {
    const change = edit.then(
      (apply): Change =>
        (scene) => {
          if (run.stop.signal.aborted) return scene;
          if (isFirst) this.#releaseRows(run.rowRange);
          this.#marquees.add(run);
          return showing(scene, apply(scene.frame));
        },
    );
    await this.#change(change, run.stop).catch((error) => {
      if (!isNfcError(error, "DISCONNECTED") || !this.#reader.reconnects) throw error;
    });
  }

  #edit(edit: Edit | Promise<Edit>, rowRange: RowRange, options: WaitOptions | undefined): Promise<void> {
    const change = Promise.resolve(edit).then(
      (apply): Change =>
        (scene) => {
          this.#releaseRows(rowRange);
          return showing(scene, apply(scene.frame));
        },
    );
    return this.#change(change, options);
  }

  /** @param parts - Those whose refusal is this caller's failure. */
  #change(
    change: Change | Promise<Change>,
    options: WaitOptions | undefined,
    parts: readonly Part[] = ["picture"],
  ): Promise<void> {
    // A bad change must neither go unhandled while it waits, nor overtake an earlier one.
    const changed = Promise.allSettled([this.#changing, change]).then(async () => {
      this.#scene = (await change)(this.#scene);
    });
    this.#changing = changed;
    const shown = changed.then(async () => {
      for (const [part, refusal] of await this.#scheduleUpdate()) if (parts.includes(part)) throw refusal;
    });
    // Dozens of frames may wait on one signal, which Node would report as a leak.
    if (options?.signal) setMaxListeners(0, options.signal);
    return unlessAborted(shown, options?.signal);
  }

  #scheduleUpdate(): Promise<Refusals> {
    this.#nextUpdate ??= Promise.allSettled([this.#updating, this.#changing]).then(async () => {
      this.#nextUpdate = undefined;
      const requested = this.#cover ? showing(this.#scene, this.#cover) : this.#scene;
      const refusals = await this.#updater.update(requested);
      this.#scene = withoutRefused(this.#scene, requested, refusals);
      return refusals;
    });
    this.#updating = this.#nextUpdate;
    return this.#nextUpdate;
  }

  /** Ends the cover, and the marquees in these rows, so that new content can go there. */
  #releaseRows(rowRange: RowRange): void {
    this.#cover = undefined;
    this.#stopMarquees(rowRange);
  }

  #stopMarquees([top, end]: RowRange): void {
    for (const { stop, rowRange } of this.#marquees) if (rowRange[0] < end && top < rowRange[1]) stop.abort();
  }
}

function showing(scene: Scene, frame: Frame): Scene {
  return { ...scene, frame, motion: "stopped", scroll: undefined };
}

/** What the reader has refused is not asked of it again with every later call. */
function withoutRefused(scene: Scene, requested: Scene, refusals: Refusals): Scene {
  const kept = <Name extends "backlight" | "contrast">(name: Name) =>
    refusals.has(name) && scene[name] === requested[name] ? undefined : scene[name];
  const stops =
    refusals.has("picture") && scene.motion === requested.motion && scene.scroll === requested.scroll;
  const light = { backlight: kept("backlight"), contrast: kept("contrast") };
  return { ...(stops ? showing(scene, scene.frame) : scene), ...light };
}

function rowRangeOf({ row = 0, characterSet }: TextOptions): RowRange {
  const height = characterSet === "C" ? 8 : 16;
  return [row * height, (row + 1) * height];
}
