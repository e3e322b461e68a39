import { viewOf } from "@acr122l/core";
import type { ClassicDump } from "../classic/dump-data.js";
import {
  BLOCK_LENGTH,
  CLASSIC_LAYOUTS,
  CLASSIC_PRODUCTS,
  isTrailer,
  KEY_LENGTH,
  sectorOf,
} from "../classic/layout.js";
import { listOf, range } from "../common/bytes.js";
import { type DumpBytes, isBlank, knownBytes, statedBytes, unknownBytes } from "../common/dump-bytes.js";
import { COUNTERS, MAX_DUMP_PAGES, UID_LENGTHS, type UltralightDump } from "../ultralight/dump-data.js";
import {
  MAX_COUNT,
  PAGE_LENGTH,
  productOfVersion,
  SIGNATURE_LENGTH,
  ULTRALIGHT_LAYOUTS,
  ULTRALIGHT_MODELS,
  type UltralightModel,
  VERSION_LENGTH,
} from "../ultralight/products.js";
import { sakInBlockZero } from "./block-zero.js";
import { toClassicDump, withoutKey } from "./classic-memory.js";
import { fitsSak, MAX_BLOCKS } from "./classic-product.js";
import type { Dump } from "./dump.js";
import { Fields, fold, quoteType } from "./fields.js";
import {
  FLIPPER_CLASSIC,
  FLIPPER_CLASSIC_TYPES,
  FLIPPER_DUMP,
  FLIPPER_ULTRALIGHT,
  FLIPPER_ULTRALIGHT_TYPES,
  flipperPagesOf,
} from "./flipper-names.js";
import type { Source } from "./source.js";
import { type Line, linesOf, type Text } from "./text.js";
import { toUltralightDump } from "./ultralight-memory.js";

export function readFlipper(source: Source, text: Text): Dump {
  const [first] = linesOf(text);
  const fileType = first && splitField(source, first).value;
  if (fileType && fold(fileType.text) !== fold(FLIPPER_DUMP)) {
    throw source.malformed(
      `this is a Flipper file of type ${quoteType(fileType)}, not an NFC dump.`,
      first.number,
    );
  }
  const fields = readFields(source, text);
  // A second one means two dumps in one file.
  fields.require("Filetype");
  const version = fields.requireInteger("Version", 2, 4);
  const device = fields.require("Device type");
  if (fold(device.text) === fold(FLIPPER_CLASSIC)) return readClassic(source, fields, version);
  const unified = fold(device.text) === fold(FLIPPER_ULTRALIGHT);
  const type = unified ? fields.require(`${FLIPPER_ULTRALIGHT} type`) : device;
  const product = ULTRALIGHT_MODELS.find(
    (each) => fold(type.text) === fold(FLIPPER_ULTRALIGHT_TYPES[each] ?? each),
  );
  if (!product && !unified) throw unsupported(source, type);
  // Other firmware has more names. The version and the pages still tell what the tag is.
  if (!product) source.warn(`The type of tag on line ${type.number} is not known, and is ignored.`);
  return readUltralight(source, fields, product);
}

/** The keys in the file in which a Flipper remembers those of one card. */
export function readFlipperKeys(source: Source, text: Text): (DumpBytes | undefined)[] {
  const fields = readFields(source, text);
  return range(0, CLASSIC_LAYOUTS["classic-4k"].sectors).flatMap((sector) =>
    ["A", "B"].map((type) => fields.bytes(`Key ${type} sector ${sector}`, KEY_LENGTH)),
  );
}

function readFields(source: Source, text: Text): Fields {
  const fields = new Fields(source);
  for (const line of linesOf(text)) {
    const { name, value } = splitField(source, line);
    fields.add(name, value);
  }
  return fields;
}

function splitField(source: Source, { number, text }: Line): { name: string; value: Line } {
  const colon = text.indexOf(":");
  if (colon < 1) throw source.malformed("expected a name, a colon and a value.", number);
  return { name: text.slice(0, colon), value: { number, text: text.slice(colon + 1).trim() } };
}

function unsupported(source: Source, type: Line): Error {
  return source.malformed(
    `this is a Flipper dump of a card of type ${quoteType(type)}. ` +
      "Only MIFARE Classic, Ultralight and NTAG are supported.",
    type.number,
  );
}

/**
 * A Flipper writes a line for every block or page, read or not, so a missing one means a damaged file. But a
 * stated count that someone has edited loses to the lines, if `isBorneOut` finds another field on their side.
 */
function readAll(
  fields: Fields,
  name: "Block" | "Page",
  stated: number,
  isBorneOut: (lines: readonly (DumpBytes | undefined)[]) => boolean,
): DumpBytes[] {
  const [size, limit] = name === "Block" ? [BLOCK_LENGTH, MAX_BLOCKS] : [PAGE_LENGTH, MAX_DUMP_PAGES];
  const lines = fields.numbered(`${name} `, size, limit);
  const count = lines.length > 0 && isBorneOut(lines) ? lines.length : stated;
  const units = fields.numbered(`${name} `, size, count);
  for (const number of range(0, count)) fields.require(`${name} ${number}`);
  return units.filter((unit) => unit !== undefined);
}

function readClassic(source: Source, fields: Fields, version: number): ClassicDump {
  const type = fields.require(`${FLIPPER_CLASSIC} type`);
  const named = CLASSIC_PRODUCTS.find((product) => fold(FLIPPER_CLASSIC_TYPES[product]) === fold(type.text));
  if (!named) throw unsupported(source, type);

  const sak = fields.bytes("SAK", 1)?.[0];
  const namedBlocks = CLASSIC_LAYOUTS[named].blocks;
  let blocks = readAll(fields, "Block", namedBlocks, (lines) =>
    [sak, sakInBlockZero(lines[0]) ?? sak].some((each) => fitsSak(lines.length, each)),
  );
  const marksUnknown = fields.integer("Data format version", 1, 2) === 2;
  let hasKeyMaps = true;
  for (const keyType of ["A", "B"] as const) {
    const map = marksUnknown ? undefined : knownBytes(fields.bytes(`Key ${keyType} map`, 8));
    hasKeyMaps &&= map !== undefined;
    if (!map) continue;
    const found = (block: number) => (viewOf(map).getBigUint64(0) >> BigInt(sectorOf(block))) & 1n;
    blocks = blocks.map((bytes, block) =>
      isTrailer(block) && !found(block) ? withoutKey(bytes, keyType) : bytes,
    );
  }
  const atqa = statedBytes(fields.bytes("ATQA", 2));
  return toClassicDump(source, {
    namedBlocks,
    blocks,
    zeroFills: marksUnknown ? undefined : hasKeyMaps ? "sectors" : "sectors and keys",
    uid: statedBytes(fields.bytes("UID", 4, 7)),
    atqa: atqa && viewOf(atqa).getUint16(0, version === 2),
    sak,
  });
}

function readUltralight(
  source: Source,
  fields: Fields,
  product: UltralightModel | undefined,
): UltralightDump {
  // The formats so far differ only in where the type is named, but a later one is refused.
  fields.integer("Data format version", 0, 2);
  const version = statedBytes(fields.bytes("Mifare version", VERSION_LENGTH));
  const productWith = (count: number) =>
    [product, version && productOfVersion(version)].find(
      (each) => each && flipperPagesOf(each, ULTRALIGHT_LAYOUTS[each].pages).length === count,
    );
  const total = fields.requireInteger("Pages total", 1, MAX_DUMP_PAGES);
  const stated = fields.integer("Pages read", 0, MAX_DUMP_PAGES) ?? total;
  // The Bruce firmware writes lines only for the pages that it has read.
  const lines = readAll(fields, "Page", total, ({ length }) => length === stated || !!productWith(length));
  const addresses = flipperPagesOf(productWith(lines.length) ?? product ?? "unknown-type2", lines.length);
  if (lines.length !== total || stated > total) {
    source.warn(
      `The file counts ${Math.max(total, stated)} pages, but has ${lines.length}. Those are taken.`,
    );
  }
  const read = stated < total ? stated : lines.length;
  const pages: DumpBytes[] = [];
  const unread: number[] = [];
  for (const [line, page] of addresses.entries()) {
    const bytes = lines[line];
    if (!bytes || page === undefined) continue;
    pages[page] = line < read ? bytes : unknownBytes(PAGE_LENGTH);
    if (line >= read) unread.push(page);
  }
  if (unread.length > 0) {
    source.warn(`Only ${read} of ${lines.length} pages were read. Unknown: ${listOf("page", unread)}.`);
  }
  if (addresses.some((page, line) => page === undefined && !isBlank(lines[line] ?? []))) {
    source.warn("The session registers are left out: they are no part of the tag's memory.");
  }
  if (/[1-9]/.test(fields.get("Failed authentication attempts")?.text ?? "")) {
    source.warn("The count of failed authentications is left out: a dump has no place for it.");
  }
  return toUltralightDump(source, {
    product,
    pages: Array.from(pages),
    uid: statedBytes(fields.bytes("UID", ...UID_LENGTHS)),
    version,
    signature: statedBytes(fields.bytes("Signature", SIGNATURE_LENGTH)),
    counters: COUNTERS.map((index) => fields.integer(`Counter ${index}`, 0, MAX_COUNT)),
    tearingFlags: COUNTERS.map((index) => fields.bytes(`Tearing ${index}`, 1)?.[0]),
  });
}
