import { NfcError, parseResponseApdu, startsWith, toHex } from "@acr122l/core";

const DONE = 0x9000;
const ESCAPE_PREFIX = [0xe1, 0x00, 0x00, 0x00];

/** The reader answered one of its own commands with a failure status. Its code is `COMMAND_FAILED`. */
export class StatusError extends NfcError {
  override name = "StatusError";
  /** SW1 and SW2 as one number, such as `0x6300`. */
  readonly statusWord: number;

  constructor(action: string, statusWord: number) {
    const status = toHex([statusWord >> 8, statusWord & 0xff], " ");
    super("COMMAND_FAILED", `The reader refused to ${action} (status ${status}).`);
    this.statusWord = statusWord;
  }
}

/**
 * Checks that the answer to an `FF` command ends in `90 00`, and returns what comes before.
 *
 * @param action - What the command was to do, for the error: "clear the display".
 */
export function decodeStatusResponse(response: Uint8Array, action: string): Uint8Array {
  const { data, statusWord } = parseResponseApdu(response);
  if (statusWord !== DONE) throw new StatusError(action, statusWord);
  return data;
}

/**
 * Unwraps the answer to an `E0` escape: `E1 00 00 00`, a length, the data, and no status word.
 *
 * @param action - What the command was to do, for the error.
 */
export function decodeEscapeResponse(response: Uint8Array, action: string): Uint8Array {
  const data = response.subarray(ESCAPE_PREFIX.length + 1);
  if (startsWith(response, [...ESCAPE_PREFIX, data.length])) return data;
  if (response.length === 2) decodeStatusResponse(response, action);
  throw new NfcError(
    "MALFORMED_DATA",
    `Asked to ${action}, the reader sent ${response.length} bytes that are no "E1 00 00 00 length data" answer.`,
  );
}
