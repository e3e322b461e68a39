import { sameBytes } from "../common/bytes.js";
import { type DumpBytes, knownBytes, xorOf } from "../common/dump-bytes.js";
import { PAGE_LENGTH } from "../ultralight/products.js";

const CASCADE_TAG = 0x88;

/** The UID in the first pages: between its check bytes, or in an NTAG I2C without any. */
export function uidInMemory(memory: DumpBytes): Uint8Array | undefined {
  if (memory.length < 2 * PAGE_LENGTH) return undefined;
  return knownBytes(
    startsLikeNtagI2c(memory) ? memory.slice(0, 7) : [...memory.slice(0, 3), ...memory.slice(4, 8)],
  );
}

/** Tells whether memory starts with a 7-byte UID and bytes that bear it out. */
export function startsWithUid(memory: DumpBytes): boolean {
  return hasCheckBytes(memory) || startsLikeNtagI2c(memory);
}

function hasCheckBytes(memory: DumpBytes): boolean {
  const start = knownBytes(memory.slice(0, 9));
  return start?.length === 9 && xorOf(start.subarray(0, 4)) === CASCADE_TAG && xorOf(start.subarray(4)) === 0;
}

/** NXP's code starts its UID, and its SAK and ATQA follow. */
export function startsLikeNtagI2c(memory: DumpBytes): boolean {
  return memory[0] === 0x04 && sameBytes(memory.slice(7, 10), [0x00, 0x44, 0x00]) && !hasCheckBytes(memory);
}
