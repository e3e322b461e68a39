import { type Canvas, decodeGb2312 } from "@acr122l/lcd-font";
import type { Model } from "../models.js";
import type { Clock } from "../time.js";
import { COLUMNS, FrameBuffer, ROWS, UNKNOWN_GLYPH } from "./frame-buffer.js";
import { Scroller } from "./scroller.js";

/** What the simulated display shows. {@link SimulatedReader.screen} has its pixels. */
export interface LcdState {
  /**
   * The text in the built-in fonts, from the top and without trailing spaces: two lines in the tall fonts, up to
   * four in the small one. `�` stands for a code whose glyph is not known, or a half-overwritten character.
   */
  readonly lines: readonly string[];
  /** Whether any pixel has been made dark by a graphics command, or left so by scrolling. */
  readonly graphics: boolean;
  /** Whether the picture is moving. */
  readonly scrolling: "running" | "paused" | "stopped";
  /** Whether the backlight is on. */
  readonly backlight: boolean;
  /** From 0 to 15. */
  readonly contrast: number;
}

const upperHalf = (codes: number[], characters: string) =>
  new Map(codes.map((code, at) => [code, characters[at]]));
/** By option byte: what one client maps, as far as it agrees with ISO 8859-15 and code page 437. */
const UPPER_HALVES = new Map([
  [
    0x00,
    upperHalf(
      [0xa3, 0xa4, 0xc4, 0xc5, 0xc6, 0xd8, 0xe4, 0xe5, 0xe6, 0xef, 0xf8, 0xfc, 0xff],
      "£€ÄÅÆØäåæïøüÿ",
    ),
  ],
  [0x10, upperHalf([], "")],
  [0x20, upperHalf([0x81, 0x84, 0x8e, 0x8f, 0x91, 0x92, 0x94, 0x98, 0x9c], "üäÄÅæÆöÿ£")],
]);

export class Lcd {
  readonly #frameBuffer = new FrameBuffer();
  readonly #model: Model;
  readonly #clock: Clock;
  readonly #onChange: () => void;
  #scroller: Scroller | undefined;
  #backlight = false;
  #contrast = 8;

  constructor(model: Model, clock: Clock, onChange: () => void) {
    this.#model = model;
    this.#clock = clock;
    this.#onChange = onChange;
  }

  get state(): LcdState {
    const { lines, hasGraphics: graphics } = this.#frameBuffer;
    const scrolling = this.#scroller ? (this.#scroller.isRunning ? "running" : "paused") : "stopped";
    return { lines, graphics, scrolling, backlight: this.#backlight, contrast: this.#contrast };
  }

  render(): Canvas {
    const still = this.#frameBuffer.render();
    return this.#scroller?.apply(still) ?? still;
  }

  /** Returns false for what the manual does not allow. */
  async run(option: number, opcode: number, p2: number, data: Uint8Array): Promise<boolean> {
    if (this.#model.graphics === "none") return false;
    if (opcode === 0x68) return this.#writeText(option, p2, data);
    if (opcode === 0x69) return this.#writeGbText(option, p2, data);
    if (option !== 0) return false;
    if (opcode === 0x6a)
      return this.#model.graphics === "rows" ? this.#drawRows(p2, data) : this.#drawTile(p2, data);
    if (opcode === 0x6d) return p2 === 0 && this.#scroll(Scroller.of(data));
    if (data.length > 0) return false;
    if (opcode === 0x64 && (p2 === 0x00 || p2 === 0xff)) this.#backlight = p2 === 0xff;
    else if (opcode === 0x6c && p2 <= 0x0f) this.#contrast = p2;
    else if (opcode === 0x60 && p2 === 0) this.#frameBuffer.clear();
    else if (opcode === 0x6e && p2 === 0) this.#scroller?.pause();
    else if (opcode === 0x6f && p2 === 0) this.#stopScrolling();
    else return false;
    return true;
  }

  /** Characters past the end of the line are dropped. */
  #writeText(option: number, position: number, codes: Uint8Array): boolean {
    const upper = UPPER_HALVES.get(option & 0xfe);
    const height = option & 0x20 ? 8 : 16;
    if (!upper || position & (height === 8 ? 0x90 : 0xb0) || codes.length === 0 || codes.length > COLUMNS)
      return false;
    const column = position & 0x0f;
    for (const [index, code] of codes.subarray(0, COLUMNS - column).entries()) {
      const text =
        code >= 0x20 && code <= 0x7e ? String.fromCharCode(code) : (upper.get(code) ?? UNKNOWN_GLYPH);
      const origin = (position >> 5) * 8 * COLUMNS + column + index;
      this.#frameBuffer.write({ text, bold: (option & 1) !== 0, width: 1, height, origin });
    }
    return true;
  }

  async #writeGbText(option: number, position: number, codes: Uint8Array): Promise<boolean> {
    if (option > 1 || position & 0xb8 || codes.length === 0 || codes.length > 16 || codes.length % 2)
      return false;
    for (let column = position & 0x07, at = 0; column < 8 && at < codes.length; column++, at += 2) {
      const text = (await decodeGb2312(codes.subarray(at, at + 2))) ?? UNKNOWN_GLYPH;
      const origin = (position >> 6) * 16 * COLUMNS + column * 2;
      this.#frameBuffer.write({ text, bold: option === 1, width: 2, height: 16, origin });
    }
    return true;
  }

  /** What a part of a row does is not known, so it is refused. */
  #drawRows(row: number, pixels: Uint8Array): boolean {
    const rows = pixels.length / COLUMNS;
    if (!Number.isInteger(rows) || rows < 1 || rows > 8 || row + rows > ROWS) return false;
    for (const [index, byte] of pixels.entries()) this.#frameBuffer.setPixels(row * COLUMNS + index, byte);
    return true;
  }

  #drawTile(tile: number, pixels: Uint8Array): boolean {
    if (tile & 0xb8 || pixels.length !== 32) return false;
    const origin = (tile >> 6) * 16 * COLUMNS + (tile & 0x07) * 2;
    for (const [index, byte] of pixels.entries())
      this.#frameBuffer.setPixels(origin + (index >> 1) * COLUMNS + (index & 1), byte);
    return true;
  }

  #scroll(wanted: Scroller | undefined): boolean {
    if (!wanted) return false;
    if (!this.#scroller?.isSameAs(wanted)) this.#stopScrolling();
    this.#scroller ??= wanted;
    void this.#scroller.run(this.#clock, this.#onChange);
    return true;
  }

  /** Where Stop leaves the picture is not known. Here it stays where it has got to. */
  #stopScrolling(): void {
    if (!this.#scroller) return;
    const still = this.#frameBuffer.render().toRows();
    for (const [index, byte] of this.render().toRows().entries()) {
      if (byte !== still[index]) this.#frameBuffer.setPixels(index, byte);
    }
    this.#scroller.pause();
    this.#scroller = undefined;
  }
}
