import { type BytesLike, toBytes } from "./bytes.js";
import { NfcError } from "./errors.js";

/** An ISO 7816-4 response, taken apart. */
export interface ResponseApdu {
  /** Everything before the status word. */
  readonly data: Uint8Array;
  /** SW1 and SW2 as one number, such as `0x9000`. */
  readonly statusWord: number;
}

/** Splits a response into its data and its status word. */
export function parseResponseApdu(response: BytesLike): ResponseApdu {
  const bytes = toBytes(response, "The response");
  if (bytes.length < 2) {
    throw new NfcError(
      "MALFORMED_DATA",
      `A response of ${bytes.length} bytes has no room for a status word.`,
    );
  }
  return { data: bytes.slice(0, -2), statusWord: ((bytes.at(-2) ?? 0) << 8) | (bytes.at(-1) ?? 0) };
}
