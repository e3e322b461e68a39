import {
  type BytesLike,
  checkInteger,
  type Shape,
  takeArguments,
  takeOptions,
  takes,
  toBytes,
} from "@acr122l/core";
import { checkArray, checkLength, malformed } from "../checks.js";
import { joinRecords, MAX_MESSAGE_LENGTH, splitMessage } from "./framing.js";
import { decodeRecord, encodeRecord } from "./kinds.js";
import { RECORDS } from "./shapes.js";
import type { NdefRecord } from "./types.js";

/** Options of {@link encodeNdef}. */
export interface EncodeNdefOptions {
  /** Cuts longer payloads into chunks of this many bytes. Default: no chunks, which more readers accept. */
  readonly chunkLength?: number | undefined;
}

/** Options of {@link decodeNdef}. */
export interface DecodeNdefOptions {
  /** Leaves every record raw and unchecked, so that each payload encodes again byte for byte. Default: false. */
  readonly raw?: boolean | undefined;
}

const ENCODE = takes(RECORDS, {
  fields: { chunkLength: { also: ["chunkSize"] } },
} satisfies Shape<EncodeNdefOptions>);
const DECODE_OPTIONS: Shape<DecodeNdefOptions> = { fields: { raw: {} } };

/**
 * Encodes records as one NDEF message. No records give no bytes.
 *
 * @example
 * ```ts
 * encodeNdef([{ kind: "uri", uri: "https://example.com" }]); // D1 01 0C 55 04 65 78 ...
 * ```
 */
export function encodeNdef(records: readonly NdefRecord[], options?: EncodeNdefOptions): Uint8Array {
  [records, options] = takeArguments("encodeNdef", ENCODE, [records, options]);
  const chunkLength = options?.chunkLength;
  if (chunkLength !== undefined) checkInteger("chunkLength", chunkLength, 1, MAX_MESSAGE_LENGTH);
  const raw = checkArray("records", records).map((record, index) =>
    encodeRecord(`records[${index}]`, record),
  );
  return checkLength("The message", joinRecords(raw, chunkLength), 0, MAX_MESSAGE_LENGTH);
}

/**
 * Decodes an NDEF message. No bytes give no records.
 *
 * Broken framing is `MALFORMED_DATA`. A record that is well framed but breaks another rule has a `problem`,
 * and is raw if it cannot be decoded, so it does not cost you the others.
 *
 * @example
 * ```ts
 * decodeNdef("D1 01 05 54 02 65 6E 48 69"); // [{ kind: "text", text: "Hi", language: "en" }]
 * ```
 */
export function decodeNdef(message: BytesLike, options?: DecodeNdefOptions): NdefRecord[] {
  const isRaw = takeOptions("decodeNdef", DECODE_OPTIONS, options)?.raw;
  const bytes = toBytes(message, "The message");
  if (bytes.length > MAX_MESSAGE_LENGTH) {
    throw malformed(`An NDEF message has at most ${MAX_MESSAGE_LENGTH} bytes here, not ${bytes.length}.`);
  }
  const records = splitMessage(bytes);
  return isRaw ? records : records.map((record) => decodeRecord(record));
}
