import type { NfcError } from "@acr122l/core";
import { invalid } from "./checks.js";
import type { Font } from "./font.js";
import { addMark, type Glyph, sitsAbove } from "./glyph.js";
import type { Grapheme } from "./graphemes.js";
import type { Piece } from "./line-breaking.js";

/** A grapheme with its picture. */
export interface ShapedPiece extends Piece {
  readonly glyph: Glyph;
  /** True if the picture is the fallback. */
  readonly missing: boolean;
}

const DOTLESS_I = 0x131;
const MAX_MARKS = 4;

/** Finds the picture of a grapheme, or else the fallback. */
export function shape({ text, lineBreak }: Grapheme, font: Font, bold: boolean): ShapedPiece {
  const found = text.length === 1 ? font.glyph(text.charCodeAt(0), bold) : compose(text, font, bold);
  const glyph = found ?? font.fallback(bold);
  return { text, lineBreak, width: glyph.advance, glyph, missing: !found };
}

/** Builds a grapheme that has no composed form from its letter and its marks. */
function compose(text: string, font: Font, bold: boolean): Glyph | undefined {
  const [base = 0, ...codes] = codePointsOf(text);
  // What follows an emoji changes its picture, and cannot be laid over it.
  if (codes.length > MAX_MARKS || codes.some((code) => code === 0x200d || code > 0xffff)) return undefined;
  const marks = codes.flatMap((code) => font.glyph(code, bold) ?? []);
  if (marks.length < codes.length) return undefined;
  const losesDot = text[0] === "i" && marks.some((mark) => sitsAbove(mark, font.ascent));
  const letter = (losesDot ? font.glyph(DOTLESS_I, bold) : undefined) ?? font.glyph(base, bold);
  return letter && marks.reduce((glyph, mark) => addMark(glyph, mark, font.ascent), letter);
}

/** The error of strict mode. */
export function missingGlyphError(text: string, font: Font): NfcError {
  const codes = codePointsOf(text).map((code) => `U+${code.toString(16).toUpperCase().padStart(4, "0")}`);
  return invalid(`The font ${font.name} cannot draw ${JSON.stringify(text)} (${codes.join(" ")}).`, {
    without: ["strict"],
    advice: "Use a font that has it, or turn strict off to draw a replacement mark.",
  });
}

function codePointsOf(text: string): number[] {
  return Array.from(text, (character) => character.codePointAt(0) ?? 0);
}
