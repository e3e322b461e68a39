import { Canvas } from "@acr122l/lcd-font";
import { medium } from "@acr122l/lcd-font/fonts/medium";
import { small } from "@acr122l/lcd-font/fonts/small";

/** A character of a built-in font. Its real shape is not known, so it is kept as what it means. */
export interface Character {
  readonly text: string;
  readonly bold: boolean;
  /** In bytes of 8 pixels: 1, or 2 for GB text. */
  readonly width: number;
  /** In pixels: 8 or 16. */
  readonly height: number;
  /** The byte at its top left. */
  readonly origin: number;
}

export const COLUMNS = 16;
export const ROWS = 32;
export const UNKNOWN_GLYPH = "\ufffd";

/** The display's memory: for every 8 pixels, their bits or the character that they are part of. */
export class FrameBuffer {
  #bytes: (number | Character)[] = Array(COLUMNS * ROWS).fill(0);

  get hasGraphics(): boolean {
    return this.#bytes.some((byte) => typeof byte === "number" && byte !== 0);
  }

  /** One tall line for each half, or two small ones. */
  get lines(): string[] {
    return [0, 16].flatMap((top) => {
      const half = this.#bytes.slice(top * COLUMNS, (top + 16) * COLUMNS);
      const hasSmall = half.some((byte) => typeof byte !== "number" && byte.height === 8);
      return (hasSmall ? [top, top + 8] : [top]).map((row) => this.#line(row));
    });
  }

  clear(): void {
    this.#bytes.fill(0);
  }

  setPixels(index: number, byte: number): void {
    this.#bytes[index] = byte;
  }

  write(character: Character): void {
    for (const index of offsetsOf(character)) this.#bytes[index] = character;
  }

  /** The picture, with stand-ins for the characters. */
  render(): Canvas {
    const shapes = new Map<Character, Uint8Array>();
    const rows = Uint8Array.from(this.#bytes, (byte, index) => {
      if (typeof byte === "number") return byte;
      const shape = shapes.get(byte) ?? standInFor(byte);
      shapes.set(byte, shape);
      const offset = index - byte.origin;
      return shape[Math.floor(offset / COLUMNS) * byte.width + (offset % COLUMNS)] ?? 0;
    });
    return Canvas.fromRows(rows);
  }

  #line(row: number): string {
    const cells = Array.from({ length: COLUMNS }, (_, column) => {
      const index = row * COLUMNS + column;
      const cell = Array.from({ length: 8 }, (_, line) => this.#bytes[index + line * COLUMNS]);
      const character = cell.find((byte) => typeof byte === "object" && byte.text.trim() !== "");
      if (typeof character !== "object") return " ";
      if (!offsetsOf(character).every((offset) => this.#bytes[offset] === character)) return UNKNOWN_GLYPH;
      if (character.origin === index) return character.text;
      return character.origin === index - 1 ? "" : " ";
    });
    return cells.join("").trimEnd();
  }
}

function offsetsOf({ origin, width, height }: Character): number[] {
  return Array.from(
    { length: width * height },
    (_, at) => origin + Math.floor(at / width) * COLUMNS + (at % width),
  );
}

function standInFor({ text, bold, width, height }: Character): Uint8Array {
  const canvas = new Canvas(width * 8, height);
  // Full-width forms become plain letters. The fonts have no Chinese, which is drawn as a crossed box.
  const plain = text.normalize("NFKC");
  if (plain >= "\u2e80" && plain !== UNKNOWN_GLYPH) {
    return canvas.drawBox(1, 1, 14, 14).drawLine(1, 1, 14, 14).drawLine(14, 1, 1, 14).toRows();
  }
  const font = height === 8 ? small : medium;
  return canvas.drawText(plain, { font, bold, align: "center", wrap: false, ellipsis: false }).toRows();
}
