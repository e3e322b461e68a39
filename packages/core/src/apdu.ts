import { NfcError } from "./errors.js";

/** An ISO 7816-4 response, taken apart. */
export interface ResponseApdu {
  /** Everything before the status word. */
  readonly data: Uint8Array;
  /** SW1 and SW2 as one number, such as `0x9000`. */
  readonly statusWord: number;
}

/** Splits a response into its data and its status word. */
export function parseResponseApdu(bytes: Uint8Array): ResponseApdu {
  if (bytes.length < 2) {
    throw new NfcError(
      "MALFORMED_DATA",
      `A response of ${bytes.length} bytes has no room for a status word.`,
    );
  }
  const dataLength = bytes.length - 2;
  const { [dataLength]: sw1 = 0, [dataLength + 1]: sw2 = 0 } = bytes;
  return { data: bytes.slice(0, dataLength), statusWord: (sw1 << 8) | sw2 };
}
