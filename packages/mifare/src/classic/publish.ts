import { type Cure, NfcError, toBytes } from "@acr122l/core";
import { sameBytes } from "../common/bytes.js";
import { notReadBack } from "../common/restore-report.js";
import { Keyring, only } from "./keys.js";
import { tryBlocks } from "./read.js";
import type { ClassicSession } from "./session.js";
import { readTrailer, type Trailer, writeTrailer } from "./trailer.js";
import { writeBlock, writeTask } from "./write.js";

/** A sector that anybody is to read: one of the directory, or one for NDEF. */
export interface PublicSector {
  readonly sector: number;
  /** Whether it holds a part of the directory. */
  readonly isDirectory?: boolean;
  /** The published key A, in hex. */
  readonly keyA: string;
  /** The access bytes, in hex. */
  readonly access: string;
  /** The user byte of a new trailer, from the present one. */
  userByte(present: number): number;
  /** The content of those blocks that matter. */
  readonly blocks: ReadonlyMap<number, Uint8Array>;
  /** Tells whether a trailer that already has the published key can stay. */
  accepts(trailer: Trailer): boolean;
  /** Throws if the trailer rules the sector out. */
  checkWritable?(trailer: Trailer): void;
}

const SECTORS_ARE_PUBLIC =
  "Before that, some sectors took the published key A. Repeat the call to finish it.";
const DIRECTORY_MAY_BE_HALF = "The directory may be half written.";
const REWRITE_DIRECTORY: Cure = {
  calls: ["writeMad"],
  advice: "If its CRC is then wrong, write it again with writeMad().",
};

/**
 * Makes sectors public in the order given, data before trailer, keeping each one's key B. Nothing is written
 * until the keys have proved to suffice for all of them. The directory is written last and uninterrupted, since
 * half of one has a wrong CRC and hides every application on the card.
 */
export async function publishSectors(
  session: ClassicSession,
  sectors: readonly PublicSector[],
  keys: Keyring,
  onProgress: ((done: number, total: number) => void) | undefined,
): Promise<void> {
  let done = 0;
  const step = () => onProgress?.(++done, 2 * sectors.length);
  const writers: (() => Promise<void>)[] = [];
  const directoryWriters: (() => Promise<void>)[] = [];
  // Backwards, which leaves the sector of the first write open.
  for (const sector of sectors.toReversed()) {
    (sector.isDirectory ? directoryWriters : writers).unshift(await prepare(session, sector, keys));
    step();
  }
  await session.selection.inStages(SECTORS_ARE_PUBLIC, async () => {
    for (const write of writers) {
      await write();
      step();
    }
    if (directoryWriters.length === 0) return;
    const writeDirectory = async () => {
      for (const write of directoryWriters) await write();
    };
    await session.selection.asOneChange(DIRECTORY_MAY_BE_HALF, writeDirectory, REWRITE_DIRECTORY);
  });
  directoryWriters.forEach(step);
}

async function prepare(session: ClassicSession, wanted: PublicSector, keys: Keyring) {
  const { sector, blocks } = wanted;
  const trailer = await readTrailer(session, sector, keys);
  wanted.checkWritable?.(trailer);
  const facts = session.factsOf(sector);
  if (!facts.A) await session.open(sector, "A", keys);

  const differing = async (keyring: Keyring) => {
    const found = await tryBlocks(session, [...blocks.keys()], keyring);
    return [...blocks].filter(([block, data]) => {
      const bytes = found.get(block);
      return !bytes || bytes instanceof NfcError || !sameBytes(bytes, data);
    });
  };
  const writes = await differing(keys);
  for (const [block] of writes) await session.require(writeTask(block), keys);
  const keepsTrailer = facts.A === wanted.keyA && wanted.accepts(trailer);
  if (!keepsTrailer) {
    await session.require(
      {
        sector,
        action: `change the trailer of sector ${sector}`,
        rights: ({ trailer }) => [trailer.writeKeyA, trailer.writeAccessBits],
      },
      keys,
    );
  }
  // Whichever key may change the trailer either is key B or reads it.
  const keyB = keepsTrailer ? undefined : facts.B;
  // What cannot be interrupted must not search a long list of keys.
  const proven = new Keyring(
    ...(["A", "B"] as const).flatMap((type) => (facts[type] ? [only(type, facts[type])] : [])),
  );

  return async () => {
    for (const [block, data] of writes) await writeBlock(session, block, data, proven);
    const wrong = writes.length > 0 ? (await differing(proven)).map(([block]) => block) : [];
    if (wrong.length > 0) throw notReadBack("block", wrong);
    if (keyB === undefined) return;
    const checked = {
      A: wanted.keyA,
      B: keyB,
      accessBytes: toBytes(wanted.access),
      userByte: wanted.userByte(trailer.userByte),
    };
    await writeTrailer(session, sector, checked, proven, trailer);
  };
}
