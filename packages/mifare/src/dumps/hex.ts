import { toHex } from "@acr122l/core";
import type { DumpBytes } from "../common/dump-bytes.js";
import type { Source } from "./source.js";
import type { Line } from "./text.js";

/** Far more than the longest value, a signature, takes in its most generous spelling. */
const MAX_HEX_LENGTH = 1024;
const DASHED_BYTES = /^(?:0x)?[0-9a-f]{2}(?: ?- ?(?:0x)?[0-9a-f]{2})+$/i;
const PREFIX = /^0x/i;
const PAIRS = /^(?:[0-9a-f?-]{2})*$/i;

/**
 * Parses hex in which `?` or `-` stands for an unknown digit; undefined if the text is anything else. Bytes may
 * be set apart as for core's `toBytes`, but by dashes only if there is one between every two.
 */
export function parseHex(text: string): DumpBytes | undefined {
  if (text.length > MAX_HEX_LENGTH) return undefined;
  const groups = text.split(DASHED_BYTES.test(text) ? /[ -]+/ : /[\s:,]+/);
  const bytes: (number | undefined)[] = [];
  for (const group of groups) {
    const digits = group.replace(PREFIX, "");
    if (!PAIRS.test(digits)) return undefined;
    for (let at = 0; at < digits.length; at += 2) {
      const pair = digits.slice(at, at + 2);
      bytes.push(/[?-]/.test(pair) ? undefined : Number.parseInt(pair, 16));
    }
  }
  return bytes;
}

/** The bytes on a line, which must have one of `lengths`. `what` names them for the error. */
export function readHex(source: Source, line: Line, what: string, ...lengths: number[]): DumpBytes {
  const bytes = parseHex(line.text);
  if (bytes && lengths.includes(bytes.length)) return bytes;
  const problem = bytes ? `it has ${bytes.length}` : hexProblem(line.text);
  const expected = lengths.join(" or ");
  const unit = expected === "1" ? "byte" : "bytes";
  throw source.malformed(`${what} must be ${expected} ${unit} of hex, but ${problem}.`, line.number);
}

function hexProblem(text: string): string {
  if (text.length > MAX_HEX_LENGTH) return "it is far longer";
  const stray = text.replace(/\b0x/gi, "00").search(/[^0-9a-f?\s:,-]/i);
  return stray < 0 ? "a byte lacks one of its two digits" : `its character ${stray + 1} is no hex digit`;
}

/** Upper-case hex, with `unknown` for each byte that is. */
export function writeHex(bytes: DumpBytes, unknown = "00", separator = ""): string {
  return Array.from(bytes, (byte) => (byte === undefined ? unknown : toHex([byte]))).join(separator);
}
