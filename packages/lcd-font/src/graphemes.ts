import { invalid, joinLines } from "./checks.js";

/** What a reader sees as one character. */
export interface Grapheme {
  /** A character with its marks, or an emoji sequence. Every kind of space is `" "`. */
  text: string;
  /**
   * How a line may end here: by dropping this space, after this grapheme, or after it with a hyphen added.
   * Undefined inside a word.
   */
  lineBreak: "space" | "after" | "hyphen" | undefined;
}

const MAX_TEXT_LENGTH = 16_384;

// The ranges are spelled out because \p{...} is a syntax error in a Node built without ICU.
const NEWLINE = /\r\n|[\n\v\f\r\x85\u2028\u2029]/;
const INVISIBLE =
  // biome-ignore lint/suspicious/noControlCharactersInRegex: finding them is the point
  /[\0-\x08\x0e-\x1f\x7f-\x9f\u061c\u180e\u200c\u200e\u200f\u202a-\u202e\u2061-\u206f\ufeff]|[\ufe00-\ufe0f]|\u034f|[\u{e0000}-\u{e01ef}]/gu;
const SPACE = /[\t \u1680\u2000-\u2006\u2008-\u200a\u205f\u3000]/;
const NO_BREAK_SPACE = /[\xa0\u2007\u202f]/;
// biome-ignore lint/suspicious/noMisleadingCharacterClass: each mark is matched by itself
const MARK = /[\u0300-\u036f\u0483-\u0489\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff\u3099\u309a\ufe20-\ufe2f]/;
const PICTOGRAPH = /^[\u2190-\u2bff\u{1f000}-\u{1faff}]/u;
const SKIN_TONE = /[\u{1f3fb}-\u{1f3ff}]/u;
const FLAG_LETTER = /^[\u{1f1e6}-\u{1f1ff}]$/u;
const DASH = /^[-\u2010\u2012-\u2014]/;
const IDEOGRAPHIC = /^[\u2e80-\u9fff\uf900-\ufaff\uff01-\uff60\u{20000}-\u{3ffff}]/u;
const OPENING = /^[([{‘“〈《「『【〔〖（［｛￥]/;
const CLOSING = /^[!%),.:;?\]}’”…、。々〉》」』】〕〗ー！％），．：；？］｝]/;
const SOFT_HYPHEN = "\xad";
const ZERO_WIDTH_SPACE = "\u200b";
const ZERO_WIDTH_JOINER = "\u200d";
const WORD_JOINER = "\u2060";

/**
 * Refuses text of more than 16,384 UTF-16 code units, as every call that lays text out does. Line ends count,
 * and so does the break between two lines of an array. Call it before you split or trim text yourself.
 */
export function checkTextLength(text: string | readonly string[]): void {
  // Counted without joining, which fails in its own way for a huge array.
  const length = Array.isArray(text)
    ? text.reduce((sum, line) => sum + (line?.length ?? 0), text.length - 1)
    : text?.length;
  if (length > MAX_TEXT_LENGTH) {
    throw invalid(`text must have at most ${MAX_TEXT_LENGTH} characters, not ${length}.`);
  }
}

/** Normalises text, and splits it into lines of graphemes. */
export function splitText(text: string | readonly string[]): Grapheme[][] {
  checkTextLength(text);
  return joinLines("text", text)
    .split(NEWLINE)
    .map((line) => splitLine(line.replace(INVISIBLE, "").normalize("NFC")));
}

/** The graphemes of text that has one line; undefined if it has more. */
export function singleLine(text: string): string[] | undefined {
  if (typeof text !== "string") throw invalid("text must be a string.");
  const [line, second] = splitText(text);
  return second ? undefined : line?.map((grapheme) => grapheme.text);
}

function splitLine(line: string): Grapheme[] {
  const graphemes: Grapheme[] = [];
  let previous = "";
  for (const character of line) {
    const last = graphemes.at(-1);
    if (character === SOFT_HYPHEN || character === ZERO_WIDTH_SPACE) {
      if (last) last.lineBreak ??= character === SOFT_HYPHEN ? "hyphen" : "after";
    } else if (character === ZERO_WIDTH_JOINER || character === WORD_JOINER) {
      // These act through `previous`, on what follows.
    } else if (SPACE.test(character)) {
      graphemes.push({ text: " ", lineBreak: "space" });
    } else if (last && continues(last.text, previous, character)) {
      last.text += previous === ZERO_WIDTH_JOINER && !MARK.test(character) ? previous + character : character;
      if (last.lineBreak === "space") last.lineBreak = undefined;
    } else if (NO_BREAK_SPACE.test(character)) {
      graphemes.push({ text: " ", lineBreak: undefined });
    } else {
      const mayBreak = previous !== WORD_JOINER && !NO_BREAK_SPACE.test(previous);
      if (last && mayBreak && breaksBetween(graphemes.at(-2)?.text ?? " ", last.text, character)) {
        last.lineBreak ??= "after";
      }
      graphemes.push({ text: character, lineBreak: undefined });
    }
    previous = character;
  }
  return graphemes;
}

function continues(grapheme: string, previous: string, character: string): boolean {
  if (character < "\u0300") return false;
  if (MARK.test(character)) return true;
  if (FLAG_LETTER.test(character)) return FLAG_LETTER.test(grapheme);
  if (!PICTOGRAPH.test(grapheme)) return false;
  return SKIN_TONE.test(character) || (previous === ZERO_WIDTH_JOINER && PICTOGRAPH.test(character));
}

function breaksBetween(earlier: string, before: string, after: string): boolean {
  if (CLOSING.test(after) || OPENING.test(before)) return false;
  // A dash that opens a word, or stands before a digit, is a sign or part of a number.
  if (DASH.test(before)) return earlier !== " " && !DASH.test(after) && !/\d/.test(after);
  return IDEOGRAPHIC.test(before) || IDEOGRAPHIC.test(after);
}
