import type { Corrections } from "@acr122l/acr122l-protocol";
import { Canvas, encodeCharacterSet, encodeGb2312, layoutCells } from "@acr122l/lcd-font";
import { medium } from "@acr122l/lcd-font/fonts/medium";
import { small } from "@acr122l/lcd-font/fonts/small";
import type { TextStyle } from "./display.js";
import type { FrameBuilder } from "./frame.js";

/** Puts something into a frame. */
export type DrawCommand = (builder: FrameBuilder) => void;

/** Which of its own fonts the display can be trusted with. */
export type BuiltInFonts = Pick<Corrections, "builtInText" | "chineseFont">;

/** A noncharacter, which stands in for the spaces that wrapping would drop. */
const KEPT_SPACE = "\ufdd0";

/** The cells of a line that has been laid out. A letter with its marks, a flag or an emoji sequence is one. */
export function cellsOf(line: string): string[] {
  if (line === "") return [];
  const { lines } = layoutCells(line.replaceAll(" ", KEPT_SPACE), { columns: 1 });
  return lines.map((cell) => cell.replace(KEPT_SPACE, " "));
}

/** Cells side by side: in a built-in font if it has them all, and otherwise as pixels. */
export async function drawLine(
  cells: readonly string[],
  isChinese: boolean,
  top: number,
  column: number,
  { bold = false, characterSet = "A", strict, builtInText, chineseFont }: TextStyle & BuiltInFonts,
): Promise<DrawCommand> {
  const style = { bold, characterSet, strict, builtInText, chineseFont };
  if (isChinese) {
    const commands = await Promise.all(
      cells.map((cell, at) => drawWideCell(cell, top, column + 2 * at, style)),
    );
    return (builder) => {
      for (const command of commands) command(builder);
    };
  }
  const codes = builtInCodes(cells.join(""), characterSet, style);
  if (codes) return (builder) => builder.putText(characterSet, bold, codes, top, column);
  return drawAsPixels(cells, 1, top, column, style);
}

/** The text in the codes of a built-in font, if that has all of it. */
export function builtInCodes(
  text: string,
  set: "A" | "B" | "C",
  { builtInText }: BuiltInFonts,
): Uint8Array | undefined {
  const codes = builtInText === "none" ? undefined : encodeCharacterSet(text, set);
  return builtInText === "ascii" && codes?.some((code) => code > 0x7e) ? undefined : codes;
}

/** The pixel fonts have no Chinese, so here each cell decides for itself. */
async function drawWideCell(
  cell: string,
  top: number,
  column: number,
  style: TextStyle & BuiltInFonts,
): Promise<DrawCommand> {
  const codes = style.chineseFont && (await encodeGb2312(cell));
  if (codes) return (builder) => builder.putText("GB", style.bold ?? false, codes, top, column);
  return drawAsPixels([cell], 2, top, column, style);
}

/**
 * As the built-in font would stand: each character in the middle of its cell.
 *
 * @param cellWidth - In bytes.
 */
function drawAsPixels(
  cells: readonly string[],
  cellWidth: number,
  top: number,
  column: number,
  { bold, characterSet, strict }: TextStyle,
): DrawCommand {
  const font = characterSet === "C" ? small : medium;
  const width = cellWidth * 8;
  const canvas = new Canvas(cells.length * width, font.height);
  for (const [at, cell] of cells.entries()) {
    canvas.drawText(cell, { font, bold, strict, x: at * width, width, align: "center", ellipsis: false });
  }
  const rows = canvas.toRows();
  return (builder) => builder.putPixels(rows, cells.length * cellWidth, top, column);
}
