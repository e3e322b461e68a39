import { LCD_COLUMNS, LCD_HEIGHT, LCD_WIDTH } from "@acr122l/acr122l-protocol";
import { checkChoice, checkFlag, checkInteger, NfcError } from "@acr122l/core";
import { type Align, Canvas, checkTextLength, type Font, layoutCells, measureText } from "@acr122l/lcd-font";
import { small } from "@acr122l/lcd-font/fonts/small";
import type { TextOptions, TextStyle } from "./display.js";
import { type BuiltInFonts, builtInCodes, cellsOf, type DrawCommand, drawLine } from "./draw-commands.js";
import { BYTES_PER_ROW, type Frame, FrameBuilder, filledFrame, heightOf } from "./frame.js";

/** Makes the next frame from the present one. */
export type Edit = (frame: Frame) => Frame;

type Text = string | readonly string[];

/** Radicals, punctuation, kana, ideographs and full-width forms. The pixel fonts have none of them. */
const CHINESE = /[\u2e80-\u9fff\uff00-\uffef]/;
const GB_COLUMNS = 8;

export const LINE_BREAK: RegExp = /\r\n|[\n\v\f\r\x85\u2028\u2029]/;

/** A style that the encoders would refuse must not get into a frame: every later update would fail. */
export function checkStyle({ bold = false, characterSet = "A", strict = false }: TextStyle): void {
  checkFlag("bold", bold);
  checkChoice("characterSet", characterSet, ["A", "B", "C"]);
  checkFlag("strict", strict);
}

export function columnsFor(text: string): number {
  return CHINESE.test(text) ? GB_COLUMNS : LCD_COLUMNS;
}

/** Lays text out in the cheapest way that shows it right. */
export async function editForText(text: Text, options: TextOptions & BuiltInFonts): Promise<Edit> {
  const paragraphs = paragraphsOf(text);
  const { row, column, font, characterSet } = options;
  checkStyle(options);
  const isPlaced = row !== undefined || column !== undefined;
  if (font && (isPlaced || characterSet)) {
    throw new NfcError(
      "INVALID_ARGUMENT",
      "A font takes the whole screen. To place such text, draw it on a canvas.",
    );
  }
  if (isPlaced) return applying(undefined, [await placedLine(paragraphs, options)]);
  return applying(
    filledFrame(0),
    font ? [pixelScreen(paragraphs, font, options, "middle")] : await screen(paragraphs, options),
  );
}

/** One whole line: 16 cells, or 8 wide ones. */
export async function editForLine(
  cells: readonly string[],
  row: number,
  style: TextStyle & BuiltInFonts,
): Promise<Edit> {
  return applying(undefined, [
    await drawLine(cells, cells.length === GB_COLUMNS, topOf(row, style), 0, style),
  ]);
}

function applying(base: Frame | undefined, commands: readonly DrawCommand[]): Edit {
  return (frame) => {
    const builder = new FrameBuilder(base ?? frame);
    for (const command of commands) command(builder);
    return builder.frame;
  };
}

function paragraphsOf(text: Text): string[] {
  const parts: readonly unknown[] = Array.isArray(text) ? text : [text];
  if (!parts.every((part) => typeof part === "string")) {
    throw new NfcError("INVALID_ARGUMENT", "The text must be a string or an array of strings.");
  }
  checkTextLength(text);
  const paragraphs = parts.flatMap((part) => part.split(LINE_BREAK));
  while (paragraphs.length > 1 && paragraphs.at(-1) === "") paragraphs.pop();
  return paragraphs;
}

async function screen(
  paragraphs: readonly string[],
  options: TextOptions & BuiltInFonts,
): Promise<DrawCommand[]> {
  const { characterSet, align = "left" } = options;
  const tall = wrap(paragraphs, 2, align);
  // Chinese has no small font, and the fallback for it would say nothing.
  const staysTall = characterSet ? characterSet !== "C" : tall.fits || CHINESE.test(paragraphs.join(""));
  if (staysTall) {
    requireFit(tall.fits, options);
    return Promise.all(
      tall.lines.map(({ text, isChinese }, row) => drawLine(cellsOf(text), isChinese, row * 16, 0, options)),
    );
  }
  const { lines, fits } = layoutCells(paragraphs, { columns: LCD_COLUMNS, rows: 4, align });
  const isBuiltIn = fits && lines.every((line) => builtInCodes(line, "C", options));
  // The small pixel font is narrower than set C: it holds more, and the two would not look alike.
  if (!isBuiltIn && !characterSet) return [pixelScreen(paragraphs, small, options, "top")];
  requireFit(fits, options);
  const style = { ...options, characterSet: "C" } as const;
  return Promise.all(
    [0, 1, 2, 3].map((row) =>
      drawLine(cellsOf(lines[row] ?? " ".repeat(LCD_COLUMNS)), false, row * 8, 0, style),
    ),
  );
}

/** Exactly `rows` full lines. A paragraph with Chinese in it has wide cells. */
function wrap(paragraphs: readonly string[], rows: number, align: Align) {
  const lines: { text: string; isChinese: boolean }[] = [];
  let fits = true;
  for (const paragraph of paragraphs) {
    if (lines.length === rows) return { lines, fits: false };
    const isChinese = CHINESE.test(paragraph);
    const layout = layoutCells(paragraph, { ...gridFor(isChinese), rows: rows - lines.length, align });
    lines.push(...layout.lines.map((text) => ({ text, isChinese })));
    fits &&= layout.fits;
  }
  while (lines.length < rows) lines.push({ text: " ".repeat(LCD_COLUMNS), isChinese: false });
  return { lines, fits };
}

function gridFor(isChinese: boolean): { columns: number; ellipsis: string } {
  return isChinese ? { columns: GB_COLUMNS, ellipsis: "…" } : { columns: LCD_COLUMNS, ellipsis: "..." };
}

async function placedLine(
  paragraphs: readonly string[],
  options: TextOptions & BuiltInFonts,
): Promise<DrawCommand> {
  const { row = 0, column = 0, align = options.column === undefined ? "left" : undefined } = options;
  const [paragraph = ""] = paragraphs;
  checkInteger("The number of lines in text with a row or column", paragraphs.length, 0, 1);
  checkInteger("column", column, 0, LCD_COLUMNS - 1);
  const isChinese = CHINESE.test(paragraph) && options.characterSet !== "C";
  if (isChinese && column % 2 !== 0)
    throw new NfcError("INVALID_ARGUMENT", "Chinese text needs an even column.");
  const { columns, ellipsis } = gridFor(isChinese);
  const room = columns - (isChinese ? column / 2 : column);
  const {
    lines: [line = ""],
    fits,
  } = layoutCells(paragraph.trimEnd(), { columns: room, ellipsis, rows: 1, wrap: false, align });
  requireFit(fits, options);
  // Layout drops trailing spaces, which here are meant to wipe.
  const wiped = " ".repeat(Math.min(room, paragraph.length - paragraph.trimEnd().length));
  return drawLine(
    [...cellsOf(line), ...wiped].slice(0, room),
    isChinese,
    topOf(row, options),
    column,
    options,
  );
}

function topOf(row: number, { characterSet = "A" }: TextStyle): number {
  const height = heightOf(characterSet);
  return checkInteger("row", row, 0, LCD_HEIGHT / height - 1) * height;
}

function pixelScreen(
  text: Text,
  font: Font,
  options: TextOptions,
  verticalAlign: "top" | "middle",
): DrawCommand {
  const { bold, align, strict } = options;
  const style = { font, bold, align, strict, verticalAlign };
  requireFit(measureText(text, { ...style, width: LCD_WIDTH, height: LCD_HEIGHT }).fits, options);
  const rows = new Canvas().drawText(text, style).toRows();
  return (builder) => builder.putPixels(rows, BYTES_PER_ROW, 0, 0);
}

function requireFit(fits: boolean, { strict }: TextStyle): void {
  if (strict && !fits)
    throw new NfcError("INVALID_ARGUMENT", "The text does not fit the display.", {
      cure: { calls: ["display.marquee"], advice: "Shorten it, or use a marquee." },
    });
}
