import { abortedError, type BytesLike, type Cure, NfcError, toBytes, type WaitOptions } from "@acr122l/core";

export function invalid(message: string, cure?: Cure): NfcError {
  return new NfcError("INVALID_ARGUMENT", message, { cure });
}

export function malformed(message: string): NfcError {
  return new NfcError("MALFORMED_DATA", message);
}

/** For content, where a string could be meant as text or as hex. */
export function checkBytes(name: string, value: unknown): Uint8Array {
  if (value instanceof Uint8Array) return value;
  throw invalid(`${name} must be a Uint8Array.`);
}

export function checkLength(name: string, bytes: Uint8Array, min: number, max: number = min): Uint8Array {
  if (bytes.length >= min && bytes.length <= max) return bytes;
  throw invalid(`${name} must have ${min === max ? min : `${min} to ${max}`} bytes, not ${bytes.length}.`);
}

export function toSizedBytes(name: string, value: BytesLike, min: number, max: number = min): Uint8Array {
  return checkLength(name, toBytes(value, name), min, max);
}

export function checkArray<Item>(name: string, value: readonly Item[]): readonly Item[] {
  if (Array.isArray(value)) return Array.from(value);
  throw invalid(`${name} must be an array.`);
}

export function throwIfAborted(options: WaitOptions | undefined): void {
  if (options?.signal?.aborted) throw abortedError(options.signal);
}
