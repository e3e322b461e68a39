import { checkChoice, checkFlag, checkInteger, checkObject, type Shape, takeOptions } from "@acr122l/core";
import { ALIGNMENT, ALIGNS, type Align, offsetFor } from "./box.js";
import { invalid } from "./checks.js";
import { singleLine, splitText } from "./graphemes.js";
import { breakLines, type Piece, textOf } from "./line-breaking.js";

/** Options of {@link layoutCells}. */
export interface CellOptions {
  /** Cells in a line, from 1 to 1,024. */
  readonly columns: number;
  /** The most lines. Default: no limit. */
  readonly rows?: number | undefined;
  /** Whether a long line goes on in the next, broken between words. Default true. */
  readonly wrap?: boolean | undefined;
  /** What ends a line that was cut. Default `"..."`; `""` for nothing. */
  readonly ellipsis?: string | undefined;
  /** If given, spaces fill each line to exactly `columns` cells, which wipes older text from a display. */
  readonly align?: Align | undefined;
}

const CELL_OPTIONS: Shape<CellOptions> = {
  fields: {
    columns: { also: ["cols"] },
    rows: {},
    wrap: { also: ["wordWrap"] },
    ellipsis: {},
    align: ALIGNMENT.align,
  },
};

/** Text broken into the lines of a character display. */
export interface CellLayout {
  /** The normalised lines, at least one. */
  readonly lines: string[];
  /** False if anything but white space was cut. */
  readonly fits: boolean;
}

const MAX_CELLS = 1024;

/**
 * Normalises and wraps text for a character display, where every character takes one cell and no font is needed.
 *
 * @param text - A string, or an array of lines.
 *
 * @example
 * ```ts
 * const { lines, fits } = layoutCells("Hold your card to the reader", { columns: 16, rows: 2 });
 * // ["Hold your card", "to the reader"], true
 * ```
 */
export function layoutCells(text: string | readonly string[], options: CellOptions): CellLayout {
  options = takeOptions("layoutCells", CELL_OPTIONS, options);
  const { columns, rows, wrap = true, ellipsis = "...", align } = checkObject("options", options);
  const ellipsisCells = typeof ellipsis === "string" ? singleLine(ellipsis) : undefined;
  if (!ellipsisCells) throw invalid("ellipsis must be a string of one line.");
  if (align !== undefined) checkChoice("align", align, ALIGNS);
  const paragraphs = splitText(text).map((line) => line.map((grapheme) => ({ ...grapheme, width: 1 })));
  const { lines, fits } = breakLines(paragraphs, {
    width: checkInteger("columns", columns, 1, MAX_CELLS),
    maxLines: rows === undefined ? Infinity : checkInteger("rows", rows, 1, MAX_CELLS),
    wrap: checkFlag("wrap", wrap),
    ellipsis: ellipsisCells.map(cellOf),
    hyphen: cellOf("-"),
  });
  return { lines: lines.map((line) => (align ? pad(line, columns, align) : textOf(line))), fits };
}

function cellOf(text: string): Piece {
  return { text, lineBreak: undefined, width: 1 };
}

function pad(line: readonly Piece[], columns: number, align: Align): string {
  const spare = columns - line.length;
  const before = offsetFor(align, spare);
  return " ".repeat(before) + textOf(line) + " ".repeat(spare - before);
}
