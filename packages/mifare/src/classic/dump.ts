import { NfcError, type ProgressOptions, toBytes } from "@acr122l/core";
import { type DumpBytes, knownBytes, unknownBytes } from "../common/dump-bytes.js";
import { identify, mayBeLarger } from "./identify.js";
import type { Keyring } from "./keys.js";
import { BLOCK_LENGTH, dataBlocksOf, KEY_LENGTH, sectorOf, TRAILER } from "./layout.js";
import { tryBlocks, tryTrailer } from "./read.js";
import { readAhead } from "./read-ahead.js";
import type { ClassicSession } from "./session.js";

export async function dumpBlocks(
  session: ClassicSession,
  keys: Keyring,
  { onProgress }: ProgressOptions,
): Promise<DumpBytes[]> {
  const blocks: DumpBytes[] = [];
  const add = (sector: DumpBytes[]) => {
    blocks.push(...sector);
    onProgress?.(blocks.length, session.layout.blocks);
  };
  while (blocks.length < session.layout.blocks) {
    const sector = sectorOf(blocks.length);
    const read = await dumpSector(session, sector, keys);
    if (sector === 0 && mayBeLarger(session, knownBytes(read[0]))) await identify(session);
    add(read);
    await readAhead(session, sector + 1, blocks, keys, add);
  }
  return blocks;
}

async function dumpSector(session: ClassicSession, sector: number, keys: Keyring): Promise<DumpBytes[]> {
  // The trailer comes first: it tells which key reads which block, and often shows key B.
  const trailer = await tryTrailer(session, sector, keys);
  const data = await tryBlocks(session, dataBlocksOf(sector), keys);
  const facts = session.factsOf(sector);
  const keyBytes = async (type: "A" | "B") => {
    if (!facts[type]) await session.open(sector, type, keys);
    const key = facts[type];
    return key ? toBytes(key) : unknownBytes(KEY_LENGTH);
  };
  const middle =
    trailer instanceof NfcError ? unknownBytes(4) : trailer.subarray(TRAILER.access, TRAILER.keyB);
  return [
    ...Array.from(data.values(), (block) =>
      block instanceof NfcError ? unknownBytes(BLOCK_LENGTH) : [...block],
    ),
    [...(await keyBytes("A")), ...middle, ...(await keyBytes("B"))],
  ];
}
