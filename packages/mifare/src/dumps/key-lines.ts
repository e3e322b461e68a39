import { numberOfKey } from "../classic/key-list.js";
import { KEY_LENGTH } from "../classic/layout.js";
import { listOf } from "../common/bytes.js";
import { knownBytes } from "../common/dump-bytes.js";
import { parseHex } from "./hex.js";
import type { Source } from "./source.js";
import { linesOf, narrowed, type Text } from "./text.js";

/** What a note or a program puts before a key: a bullet or a number, and opening brackets or quotes. */
const LEAD_IN = /^(?:(?:[-*•]|\d{1,4}[.)])\s)?[\s[{("'`\p{Pi}„]{0,8}/u;
/** How a key is spelt, each with what sets it apart from the next word. */
const SPELLINGS = [
  // Twelve digits in one word.
  /(?:0x)?([\da-f]{12})(?![\w?])[^\w?]{0,16}/iy,
  // Six bytes with the same mark between them, unless a seventh shows them to be something else.
  /((?:0x)?[\da-f]{2}([\s:,-]{1,3})(?:(?:0x)?[\da-f]{2}\2){4}(?:0x)?[\da-f]{2})\b(?!\2(?:0x)?[\da-f]{1,2}\b)[^\w?]{0,16}/iy,
];
const NOT_DIGITS = /0x|[^\da-f]/gi;
/** Within a digit of a key's length, or six bytes that stand apart. */
const KEY_SIZED = /\b(?:0x)?\w{11,13}\b|(?:[\da-f]{2}[\s:,-]){5}[\da-f]{2}/gi;
const MIN_DIGITS_OF_MISTYPED_KEY = 10;
/** A list may have a heading for each key and a slip or two. Other text only happens to have a key in it. */
const MAX_SKIPPED_PER_GOOD_LINE = 3;
const MAX_NAMED_LINES = 100;

/** The keys with which a line starts, each as a number. What follows them is a remark. */
export function keysOnLine(line: string): { keys: number[]; remark: string } {
  const start = LEAD_IN.exec(line)?.[0].length ?? 0;
  for (const spelling of SPELLINGS) {
    const keys: number[] = [];
    let end = start;
    spelling.lastIndex = start;
    for (let match = spelling.exec(line); match; match = spelling.exec(line)) {
      keys.push(Number.parseInt(match[1]?.replace(NOT_DIGITS, "") ?? "", 16));
      end = spelling.lastIndex;
    }
    if (keys.length > 0) return { keys, remark: line.slice(end) };
  }
  const key = knownBytes(parseHex(line));
  return { keys: key?.length === KEY_LENGTH ? [numberOfKey(key)] : [], remark: "" };
}

/** Tells whether a list has enough lines with a key to be one. */
export function hasEnoughKeys(good: number, skipped: number): boolean {
  return skipped <= good * MAX_SKIPPED_PER_GOOD_LINE;
}

/** Tells whether all of a text is a list, whatever its first lines look like. */
export function isKeyList(text: Text): boolean {
  let [good, skipped] = [0, 0];
  for (const line of linesOf(narrowed(text))) {
    if (keysOnLine(line.text).keys.length > 0) good++;
    else skipped++;
  }
  return hasEnoughKeys(good, skipped);
}

/** The keys of a list that people edit. Lines that may have lost one are named in a warning, but never quoted. */
export function* listedKeys(source: Source, text: Text): Generator<number> {
  const [skipped, suspect] = [new LineTally(), new LineTally()];
  let good = 0;
  for (const line of linesOf(narrowed(text))) {
    const { keys, remark } = keysOnLine(line.text);
    if (keys.length === 0) skipped.add(line.number);
    else {
      good++;
      if (remark && mayHoldKey(remark)) suspect.add(line.number);
    }
    yield* keys;
  }
  if (!hasEnoughKeys(good, skipped.count)) {
    throw source.malformed(
      `a key must be 6 bytes of hex. This is no key list: ${good || "none"} of its ${good + skipped.count} lines ` +
        `${good > 1 ? "start" : "starts"} with one.`,
      skipped.first[0],
    );
  }
  if (skipped.count > 0)
    source.warn(`Skipped ${skipped}: a line must start with a key, which is 6 bytes of hex.`);
  if (suspect.count > 0) {
    source.warn(
      `Skipped what looks like a further key in ${suspect}: it is mistyped, or stands in a remark.`,
    );
  }
}

function mayHoldKey(remark: string): boolean {
  const words = remark.match(KEY_SIZED) ?? [];
  return words.some((word) => word.replace(/[^\da-f]/gi, "").length >= MIN_DIGITS_OF_MISTYPED_KEY);
}

/** Counts lines, and names the first of them. */
class LineTally {
  readonly first: number[] = [];
  count = 0;

  add(line: number): void {
    if (this.count++ < MAX_NAMED_LINES) this.first.push(line);
  }

  toString(): string {
    const more = this.count - this.first.length;
    return listOf("line", this.first) + (more > 0 ? ` and ${more} more` : "");
  }
}
