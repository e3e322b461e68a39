import {
  checkChoice,
  checkFlag,
  checkInteger,
  checkObject,
  concatBytes,
  NfcError,
  type Shape,
  takeOptions,
} from "@acr122l/core";

/** The built-in fonts: A and B give two lines of 8x16 pixels a character, C four lines of 8x8. */
export type CharacterSet = "A" | "B" | "C";

/** A run of characters on one line. */
export interface LcdText {
  /** Character codes of the set. From `20` to `7E` they are ASCII. */
  readonly codes: Uint8Array;
  /** The line, from 0. */
  readonly row: number;
  /** The first cell, from 0. Default 0. */
  readonly column?: number | undefined;
  /** Default A. */
  readonly characterSet?: CharacterSet | undefined;
  /** Default false. */
  readonly bold?: boolean | undefined;
}

const TEXT: Shape<LcdText> = {
  name: "text",
  fields: {
    codes: {},
    row: { also: ["line"] },
    column: { also: ["col"] },
    characterSet: { also: ["charset"] },
    bold: {},
  },
};

/** Characters in a line, in every set. */
export const LCD_COLUMNS = 16;
const GB_COLUMNS = 8;

const SETS: Readonly<Record<CharacterSet, { readonly option: number; readonly lineStarts: number[] }>> = {
  A: { option: 0x00, lineStarts: [0x00, 0x40] },
  B: { option: 0x10, lineStarts: [0x00, 0x40] },
  C: { option: 0x20, lineStarts: [0x00, 0x20, 0x40, 0x60] },
};

/** Writes text. What would run off the line is refused here, since the reader drops it in silence. */
export function encodeLcdText(text: LcdText): Uint8Array {
  text = takeOptions("encodeLcdText", TEXT, text);
  const { codes, row, column = 0, characterSet = "A", bold = false } = checkObject("text", text);
  const { option, lineStarts } = SETS[checkChoice("characterSet", characterSet, ["A", "B", "C"] as const)];
  const lineStart = lineStarts[checkInteger("row", row, 0, lineStarts.length - 1)] ?? 0;
  checkInteger("column", column, 0, LCD_COLUMNS - 1);
  checkInteger("The number of codes", checkCodes(codes).length, 1, LCD_COLUMNS - column);
  return concatBytes([0xff, option | boldBit(bold), 0x68, lineStart + column, codes.length], codes);
}

/** Writes up to eight Chinese characters, each a two-byte GB2312 code and 16 pixels square. */
export function encodeLcdGbText(text: Omit<LcdText, "characterSet">): Uint8Array {
  text = takeOptions("encodeLcdGbText", TEXT, text);
  const { codes, row, column = 0, bold = false } = checkObject("text", text);
  const position = checkInteger("row", row, 0, 1) * 0x40 + checkInteger("column", column, 0, GB_COLUMNS - 1);
  checkInteger("The number of two-byte codes", checkCodes(codes).length / 2, 1, GB_COLUMNS - column);
  return concatBytes([0xff, boldBit(bold), 0x69, position, codes.length], codes);
}

/** Sets the contrast, from 0 to 15. Sources disagree on which end is the darker. */
export function encodeLcdContrast(level: number): Uint8Array {
  return Uint8Array.of(0xff, 0x00, 0x6c, checkInteger("level", level, 0, 15), 0x00);
}

/** Blanks the display. */
export function encodeLcdClear(): Uint8Array {
  return Uint8Array.of(0xff, 0x00, 0x60, 0x00, 0x00);
}

/** Switches the backlight. */
export function encodeLcdBacklight(on: boolean): Uint8Array {
  return Uint8Array.of(0xff, 0x00, 0x64, checkFlag("on", on) ? 0xff : 0x00, 0x00);
}

function boldBit(bold: boolean): number {
  return checkFlag("bold", bold) ? 0x01 : 0x00;
}

function checkCodes(codes: Uint8Array): Uint8Array {
  if (codes instanceof Uint8Array) return codes;
  throw new NfcError("INVALID_ARGUMENT", "codes must be a Uint8Array.");
}
