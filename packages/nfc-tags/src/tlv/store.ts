import { guardCalls, NfcError, type ProgressOptions } from "@acr122l/core";
import { malformed } from "../checks.js";
import { type NdefStore, STORE_CALLS } from "../ndef.js";
import { noSpace, notFormatted, readOnly } from "../ndef-errors.js";
import { runSteps } from "../steps.js";
import { brokenTlv, capacityOf, messageAddressesOf, type TlvLayout } from "./layout.js";
import { MemoryCache, type TlvMemory } from "./memory.js";
import { readTrailingTlvs } from "./trailing-tlvs.js";
import { type Change, emptyTlvChange, messageChange, planWrites, type UnitWrite } from "./write-plan.js";

/**
 * The NDEF store of a card that keeps its message in a TLV: Types 1 and 2, and MIFARE Classic. It reads no
 * more than it needs, jumps over reserved bytes, and writes the length last.
 *
 * Its `format` leaves an empty NDEF TLV in an area that exists. Replace it with one that creates the area.
 *
 * @param open - Finds the area at the start of each call, or rejects with `NOT_FORMATTED`.
 */
export function createTlvStore<Options extends ProgressOptions = ProgressOptions>(
  open: (options: Options | undefined) => Promise<TlvMemory>,
): NdefStore<Options> {
  const survey = async (options: Options | undefined) => surveyTlvs(await open(options), options);
  const store: NdefStore<Options> = {
    async read(options) {
      const { memory, cache, layout } = await survey(options);
      const addresses = messageAddresses(layout);
      checkReach(memory, addresses, "The card's message");
      return cache.load(addresses, options?.onProgress);
    },
    async write(message, options) {
      const found = await survey(options);
      const { memory, layout } = found;
      if (!layout.ndef) throw brokenTlv(layout) ?? noNdefTlv(layout);
      checkWritable(memory);
      const trailingTlvs = await trailingTlvsOf(found);
      const change = messageChange(message, trailingTlvs);
      if (message.length > capacityOf(layout.addresses.length - trailingTlvs.length)) {
        throw noSpace(message.length, roomFor(found, trailingTlvs));
      }
      checkReach(
        memory,
        layout.addresses.slice(0, change.bytes.length - 1),
        "Nothing was written. The message",
      );
      await applyWrites(memory, await planChange(found, change), options);
    },
    async format(options) {
      const memory = await open(options);
      await applyWrites(memory, await planEmptying(memory, options), options);
    },
    async info(options) {
      const found = await survey(options);
      const { memory, layout } = found;
      return {
        capacity: roomFor(found, await trailingTlvsOf(found)),
        length: messageAddresses(layout).length,
        writable: memory.writable && !memory.isLocked?.(layout.addresses[1] ?? 0),
      };
    },
  };
  return guardCalls(store, STORE_CALLS, "store");
}

interface Survey {
  readonly memory: TlvMemory;
  readonly cache: MemoryCache;
  readonly layout: TlvLayout;
}

async function surveyTlvs(memory: TlvMemory, options: ProgressOptions | undefined): Promise<Survey> {
  const cache = new MemoryCache(memory, options);
  return { memory, cache, layout: await cache.walk() };
}

/** The writes that leave an empty NDEF TLV in an existing area. Other TLVs stay. */
export async function planEmptying(
  memory: TlvMemory,
  options: ProgressOptions | undefined,
): Promise<UnitWrite[]> {
  checkWritable(memory);
  const found = await surveyTlvs(memory, options);
  if (withinReach(memory, found.layout.addresses).length < 2) {
    throw new NfcError("NO_SPACE", "The card's NDEF area has no room for a message. Use another card.");
  }
  if (!found.layout.ndef) return planChange(found, emptyTlvChange());
  return planChange(found, messageChange(new Uint8Array(), await trailingTlvsOf(found)));
}

/** The writes that start a new area, whatever its memory holds now. */
export async function planNewArea(
  memory: TlvMemory,
  controlTlvs: Uint8Array | undefined,
  options: ProgressOptions | undefined,
): Promise<UnitWrite[]> {
  const cache = new MemoryCache(memory, options);
  const change = emptyTlvChange(controlTlvs);
  const addresses = Array.from(change.bytes, (_, index) => memory.start + index);
  await cache.load(addresses);
  // No reader looks at the area before its capability container is written, so the order is free.
  const writes = await planWrites(memory, cache, addresses, change);
  const lastOfEachUnit = new Map(writes.map((write) => [write.address, write]));
  return checkUnlocked(memory, [...lastOfEachUnit.values()]);
}

export async function applyWrites(
  memory: Pick<TlvMemory, "write">,
  writes: readonly UnitWrite[],
  options: ProgressOptions | undefined,
): Promise<void> {
  await runSteps(writes, options, ({ address, data }) => memory.write(address, data));
}

async function planChange({ memory, cache, layout }: Survey, change: Change): Promise<UnitWrite[]> {
  const writes = await planWrites(memory, cache, withinReach(memory, layout.addresses), change);
  const addresses = checkUnlocked(memory, writes).map(({ address }) => address);
  if (addresses.length > 0) await memory.checkWrites?.(addresses);
  return writes;
}

async function trailingTlvsOf({ memory, cache, layout: { ndef, addresses } }: Survey): Promise<number[]> {
  if (!ndef?.message) return [];
  const after = withinReach(memory, addresses).filter((address) => address >= ndef.end);
  return readTrailingTlvs(cache, after, ndef.message.length === 0);
}

function roomFor({ memory, layout }: Survey, trailingTlvs: readonly number[]): number {
  return capacityOf(withinReach(memory, layout.addresses).length - trailingTlvs.length);
}

function messageAddresses(layout: TlvLayout): readonly number[] {
  const addresses = messageAddressesOf(layout);
  if (!addresses) throw noNdefTlv(layout);
  return addresses;
}

function noNdefTlv({ strangeAt }: TlvLayout): NfcError {
  if (strangeAt === undefined) return notFormatted("its data holds no NDEF TLV");
  return malformed(
    `The card's NDEF area holds no NDEF TLV, but something else at byte ${strangeAt}. Formatting replaces it.`,
  );
}

function checkWritable({ writable, writeRefusal }: TlvMemory): void {
  if (!writable) throw writeRefusal?.() ?? readOnly("the card's NDEF area is marked read-only");
}

export function checkUnlocked(memory: TlvMemory, writes: UnitWrite[]): UnitWrite[] {
  const locked = writes.find(({ address }) => memory.isLocked?.(address));
  if (locked) throw readOnly(`the card's memory is locked at byte ${locked.address}`);
  return writes;
}

function withinReach({ reach }: TlvMemory, addresses: readonly number[]): readonly number[] {
  return reach ? addresses.filter((address) => address < reach.end) : addresses;
}

function checkReach({ reach }: TlvMemory, addresses: readonly number[], subject: string): void {
  const last = addresses.at(-1) ?? 0;
  if (reach && last >= reach.end) {
    throw new NfcError("UNSUPPORTED", `${subject} runs to byte ${last}, but ${reach.reason}.`);
  }
}
