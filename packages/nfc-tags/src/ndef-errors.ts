import { NfcError } from "@acr122l/core";
import { malformed } from "./checks.js";

export function notFormatted(reason: string, cause?: unknown): NfcError {
  return new NfcError("NOT_FORMATTED", `The card has no NDEF area: ${reason}.`, {
    cause,
    cure: { calls: ["ndef.format"], advice: "Format it first." },
  });
}

export function readOnly(reason: string): NfcError {
  return new NfcError("READ_ONLY", `Nothing was written: ${reason}. Use another card.`);
}

export function noSpace(length: number, capacity: number): NfcError {
  return new NfcError(
    "NO_SPACE",
    `The message has ${length} bytes and the card has room for ${capacity}. Nothing was written. ` +
      "Shorten it, or use a larger card.",
  );
}

export function overlong(): NfcError {
  return malformed("The card's NDEF message claims to be longer than its area. Write a new message.");
}

export function unknownVersion(version: number): NfcError {
  return new NfcError(
    "UNSUPPORTED",
    `The card's NDEF area has version ${version >> 4}.${version & 0x0f}, whose layout is not known here.`,
  );
}
