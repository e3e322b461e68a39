import { type BytesLike, type Cure, NfcError, toBytes } from "@acr122l/core";
import { split } from "./bytes.js";

export function invalid(message: string, cure?: Cure): NfcError {
  return new NfcError("INVALID_ARGUMENT", message, { cure });
}

export function sizedBytes(name: string, value: BytesLike, length: number): Uint8Array {
  const bytes = toBytes(value, name);
  if (bytes.length === length) return bytes;
  throw invalid(`${name} must have ${length} bytes, not ${bytes.length}.`);
}

/** One or more whole blocks or pages. */
export function wholeUnits(name: string, value: BytesLike, unitLength: number): Uint8Array[] {
  const bytes = toBytes(value, name);
  if (bytes.length === 0 || bytes.length % unitLength !== 0) {
    throw invalid(`${name} must have ${unitLength} bytes or a multiple of that, not ${bytes.length}.`);
  }
  return split(bytes, unitLength);
}

/** Whether a value of any type is so many bytes, or hex text for them. */
export function hasLength(value: unknown, length: number): boolean {
  try {
    return toBytes(value as BytesLike).length === length;
  } catch {
    return false;
  }
}
