import { toHex } from "@acr122l/core";
import { parseAccessBits } from "../classic/access-bits.js";
import { type ClassicDump, keyIn } from "../classic/dump-data.js";
import {
  BLOCK_LENGTH,
  CLASSIC_LAYOUTS,
  dataBlocksOf,
  isTrailer,
  KEY_LENGTH,
  sectorOf,
  TRAILER,
  trailerBlockOf,
} from "../classic/layout.js";
import { listOf, range } from "../common/bytes.js";
import { type DumpBytes, isBlank, isZero, unknownBytes } from "../common/dump-bytes.js";
import { blockStartsWith, uidInBlockZero } from "./block-zero.js";
import { type ClassicEvidence, settleClassicProduct } from "./classic-product.js";
import type { Source } from "./source.js";

/** What a file says about a Classic. */
export interface ClassicContents extends ClassicEvidence {
  readonly uid?: Uint8Array | undefined;
  readonly atqa?: number | undefined;
}

/** Settles what the file leaves open, with a warning for each decision. */
export function toClassicDump(source: Source, contents: ClassicContents): ClassicDump {
  const sak = isCutBlindly(contents) ? undefined : contents.sak;
  const product = settleClassicProduct(source, { ...contents, sak });
  const numbers = range(0, CLASSIC_LAYOUTS[product].blocks);
  const missing = numbers.filter((block) => !contents.blocks[block]);
  if (missing.length > 0) source.warn(`Not in the file, and so unknown: ${listOfBlocks(missing)}.`);

  const blocks = numbers.map((block) => contents.blocks[block] ?? unknownBytes(BLOCK_LENGTH));
  if (contents.zeroFills) forgetZeroSectors(source, blocks);
  if (contents.zeroFills === "sectors and keys") forgetZeroKeys(source, blocks);
  return { family: "mifare-classic", product, ...settleIdentity(source, contents, blocks[0]), blocks };
}

export function withoutKey(trailer: DumpBytes, type: "A" | "B"): DumpBytes {
  return trailer.toSpliced(TRAILER[`key${type}`], KEY_LENGTH, ...unknownBytes(KEY_LENGTH));
}

/** The share of the trailers whose access bits match their inverted copies, as they do on every working card. */
export function shareOfValidTrailers(blocks: readonly DumpBytes[]): number {
  const trailers = blocks.filter((bytes, block) => isTrailer(block) && !isBlank(bytes));
  const valid = trailers.filter((trailer) =>
    parseAccessBits(Uint8Array.from(trailer.slice(TRAILER.access), Number)),
  );
  return valid.length / Math.max(1, trailers.length);
}

/** Names ascending blocks for a message, as sectors where they make up whole ones. */
export function listOfBlocks(blocks: readonly number[]): string {
  const sectors = [...new Set(blocks.map(sectorOf))].filter((sector) =>
    allBlocksOf(sector).every((block) => blocks.includes(block)),
  );
  const rest = blocks.filter((block) => !sectors.includes(sectorOf(block)));
  const lists = [sectors.length > 0 && listOf("sector", sectors), rest.length > 0 && listOf("block", rest)];
  return lists.filter(Boolean).join(" and ");
}

function allBlocksOf(sector: number): number[] {
  return [...dataBlocksOf(sector), trailerBlockOf(sector)];
}

function sectorsOf(blocks: readonly DumpBytes[]): number[] {
  return range(0, sectorOf(blocks.length - 1) + 1);
}

/** No card has access bits of all zeros, so such a trailer was never read, nor were the zeros before it. */
function forgetZeroSectors(source: Source, blocks: DumpBytes[]): void {
  const isAllZero = (block: number) => isZero(blocks[block] ?? []);
  const unread = sectorsOf(blocks)
    .filter((sector) => {
      const [first, ...rest] = blocks[trailerBlockOf(sector)]?.slice(TRAILER.access, TRAILER.userByte) ?? [];
      return first === 0 && isZero(rest);
    })
    .flatMap(allBlocksOf)
    .filter((block) => isTrailer(block) || isAllZero(block));
  if (unread.length === 0) return;
  for (const block of unread) {
    // A tool may know a key of a sector that it could not read.
    const keys = isTrailer(block) && !isBlank(blocks[block] ?? []) ? blocks[block] : undefined;
    const length = TRAILER.keyB - TRAILER.access;
    blocks[block] =
      keys?.toSpliced(TRAILER.access, length, ...unknownBytes(length)) ?? unknownBytes(BLOCK_LENGTH);
  }
  source.warn(`Zeros stand where access bits belong, so these count as unread: ${listOfBlocks(unread)}.`);
}

/** A card reads its keys out as zeros. Taking those for the key would let a restore overwrite the real one. */
function forgetZeroKeys(source: Source, blocks: DumpBytes[]): void {
  for (const type of ["A", "B"] as const) {
    const sectors = sectorsOf(blocks).filter((sector) => isZero(keyIn(blocks[trailerBlockOf(sector)], type)));
    if (sectors.length === 0) continue;
    for (const block of sectors.map(trailerBlockOf)) blocks[block] = withoutKey(blocks[block] ?? [], type);
    source.warn(
      `Key ${type} of ${listOf("sector", sectors)} is all zeros, which is how a key that was not found looks ` +
        "in this format. It counts as unknown.",
    );
  }
}

/** Older Proxmark clients cut UID, SAK and ATQA from block 0 as if every UID had 4 bytes. */
function isCutBlindly({ uid, sak, blocks: [blockZero] }: ClassicContents): boolean {
  const found = uidInBlockZero(blockZero);
  if (!uid || !found?.supported || !blockStartsWith(blockZero, uid)) return false;
  return found.uid.length > uid.length && sak === blockZero?.[5];
}

function settleIdentity(
  source: Source,
  contents: ClassicContents,
  blockZero: DumpBytes | undefined,
): Pick<ClassicDump, "uid" | "atqa" | "sak"> {
  const { uid, atqa, sak } = contents;
  const found = uidInBlockZero(blockZero);
  if (!found) return { uid, atqa, sak };
  if (!uid) {
    if (found.warning) source.warn(found.warning);
    return { uid: found.uid, atqa, sak };
  }
  if (blockStartsWith(blockZero, uid)) {
    if (!isCutBlindly(contents)) return { uid, atqa, sak };
    source.warn(`${found.warning} The file's own UID, ATQA and SAK assume 4 bytes, and are ignored.`);
    return { uid: found.uid };
  }
  const trusted = found.supported && found.uid.some(Boolean) ? found.uid : uid;
  source.warn(
    `The file gives the UID as ${toHex(uid)}, but block 0 holds ${toHex(found.uid)}. ` +
      `It is taken to be ${toHex(trusted)}.`,
  );
  return { uid: trusted, atqa, sak };
}
