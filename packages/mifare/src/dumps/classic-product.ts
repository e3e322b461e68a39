import { CLASSIC_LAYOUTS, CLASSIC_PRODUCTS, type ClassicProduct } from "../classic/layout.js";
import { type DumpBytes, usedLength } from "../common/dump-bytes.js";
import { CLASSIC_SAK_BIT, sakInBlockZero } from "./block-zero.js";
import type { Source } from "./source.js";

export const MAX_BLOCKS: number = CLASSIC_LAYOUTS["classic-4k"].blocks;
/** Tools save a 1K with the sectors that its maker has added: 16 and 17 of an EV1, or a single one of a clone. */
const EXTENDED_1K_BLOCKS = [68, 72];
/** The numbers of blocks that tools save, ascending. */
export const CLASSIC_FILE_BLOCKS: readonly number[] = [
  ...new Set([...CLASSIC_PRODUCTS.map((product) => CLASSIC_LAYOUTS[product].blocks), ...EXTENDED_1K_BLOCKS]),
].sort((a, b) => a - b);

/** What a file says about which product it holds. */
export interface ClassicEvidence {
  /** At most those of a 4K. One that the file leaves out is undefined. */
  readonly blocks: readonly (DumpBytes | undefined)[];
  /** Which unknown things the format writes as zeros, having no mark for them. */
  readonly zeroFills?: "sectors" | "sectors and keys" | undefined;
  /** The size that a Flipper's file names, in blocks. */
  readonly namedBlocks?: number | undefined;
  readonly sak?: number | undefined;
}

/** The product of a file. Whatever it has beyond that product's blocks is named in a warning. */
export function settleClassicProduct(source: Source, evidence: ClassicEvidence): ClassicProduct {
  const { blocks, namedBlocks, zeroFills } = evidence;
  const noted = source.notedProduct(CLASSIC_PRODUCTS, (product) => sizeOf(product) >= blocks.length);
  if (noted) return noted;
  const sak = evidence.sak ?? sakInBlockZero(blocks[0]);
  const suggested = suggestedProduct(sak);
  const used = zeroFills && namedBlocks !== blocks.length ? usedLength(blocks) : blocks.length;
  // No card with the SAK of a 1K fills a 4K, so the rest is padding. A file of 2K may be a Plus that was partly read.
  const saved = sak && blocks.length === MAX_BLOCKS ? used : blocks.length;
  if (suggested === "classic-1k" && EXTENDED_1K_BLOCKS.includes(saved)) {
    source.warn(
      `${saved === EXTENDED_1K_BLOCKS[0] ? "Sector 16 is" : "Sectors 16 and 17 are"} left out: the card is taken to be ` +
        "a MIFARE Classic 1K that keeps its maker's data there, as an EV1 keeps its signature.",
    );
    return suggested;
  }

  // A file that has all the blocks of some product does not end early, whatever the SAK.
  const isWhole = CLASSIC_PRODUCTS.some((product) => sizeOf(product) === blocks.length);
  const needed = Math.max(used, Math.min(sizeOf(suggested), isWhole ? blocks.length : MAX_BLOCKS));
  const fitting = CLASSIC_PRODUCTS.find((product) => sizeOf(product) >= needed) ?? "classic-4k";
  // The two of 2K differ only in their SAK. A Plus gives that of a 1K.
  const product = fitting === "classic-2k" && sak && suggested === "classic-1k" ? "plus-2k" : fitting;
  const { name, blocks: count } = CLASSIC_LAYOUTS[product];
  if (namedBlocks !== undefined && namedBlocks !== count) {
    source.warn(`The file names a card of ${namedBlocks} blocks, but its blocks and its SAK mean a ${name}.`);
  } else if (count < blocks.length) {
    source.warn(
      `Everything after block ${count - 1} is blank, so the card is taken to be a ${name} that was padded.`,
    );
  } else if (count > blocks.length) {
    source.warn(
      `The file ends early and does not name the size of the card, which is taken to be a ${name}.`,
    );
  } else if (sak && sak & CLASSIC_SAK_BIT && !fitsSak(count, sak)) {
    // A clone may carry another card's block 0, so the SAK alone does not overrule the size.
    source.warn(
      `The SAK is that of a ${CLASSIC_LAYOUTS[suggested].name}, but the ${count} blocks are taken to be a ${name}.` +
        (sizeOf(suggested) > count ? " They may be only the start of the card." : ""),
    );
  }
  return product;
}

/** Tells whether a card with this SAK would be saved with so many blocks. */
export function fitsSak(blocks: number, sak: number | undefined): boolean {
  const product = suggestedProduct(sak);
  return (
    blocks === sizeOf(product) ||
    (product === "classic-1k" && [...EXTENDED_1K_BLOCKS, sizeOf("plus-2k")].includes(blocks))
  );
}

function suggestedProduct(sak = 0): ClassicProduct {
  // The other bits tell the maker, and whether there is an ISO 14443-4 side.
  return CLASSIC_PRODUCTS.find((product) => CLASSIC_LAYOUTS[product].sak === (sak & 0x19)) ?? "classic-1k";
}

function sizeOf(product: ClassicProduct): number {
  return CLASSIC_LAYOUTS[product].blocks;
}
