import { checkInteger, NfcError } from "@acr122l/core";
import { checkTextLength, layoutCells } from "@acr122l/lcd-font";
import type { MarqueeOptions } from "./display.js";
import { type BuiltInFonts, cellsOf } from "./draw-commands.js";
import { checkStyle, columnsFor, type Edit, editForLine, LINE_BREAK } from "./text-frames.js";

const MAX_LENGTH = 1024;
const GAP = "   ";

/** The steps of a line that runs through the display. */
export class Marquee {
  readonly stepMs: number;
  /** How many steps follow the first. The last shows the start again. */
  readonly steps: number;
  readonly #cells: readonly string[];
  readonly #columns: number;
  readonly #options: MarqueeOptions & BuiltInFonts;

  constructor(text: string, options: MarqueeOptions & BuiltInFonts) {
    const { stepMs = 300, loops, characterSet } = options;
    if (typeof text !== "string") throw new NfcError("INVALID_ARGUMENT", "The text must be a string.");
    checkTextLength(text);
    checkStyle(options);
    const { lines, fits } = layoutCells(text.split(LINE_BREAK).filter(Boolean).join(" "), {
      columns: MAX_LENGTH,
      rows: 1,
      wrap: false,
    });
    if (!fits) throw new NfcError("INVALID_ARGUMENT", `A marquee takes at most ${MAX_LENGTH} characters.`);
    const cells = cellsOf(lines.join(""));
    const rounds = loops === undefined ? Infinity : checkInteger("loops", loops, 1, 1_000_000);
    this.stepMs = checkInteger("stepMs", stepMs, 20, 10_000);
    this.#columns = columnsFor(characterSet === "C" ? "" : text);
    const moves = cells.length > this.#columns;
    this.#cells = [...cells, ...(moves ? GAP : " ".repeat(this.#columns - cells.length))];
    this.steps = moves ? rounds * this.#cells.length : 0;
    this.#options = { ...options };
  }

  async editAt(step: number): Promise<Edit> {
    // A character without a glyph is refused before the first step, and not when it comes into view.
    if (step === 0 && this.#options.strict) {
      for (let at = this.#columns; at < this.#cells.length; at += this.#columns) await this.editAt(at);
    }
    const window = Array.from(
      { length: this.#columns },
      (_, at) => this.#cells[(step + at) % this.#cells.length] ?? " ",
    );
    return editForLine(window, this.#options.row ?? 0, this.#options);
  }
}
