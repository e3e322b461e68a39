import { range } from "../common/bytes.js";

export const BLOCK_LENGTH = 16;
export const KEY_LENGTH = 6;

/** Where the parts of a sector trailer start. */
export const TRAILER = { keyA: 0, access: 6, userByte: 9, keyB: 10 } as const;

/** The sizes of MIFARE Classic. `plus-2k` is a MIFARE Plus 2K at security level 1. */
export type ClassicProduct = "classic-mini" | "classic-1k" | "classic-2k" | "plus-2k" | "classic-4k";

/** The size of one MIFARE Classic product. */
export interface ClassicLayout {
  /** The name to show, such as `MIFARE Classic 1K`. */
  readonly name: string;
  /** The number of sectors. */
  readonly sectors: number;
  /** The number of 16-byte blocks, trailers included. */
  readonly blocks: number;
  /** The select acknowledge that the product usually gives (NXP AN10833). */
  readonly sak: number;
}

/** Smallest first. A Plus at security level 1 acts as a Classic, and its 2K has the SAK of a 1K. */
export const CLASSIC_LAYOUTS: Readonly<Record<ClassicProduct, ClassicLayout>> = {
  "classic-mini": { name: "MIFARE Classic Mini", sectors: 5, blocks: 20, sak: 0x09 },
  "classic-1k": { name: "MIFARE Classic 1K", sectors: 16, blocks: 64, sak: 0x08 },
  "classic-2k": { name: "MIFARE Classic 2K", sectors: 32, blocks: 128, sak: 0x19 },
  "plus-2k": { name: "MIFARE Plus 2K", sectors: 32, blocks: 128, sak: 0x08 },
  "classic-4k": { name: "MIFARE Classic 4K", sectors: 40, blocks: 256, sak: 0x18 },
};

/** The products, smallest first. */
export const CLASSIC_PRODUCTS: readonly ClassicProduct[] = Object.keys(CLASSIC_LAYOUTS) as ClassicProduct[];

// The first 32 sectors have 4 blocks each; the last 8 of a 4K have 16.
const FIRST_LARGE_SECTOR = 32;
const FIRST_LARGE_BLOCK = 128;

/** The number of blocks in a sector, its trailer included. */
export function blocksIn(sector: number): number {
  return sector < FIRST_LARGE_SECTOR ? 4 : 16;
}

/** The sector that holds a block. */
export function sectorOf(block: number): number {
  return block < FIRST_LARGE_BLOCK ? block >> 2 : FIRST_LARGE_SECTOR + ((block - FIRST_LARGE_BLOCK) >> 4);
}

/** The first block of a sector. */
export function firstBlockOf(sector: number): number {
  return sector < FIRST_LARGE_SECTOR ? sector * 4 : FIRST_LARGE_BLOCK + (sector - FIRST_LARGE_SECTOR) * 16;
}

/** The last block of a sector, which holds its keys and access bits. */
export function trailerBlockOf(sector: number): number {
  return firstBlockOf(sector) + blocksIn(sector) - 1;
}

/** Tells whether a block is a sector trailer. */
export function isTrailer(block: number): boolean {
  return block === trailerBlockOf(sectorOf(block));
}

/** Every block of a sector but its trailer. For sector 0 that includes the read-only block 0. */
export function dataBlocksOf(sector: number): number[] {
  return range(firstBlockOf(sector), trailerBlockOf(sector));
}

/** Which of a sector's four access conditions governs a block. The trailer's is the last. */
export function accessGroupOf(block: number): number {
  const sector = sectorOf(block);
  const index = block - firstBlockOf(sector);
  return sector < FIRST_LARGE_SECTOR ? index : Math.floor(index / 5);
}
