import { checkFlag, checkInteger, NfcError, toHex } from "@acr122l/core";
import type { IrreversibleOptions } from "@acr122l/nfc-tags";
import { littleEndian } from "../common/bytes.js";
import { invalid } from "../common/checks.js";

/** The largest offset, size or application ID: they all take three bytes. */
export const MAX_UINT24 = 0xffffff;

/** The highest key number. `E` and `F` stand for "free" and "never". */
export const MAX_KEY_NUMBER = 13;

export function uint24(name: string, value: number, min = 0): Uint8Array {
  return littleEndian(checkInteger(name, value, min, MAX_UINT24), 3);
}

export function isoIdBytes(isoId: number): Uint8Array {
  checkInteger("isoId", isoId, 0, 0xffff);
  if ([0x3f00, 0x3fff, 0xffff].includes(isoId)) {
    throw invalid(`isoId must not be ${toHex([isoId >> 8, isoId & 0xff])}, which ISO 7816-4 reserves.`);
  }
  return littleEndian(isoId, 2);
}

export function checkFileNumber(file: number): number {
  return checkInteger("file", file, 0, 31);
}

export function checkKeyNumber(keyNumber: number, name = "keyNumber"): number {
  // Text is not quoted: it may be a key that was put in the wrong place.
  if (typeof keyNumber === "string")
    throw invalid(`${name} must be a whole number from 0 to ${MAX_KEY_NUMBER}, not text.`);
  return checkInteger(name, keyNumber, 0, MAX_KEY_NUMBER);
}

/** `bit` if the flag is true, and 0 if it is false. */
export function flag(name: string, value: boolean, bit: number): number {
  return checkFlag(name, value) ? bit : 0;
}

export function checkConfirmed({ irreversible }: IrreversibleOptions, consequence: string): void {
  if (irreversible === true) return;
  throw new NfcError("IRREVERSIBLE", `${consequence} Nothing was sent.`, {
    cure: { options: ["irreversible"], advice: "Pass { irreversible: true } if that is what you want." },
  });
}

export function malformed(command: string, fault: string, outcomeUnknown = false): NfcError {
  return new NfcError(
    "MALFORMED_DATA",
    `The answer to ${command} ${fault}. Check that the card is a DESFire, and the framing and the mode.`,
    { outcomeUnknown },
  );
}
