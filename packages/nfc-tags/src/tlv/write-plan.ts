import { concatBytes } from "@acr122l/core";
import { bigEndian } from "../numbers.js";
import { LONG_LENGTH, Tlv } from "./layout.js";
import type { MemoryCache, TlvMemory } from "./memory.js";

/** One write of a unit. */
export interface UnitWrite {
  readonly address: number;
  readonly data: Uint8Array;
}

/** Bytes to store, one of which decides whether a reader looks at the others. */
export interface Change {
  readonly bytes: Uint8Array;
  /** Which of the bytes decides. */
  readonly switchIndex: number;
  /** Its value while the others are being written. */
  readonly off: number;
}

/** A message stays hidden while the first byte of its length is 0, also where the length has three. */
export function messageChange(message: Uint8Array, trailingTlvs: readonly number[]): Change {
  const { length } = message;
  const lengthField = length < LONG_LENGTH ? [length] : [LONG_LENGTH, ...bigEndian(length, 2)];
  return {
    bytes: concatBytes([Tlv.ndef], lengthField, message, trailingTlvs, [Tlv.terminator]),
    switchIndex: 1,
    off: 0,
  };
}

/** A new NDEF TLV stays hidden while a terminator stands in for its tag. */
export function emptyTlvChange(controlTlvs: Uint8Array = new Uint8Array()): Change {
  const bytes = concatBytes(controlTlvs, [Tlv.ndef, 0, Tlv.terminator]);
  return { bytes, switchIndex: 0, off: Tlv.terminator };
}

/**
 * Orders the writes so that a card may leave after any of them: switch off, the other units, switch on.
 * Units known to be right already are left out.
 *
 * @param addresses - Where the bytes go. Bytes beyond the last address are dropped.
 */
export async function planWrites(
  { unitLength }: TlvMemory,
  cache: MemoryCache,
  addresses: readonly number[],
  { bytes, switchIndex, off }: Change,
): Promise<UnitWrite[]> {
  const wanted = new Map(addresses.slice(0, bytes.length).map((address, index) => [address, bytes[index]]));
  const free = new Set(addresses);
  const writes: UnitWrite[] = [];
  for (const address of new Set([...wanted.keys()].map((address) => cache.unitOf(address)))) {
    const unit = Array.from({ length: unitLength }, (_, offset) => address + offset);
    // Bytes that are not ours go back as they were. Stale ones after the terminator are not worth a read.
    await cache.load(unit.filter((at) => !free.has(at)));
    writes.push({ address, data: Uint8Array.from(unit, (at) => wanted.get(at) ?? cache.at(at) ?? 0) });
  }

  const changes = ({ address, data }: UnitWrite) => data.some((byte, at) => cache.at(address + at) !== byte);
  const switchAddress = addresses[switchIndex] ?? 0;
  const switchOn = writes.find(({ address }) => address === cache.unitOf(switchAddress));
  const others = writes.filter((write) => write !== switchOn && changes(write));
  if (!switchOn || others.length === 0) return writes.filter(changes);

  const switchOff = { ...switchOn, data: switchOn.data.with(switchAddress - switchOn.address, off) };
  if (cache.at(switchAddress) === off) return [...others, switchOn].filter(changes);
  return bytes[switchIndex] === off ? [switchOff, ...others] : [switchOff, ...others, switchOn];
}
