import { type CharacterSet, LCD_HEIGHT, LCD_WIDTH } from "@acr122l/acr122l-protocol";

export const BYTES_PER_ROW: number = LCD_WIDTH / 8;
export const FRAME_LENGTH: number = BYTES_PER_ROW * LCD_HEIGHT;

/** One character of a built-in font, at its place. */
export interface Cell {
  readonly font: CharacterSet | "GB";
  readonly bold: boolean;
  /** One byte, or two for GB. */
  readonly codes: readonly number[];
  /** The bytes of the frame that it covers, the top left one first. */
  readonly offsets: readonly number[];
  /** What it leaves in each of them: 0 for a space, and otherwise an ID that stands for the pixels, which only the reader knows. */
  readonly glyphId: 0 | string;
}

/** What should be on the display, for every 8 pixels: their bits, a part of a character, or anything. */
export type Frame = readonly (number | Cell | undefined)[];

const SPACES = ["32", "161,161"];

export function heightOf(font: Cell["font"]): number {
  return font === "C" ? 8 : 16;
}

export function offsetsOf(origin: number, width: number, height: number): number[] {
  return Array.from(
    { length: width * height },
    (_, at) => origin + Math.floor(at / width) * BYTES_PER_ROW + (at % width),
  );
}

/** A frame that is being put together. */
export class FrameBuilder {
  readonly frame: (number | Cell | undefined)[];

  constructor(base: Frame) {
    this.frame = [...base];
  }

  putText(font: Cell["font"], bold: boolean, codes: Uint8Array, top: number, column: number): void {
    const width = font === "GB" ? 2 : 1;
    for (let at = 0; at < codes.length && column + at + width <= BYTES_PER_ROW; at += width) {
      const own = [...codes.subarray(at, at + width)];
      const offsets = offsetsOf(top * BYTES_PER_ROW + column + at, width, heightOf(font));
      const glyphId = SPACES.includes(own.join()) ? 0 : [font, bold, offsets[0], ...own].join();
      const cell: Cell = { font, bold, codes: own, offsets, glyphId };
      for (const offset of offsets) this.#put(offset, cell);
    }
  }

  /** @param width - In bytes. */
  putPixels(rows: Uint8Array, width: number, top: number, column: number): void {
    const offsets = offsetsOf(top * BYTES_PER_ROW + column, width, rows.length / width);
    for (const [at, offset] of offsets.entries()) this.#put(offset, rows[at] ?? 0);
  }

  /** The reader cannot write a part of a character, so one that is partly covered goes altogether. */
  #put(offset: number, content: number | Cell): void {
    const covered = this.frame[offset];
    if (typeof covered === "object") for (const part of covered.offsets) this.frame[part] = 0;
    this.frame[offset] = content;
  }
}

export function filledFrame(content: 0 | undefined): Frame {
  return Array(FRAME_LENGTH).fill(content);
}
