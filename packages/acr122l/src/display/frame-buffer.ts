import {
  correctionsOf,
  encodeLcdClear,
  encodeLcdGbText,
  encodeLcdRows,
  encodeLcdText,
  encodeLcdTile,
  type FirmwareProfile,
  LCD_HEIGHT,
} from "@acr122l/acr122l-protocol";
import { BYTES_PER_ROW, type Cell, FRAME_LENGTH, type Frame, heightOf, offsetsOf } from "./frame.js";

/** 64 bytes, some 70 ms on a real reader: the longest that a tap waits. */
const MAX_ROWS = 4;
const TILES = [0, 1].flatMap((row) =>
  [0, 1, 2, 3, 4, 5, 6, 7].map((column) => ({
    row,
    column,
    offsets: offsetsOf(row * 16 * BYTES_PER_ROW + column * 2, 2, 16),
  })),
);
const ROWS = Array.from({ length: LCD_HEIGHT }, (_, row) => offsetsOf(row * BYTES_PER_ROW, BYTES_PER_ROW, 1));

/** A copy of what the display is known to show. It yields the commands that change that into a given frame. */
export class FrameBuffer {
  /** For every 8 pixels: their bits, the ID of a glyph, or undefined if that is not known. */
  readonly #known: (number | string | undefined)[] = Array(FRAME_LENGTH);

  invalidate(): void {
    this.#known.fill(undefined);
  }

  /** Each command counts as done once it is yielded. After a failure, invalidate the buffer. */
  *commandsFor(frame: Frame, profile: FirmwareProfile): Generator<Uint8Array> {
    if (frame.every((content) => glyphIdOrBits(content) === 0) && this.#differs(frame)) {
      this.#known.fill(0);
      yield encodeLcdClear();
    }
    // Pixels first: they come in whole rows or tiles, which wipe any text in them.
    yield* profile.display === "tiles"
      ? this.#tileCommands(frame, profile)
      : this.#rowCommands(frame, profile);
    yield* this.#textCommands(frame);
  }

  #differs(frame: Frame): boolean {
    return frame.some((content, offset) => this.#known[offset] !== glyphIdOrBits(content));
  }

  *#rowCommands(frame: Frame, profile: FirmwareProfile): Generator<Uint8Array> {
    const maxRows = Math.min(MAX_ROWS, Math.floor(correctionsOf(profile).maxFrameLength / BYTES_PER_ROW));
    const changed = ROWS.map((offsets) => this.#needsPixels(frame, offsets));
    for (let first = changed.indexOf(true); first >= 0; ) {
      let end = first + 1;
      while (end < first + maxRows && changed[end]) end++;
      yield encodeLcdRows(first, this.#takePixels(frame, ROWS.slice(first, end).flat()), profile);
      first = changed.indexOf(true, end);
    }
  }

  *#tileCommands(frame: Frame, profile: FirmwareProfile): Generator<Uint8Array> {
    for (const { column, row, offsets } of TILES) {
      if (this.#needsPixels(frame, offsets))
        yield encodeLcdTile(column, row, this.#takePixels(frame, offsets), profile);
    }
  }

  #needsPixels(frame: Frame, offsets: readonly number[]): boolean {
    return offsets.some(
      (offset) => typeof frame[offset] === "number" && frame[offset] !== this.#known[offset],
    );
  }

  #takePixels(frame: Frame, offsets: readonly number[]): Uint8Array {
    return Uint8Array.from(offsets, (offset) => {
      const content = frame[offset];
      const bits = typeof content === "number" ? content : 0;
      this.#known[offset] = bits;
      return bits;
    });
  }

  /** One command for each run of one style, from its first changed character to its last. */
  *#textCommands(frame: Frame): Generator<Uint8Array> {
    const isChanged = ({ offsets, glyphId }: Cell) =>
      offsets.some((offset) => this.#known[offset] !== glyphId);
    for (const run of runsOf(frame)) {
      const cells = run.slice(run.findIndex(isChanged), run.findLastIndex(isChanged) + 1);
      const [first] = cells;
      if (!first) continue;
      for (const { offsets, glyphId } of cells) for (const offset of offsets) this.#known[offset] = glyphId;
      const {
        font,
        bold,
        offsets: [origin = 0],
      } = first;
      const codes = Uint8Array.from(cells.flatMap((cell) => cell.codes));
      const row = Math.floor(origin / BYTES_PER_ROW) / heightOf(font);
      const column = origin % BYTES_PER_ROW;
      yield font === "GB"
        ? encodeLcdGbText({ codes, row, column: column / 2, bold })
        : encodeLcdText({ codes, row, column, characterSet: font, bold });
    }
  }
}

function glyphIdOrBits(content: Frame[number]): number | string | undefined {
  return typeof content === "object" ? content.glyphId : content;
}

/** The characters that stand side by side in one style. */
function runsOf(frame: Frame): Cell[][] {
  const runs: Cell[][] = [];
  for (const [offset, cell] of frame.entries()) {
    if (typeof cell !== "object" || cell.offsets[0] !== offset) continue;
    const run = runs.at(-1);
    const last = run?.at(-1);
    const continues = offset % BYTES_PER_ROW !== 0 && last && last === frame[offset - 1];
    if (continues && last.font === cell.font && last.bold === cell.bold) run?.push(cell);
    else runs.push([cell]);
  }
  return runs;
}
