/** Bytes of a card. One that could not be read is `undefined`. */
export type DumpBytes = readonly (number | undefined)[];

export function unknownBytes(length: number): DumpBytes {
  return new Array<undefined>(length).fill(undefined);
}

/** The bytes, if every one is known. */
export function knownBytes(bytes: DumpBytes | undefined): Uint8Array | undefined {
  // Unlike `every`, `includes` sees the holes of `new Array(16)`.
  return bytes && !bytes.includes(undefined) ? Uint8Array.from(bytes, Number) : undefined;
}

/** The bytes, if every one is known and they are not the zeros that tools write for a value they lack. */
export function statedBytes(bytes: DumpBytes | undefined): Uint8Array | undefined {
  return bytes && !isBlank(bytes) ? knownBytes(bytes) : undefined;
}

export function isZero(bytes: DumpBytes): boolean {
  return bytes.every((byte) => byte === 0);
}

/** Tells whether every byte is zero or unknown. */
export function isBlank(bytes: DumpBytes): boolean {
  return bytes.every((byte) => !byte);
}

/** How many blocks or pages come before the padding: the zeros or FFs of an emulator's unused memory. */
export function usedLength(units: readonly (DumpBytes | undefined)[]): number {
  const filler = units.at(-1)?.[0] === 0xff ? 0xff : 0;
  return units.findLastIndex((unit) => unit?.some((byte) => (byte ?? filler) !== filler)) + 1;
}

export function xorOf(bytes: Iterable<number>): number {
  return [...bytes].reduce((sum, byte) => sum ^ byte, 0);
}
