import { BLOCK_LENGTH, KEY_LENGTH, sectorOf } from "../classic/layout.js";
import { range, split } from "../common/bytes.js";
import { type DumpBytes, statedBytes, usedLength } from "../common/dump-bytes.js";
import {
  FIRST_USER_PAGE,
  PAGE_LENGTH,
  SIGNATURE_LENGTH,
  ULTRALIGHT_LAYOUTS,
} from "../ultralight/products.js";
import { shareOfValidTrailers, toClassicDump } from "./classic-memory.js";
import { CLASSIC_FILE_BLOCKS, MAX_BLOCKS } from "./classic-product.js";
import type { Dump } from "./dump.js";
import { flipperPagesOf } from "./flipper-names.js";
import { startsLikeNtagI2c, startsWithUid } from "./page-zero.js";
import { proxmarkHeaderIn, readProxmarkHeader } from "./proxmark-header.js";
import type { Source } from "./source.js";
import { toUltralightDump, type UltralightContents } from "./ultralight-memory.js";
import { ultralightProductsWith } from "./ultralight-product.js";

const MAX_RAW_LENGTH = MAX_BLOCKS * BLOCK_LENGTH;
/** A ChameleonMini RevG sends all of a slot, whatever card it holds. */
const CHAMELEON_SLOT_LENGTH = 8192;
/** A key A and a key B for each sector. */
const KEY_FILE_LENGTHS = CLASSIC_FILE_BLOCKS.map((blocks) => (sectorOf(blocks - 1) + 1) * 2 * KEY_LENGTH);
/** A Flipper's lines for these are as many as no tag has pages. Those for a plain 1K are as many as an NTAG216's. */
const PACKED_PRODUCTS = ["ntag-i2c-2k", "ntag-i2c-plus-1k", "ntag-i2c-plus-2k"] as const;
const AMIIBO_PAGES = ULTRALIGHT_LAYOUTS.ntag215.pages;

/** Tells whether the bytes have both the size and the check bits of a card's memory. */
export function isCardMemory(bytes: Uint8Array): boolean {
  if (bytes.length > MAX_RAW_LENGTH) return false;
  const image = [...bytes];
  const blocks = classicBlocksOf(image);
  return (blocks && shareOfValidTrailers(blocks) > 0.5) || isTagMemory(image);
}

/** The keys of a 1K take as many bytes as the pages of an Ultralight C, but have no UID with check bytes. */
export function isBinaryKeyFile(bytes: Uint8Array): boolean {
  if (!KEY_FILE_LENGTHS.includes(bytes.length)) return false;
  const image = [...bytes];
  return !startsWithUid(image) && proxmarkHeaderIn(image) === undefined;
}

export function readRaw(source: Source): Dump {
  const { bytes } = source;
  const start = bytes.subarray(0, MAX_RAW_LENGTH);
  const isSlot = bytes.length === CHAMELEON_SLOT_LENGTH && isCardMemory(start);
  if (isSlot) {
    source.warn(
      `The file is taken to be a ChameleonMini's slot, in which no card goes beyond ${MAX_RAW_LENGTH} bytes. The rest is left out.`,
    );
  }
  const image = isSlot || bytes.length <= MAX_RAW_LENGTH ? [...start] : [];
  const blocks = classicBlocksOf(image);
  const valid = blocks ? shareOfValidTrailers(blocks) : 0;
  // A tag's data can pass for a trailer by chance.
  if (blocks && (valid > 0.5 || !(proxmarkHeaderIn(image) || isTagMemory(image)))) {
    if (valid === 0) source.warn("No sector has valid access bits: the file may be no dump at all.");
    return toClassicDump(source, { blocks, zeroFills: "sectors and keys" });
  }
  const dump = readPages(source, image);
  if (dump) return dump;
  throw source.malformed(
    `this is a binary file of ${bytes.length} bytes, which is the size of no supported card. A raw MIFARE Classic ` +
      "dump has 320, 1024, 1088, 1152, 2048 or 4096 bytes; that of a Type 2 tag starts with its UID and has 4 for each page.",
  );
}

/** Reads the memory of a type 2 tag, with or without a Proxmark header. Undefined if it looks like none. */
export function readPages(source: Source, image: DumpBytes): Dump | undefined {
  const contents = readProxmarkHeader(source, image);
  if (contents) return toUltralightDump(source, contents);
  if (!isTagMemory(image) && ultralightProductsWith(image.length / PAGE_LENGTH).length === 0)
    return undefined;
  const pages = split(image, PAGE_LENGTH);
  if (image.length !== AMIIBO_PAGES * PAGE_LENGTH + SIGNATURE_LENGTH)
    return toUltralightDump(source, startsLikeNtagI2c(image) ? unpacked(source, pages) : { pages });
  const tail = pages.splice(AMIIBO_PAGES);
  const signature = usedLength(tail) > 0 ? statedBytes(tail.flat()) : undefined;
  source.warn(
    `The ${SIGNATURE_LENGTH} bytes after the pages of an NTAG215 are ` +
      (signature ? "taken to be its signature, which amiibo tools put there." : "blank, and are left out."),
  );
  return toUltralightDump(source, { pages, signature });
}

export function writeRaw(dump: Dump): Uint8Array {
  const memory = dump.family === "mifare-classic" ? dump.blocks : dump.pages;
  return Uint8Array.from(memory.flat(), (byte) => byte ?? 0);
}

/** Converters copy the lines of a Flipper's file end to end, and so without the gaps of an NTAG I2C. */
function unpacked(source: Source, lines: readonly DumpBytes[]): UltralightContents {
  for (const product of PACKED_PRODUCTS) {
    const addresses = flipperPagesOf(product, lines.length);
    if (addresses.length !== lines.length) continue;
    const { name, pages } = ULTRALIGHT_LAYOUTS[product];
    source.warn(
      `The ${lines.length} pages are taken to be an ${name} in a Flipper's order. Its session registers are left out.`,
    );
    return { product, pages: range(0, pages).map((page) => lines[addresses.indexOf(page)]) };
  }
  return { pages: lines };
}

function classicBlocksOf(image: DumpBytes): DumpBytes[] | undefined {
  return CLASSIC_FILE_BLOCKS.includes(image.length / BLOCK_LENGTH) ? split(image, BLOCK_LENGTH) : undefined;
}

/** Any number of pages will do: most tools stop at the first that a password protects. */
function isTagMemory(image: DumpBytes): boolean {
  return (
    image.length % PAGE_LENGTH === 0 && image.length >= FIRST_USER_PAGE * PAGE_LENGTH && startsWithUid(image)
  );
}
