import { BLOCK_LENGTH } from "../classic/layout.js";
import { split } from "../common/bytes.js";
import type { DumpBytes } from "../common/dump-bytes.js";
import { PAGE_LENGTH } from "../ultralight/products.js";
import { toClassicDump } from "./classic-memory.js";
import { CLASSIC_FILE_BLOCKS, MAX_BLOCKS } from "./classic-product.js";
import type { Dump } from "./dump.js";
import { readHex, writeHex } from "./hex.js";
import { noteLines } from "./product-note.js";
import { proxmarkHeaderOf, proxmarkPagesOf } from "./proxmark-header.js";
import { readPages } from "./raw.js";
import type { Source } from "./source.js";
import { encodeLines, linesOf, type Text } from "./text.js";

/** Room for a Proxmark's whole emulator memory as pages. */
const MAX_LINES = (MAX_BLOCKS * BLOCK_LENGTH) / PAGE_LENGTH;
/** The app NFC Tools lists a tag's pages as `[ 04:A2:1B:35 ] Addr. 00 : UID0 - UID2 / BCC0`. */
const LISTED_PAGE = /^\[([^\]]{1,64})\]\s{0,8}\p{L}{1,16}\.?\s{0,8}([\da-f]{2,3})\b/iu;

/** The hex of a line's block or page, and its address if the line has one. */
export function unitOnLine(line: string): { hex: string; address?: number } {
  const [, hex, address = ""] = LISTED_PAGE.exec(line) ?? [];
  return hex ? { hex: hex.trim(), address: Number.parseInt(address, 16) } : { hex: line };
}

export function readEml(source: Source, text: Text): Dump {
  const units: DumpBytes[] = [];
  let lastLine = 1;
  for (const line of linesOf(text)) {
    if (units.length === MAX_LINES) throw source.malformed("no card has this many blocks.", line.number);
    const length = units[0]?.length;
    const what = length === PAGE_LENGTH ? "a page" : "a block";
    const { hex, address = units.length } = unitOnLine(line.text);
    if (address !== units.length) {
      throw source.malformed("its address is not the next one: a line is missing or repeated.", line.number);
    }
    units.push(
      readHex(source, { ...line, text: hex }, what, ...(length ? [length] : [BLOCK_LENGTH, PAGE_LENGTH])),
    );
    lastLine = line.number;
  }
  if (units[0]?.length === PAGE_LENGTH) {
    const dump = readPages(source, units.flat());
    if (dump) return dump;
    throw source.malformed(
      `the file ends after ${units.length} pages, which no supported tag has, and they start with no UID.`,
      lastLine,
    );
  }
  if (CLASSIC_FILE_BLOCKS.includes(units.length)) {
    return toClassicDump(source, { blocks: units, zeroFills: "sectors and keys" });
  }
  throw source.malformed(
    `the file ends after ${units.length} blocks, but a MIFARE Classic has 20, 64, 68, 72, 128 or 256.`,
    lastLine,
  );
}

/** Like a Proxmark, this leaves the last line open. */
export function writeEml(dump: Dump, note?: string): Uint8Array {
  const units =
    dump.family === "mifare-classic"
      ? dump.blocks
      : [...split(proxmarkHeaderOf(dump), PAGE_LENGTH), ...proxmarkPagesOf(dump)];
  return encodeLines([...noteLines(note), ...units.map((unit) => writeHex(unit))]);
}
