/** The shortest secret is a tag's password of 4 bytes. */
const KEY_DIGITS = /[\da-f]{8}/i;
const SMALLEST_KEY_NUMBER = 1e7;
/** What sets bytes apart in hex text, in source code and in data sheets. */
const SEPARATORS = /0x|\\x|h\b|[\W_]/gi;
const PLAIN_WORDS = /^(?:.{0,5}|[\w .+\u00c0-\u024f-]{0,32})$/s;

/** Tells whether text holds 8 hex or decimal digits in a row, whatever sets them apart. It may then be a key. */
export function mayBeKey(text: string): boolean {
  return KEY_DIGITS.test(text.replace(SEPARATORS, ""));
}

/**
 * A wrong value as an error may show it. Short words and small numbers are quoted. Anything else may be a key
 * that was passed in the wrong place, so only its kind is named.
 */
export function describeValue(value: unknown): string {
  switch (typeof value) {
    case "string":
      return PLAIN_WORDS.test(value) && !mayBeKey(value)
        ? JSON.stringify(value)
        : `a string of ${value.length} characters`;
    case "number":
      if (!Number.isFinite(value) || Math.abs(value) < SMALLEST_KEY_NUMBER) return String(value);
      return `a ${value < 0 ? "negative " : ""}number of 8 or more digits`;
    case "boolean":
    case "undefined":
      return String(value);
    case "object":
      return value === null ? "null" : "an object";
    default:
      return `a ${typeof value}`;
  }
}
