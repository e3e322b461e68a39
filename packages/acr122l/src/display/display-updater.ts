import {
  decodeStatusResponse,
  encodeLcdBacklight,
  encodeLcdContrast,
  encodeLcdPauseScroll,
  encodeLcdStopScroll,
} from "@acr122l/acr122l-protocol";
import { isNfcError, type NfcError, toHex } from "@acr122l/core";
import type { ReaderCommands } from "../transport/reader-commands.js";
import type { Frame } from "./frame.js";
import { FrameBuffer } from "./frame-buffer.js";

export type Motion = "running" | "paused" | "stopped";

/** All that the application has asked of the display. What is undefined is left as it is. */
export interface Scene {
  readonly frame: Frame;
  readonly motion?: Motion;
  /** The command that starts or resumes the scrolling. */
  readonly scroll?: Uint8Array | undefined;
  readonly backlight?: boolean | undefined;
  readonly contrast?: number | undefined;
}

/** What a call can be about. The picture includes its motion. */
export type Part = "backlight" | "contrast" | "picture";
export type Refusals = ReadonlyMap<Part, NfcError>;

/** Brings the display from what it is known to show to a scene, with the fewest commands. */
export class DisplayUpdater {
  readonly #reader: ReaderCommands;
  readonly #frameBuffer = new FrameBuffer();
  /** What is undefined is not known. An earlier program may have left the picture moving. */
  #shown: { -readonly [Field in keyof Scene]?: Scene[Field] };
  #invalidations = 0;

  /** @param untouched - The frame that stands for whatever was on the display before it was opened. */
  constructor(reader: ReaderCommands, untouched: Frame) {
    this.#reader = reader;
    this.#shown = { frame: untouched };
  }

  /** Makes all that the display shows unknown, including whether it scrolls. */
  invalidate(): void {
    this.#frameBuffer.invalidate();
    this.#shown = {};
    this.#invalidations++;
  }

  /** A part that the reader refuses does not keep the others from being sent. Any other failure ends the update. */
  async update(scene: Scene): Promise<Refusals> {
    const invalidations = this.#invalidations;
    const refusals = new Map<Part, NfcError>();
    const attempt = (part: Part, sending: Promise<void>) =>
      sending.catch((error) => {
        this.#frameBuffer.invalidate();
        this.#shown = this.#shown.motion === "stopped" ? { motion: "stopped" } : {};
        if (!isNfcError(error, "COMMAND_FAILED")) throw error;
        refusals.set(part, error);
      });
    try {
      await attempt("backlight", this.#setBacklight(scene));
      await attempt("contrast", this.#setContrast(scene));
      if (scene.motion) await attempt("picture", this.#setPicture(scene));
    } finally {
      // A raw command came in between, and may have drawn over the rest.
      if (invalidations !== this.#invalidations) this.invalidate();
    }
    return refusals;
  }

  async #setBacklight({ backlight }: Scene): Promise<void> {
    if (backlight === undefined || backlight === this.#shown.backlight) return;
    await this.#send("switch the backlight", encodeLcdBacklight(backlight));
    this.#shown.backlight = backlight;
  }

  async #setContrast({ contrast }: Scene): Promise<void> {
    if (contrast === undefined || contrast === this.#shown.contrast) return;
    await this.#send("set the contrast", encodeLcdContrast(contrast));
    this.#shown.contrast = contrast;
  }

  async #setPicture({ frame, motion, scroll }: Scene): Promise<void> {
    const isSameScroll =
      frame === this.#shown.frame && toHex(scroll ?? []) === toHex(this.#shown.scroll ?? []);
    // What a write does to a moving picture is not known.
    if (this.#shown.motion !== "stopped" && (motion === "stopped" || !isSameScroll))
      await this.#stopScrolling();
    if (this.#shown.motion === "stopped") {
      for (const command of this.#frameBuffer.commandsFor(frame, this.#reader.profile))
        await this.#send("draw on the display", command);
    }
    if (motion === "running" && scroll && this.#shown.motion !== "running") {
      this.#frameBuffer.invalidate();
      await this.#move("running", "scroll", scroll);
      Object.assign(this.#shown, { frame, scroll });
    } else if (motion === "paused" && this.#shown.motion !== "paused" && this.#shown.motion !== "stopped") {
      await this.#move("paused", "pause the scrolling", encodeLcdPauseScroll());
    }
  }

  async #stopScrolling(): Promise<void> {
    const wasMoving = this.#shown.motion !== undefined;
    await this.#move("stopped", "stop the scrolling", encodeLcdStopScroll()).catch((error) => {
      // Firmware may refuse to stop what is not moving.
      if (wasMoving || !isNfcError(error, "COMMAND_FAILED")) throw error;
      this.#shown.motion = "stopped";
    });
  }

  async #move(motion: Motion, action: string, command: Uint8Array): Promise<void> {
    delete this.#shown.motion;
    await this.#send(action, command);
    this.#shown.motion = motion;
  }

  async #send(action: string, command: Uint8Array): Promise<void> {
    decodeStatusResponse(await this.#reader.escape(command, { background: true }), action);
  }
}
