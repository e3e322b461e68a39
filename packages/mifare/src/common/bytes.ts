import { concatBytes } from "@acr122l/core";

/** Bytes, of which those of a dump may be unknown. */
type AnyBytes = Uint8Array | readonly (number | undefined)[];

export function sameBytes(a: AnyBytes, b: AnyBytes): boolean {
  return a.length === b.length && a.every((byte, index) => byte === b[index]);
}

/** Cuts bytes into copies of `size`, such as blocks or pages. The last may be shorter. */
export function split<Piece>(
  bytes: { readonly length: number; slice(start: number, end: number): Piece },
  size: number,
): Piece[] {
  return range(0, Math.ceil(bytes.length / size)).map((index) =>
    bytes.slice(index * size, (index + 1) * size),
  );
}

export function rotateLeft(bytes: Uint8Array): Uint8Array {
  return concatBytes(bytes.subarray(1), bytes.subarray(0, 1));
}

/** A number of up to four bytes, low byte first. */
export function littleEndian(value: number, length: number): Uint8Array {
  return Uint8Array.from({ length }, (_, at) => value >> (8 * at));
}

/** Reads a field of up to four bytes, low byte first. One of four bytes is signed. */
export function numberAt(bytes: Uint8Array, offset: number, length: number): number {
  return bytes.subarray(offset, offset + length).reduce((value, byte, at) => value | (byte << (8 * at)), 0);
}

/** The whole numbers from `start` up to, but not including, `end`. */
export function range(start: number, end: number): number[] {
  const numbers: number[] = [];
  for (let number = start; number < end; number++) numbers.push(number);
  return numbers;
}

/** Names ascending numbers for a message: `sector 3`, or `pages 4-9, 12`. */
export function listOf(noun: string, numbers: readonly number[]): string {
  const firsts = numbers.filter((number, index) => numbers[index - 1] !== number - 1);
  const lasts = numbers.filter((number, index) => numbers[index + 1] !== number + 1);
  const runs = firsts.map((first, index) => (first === lasts[index] ? first : `${first}-${lasts[index]}`));
  return `${noun}${numbers.length === 1 ? "" : "s"} ${runs.join(", ")}`;
}
