import { NfcError } from "./errors.js";

/** Bytes, or hex text such as `"FFCA000000"`, `"04:a2:1b"` or `"0x04, 0xA2"`. */
export type BytesLike = Uint8Array | string;

const HEX_PAIRS = Array.from({ length: 256 }, (_, byte) => byte.toString(16).toUpperCase().padStart(2, "0"));
const PLAIN_HEX = /^[0-9a-f]*$/i;

/** Upper-case hex, two digits a byte. */
export function toHex(bytes: Iterable<number>, separator = ""): string {
  const pairs: (string | undefined)[] = [];
  for (const byte of bytes) pairs.push(HEX_PAIRS[byte]);
  return pairs.join(separator);
}

/**
 * Returns a copy of the bytes, or parses hex text. Groups of whole bytes may be set apart by white space,
 * colons, commas or dashes, and may start with `0x`.
 *
 * @param name - What the value is, for the error. The value itself is never quoted: it may be a key.
 */
export function toBytes(value: BytesLike, name = "The value"): Uint8Array {
  if (value instanceof Uint8Array) return new Uint8Array(value);
  if (typeof value !== "string") {
    throw new NfcError("INVALID_ARGUMENT", `${name} must be a Uint8Array or hex text.`);
  }
  const digits = PLAIN_HEX.test(value) && value.length % 2 === 0 ? value : digitsOf(value, name);
  const bytes = new Uint8Array(digits.length / 2);
  for (let at = 0; at < bytes.length; at++) bytes[at] = Number.parseInt(digits.slice(2 * at, 2 * at + 2), 16);
  return bytes;
}

/** The digits of all groups, without what sets them apart. */
function digitsOf(value: string, name: string): string {
  let allDigits = "";
  for (const group of value.matchAll(/(0x)?([^\s:,-]+)/gi)) {
    const [, prefix = "", digits = ""] = group;
    const position = group.index + prefix.length + 1;
    const stray = digits.search(/[^0-9a-f]/i);
    if (stray >= 0) {
      throw new NfcError("INVALID_ARGUMENT", `${name} is not hex: see character ${position + stray}.`);
    }
    if (digits.length % 2 !== 0) {
      throw new NfcError(
        "INVALID_ARGUMENT",
        `${name} has an odd number of hex digits from character ${position}; each byte takes two.`,
      );
    }
    allDigits += digits;
  }
  return allDigits;
}

/** Joins byte arrays into a new one. */
export function concatBytes(...parts: ArrayLike<number>[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

/** Tells whether `bytes` begins with `prefix`. */
export function startsWith(bytes: Uint8Array, prefix: readonly number[]): boolean {
  return prefix.every((byte, index) => bytes[index] === byte);
}

/** A `DataView` over exactly these bytes, for fields wider than one byte. */
export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
