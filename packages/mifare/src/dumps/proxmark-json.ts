import { toHex } from "@acr122l/core";
import { type ClassicDump, keyIn } from "../classic/dump-data.js";
import {
  BLOCK_LENGTH,
  CLASSIC_LAYOUTS,
  KEY_LENGTH,
  sectorOf,
  TRAILER,
  trailerBlockOf,
} from "../classic/layout.js";
import { listOf, littleEndian, range, sameBytes } from "../common/bytes.js";
import { type DumpBytes, knownBytes, statedBytes } from "../common/dump-bytes.js";
import { COUNTERS, MAX_DUMP_PAGES, UID_LENGTHS, type UltralightDump } from "../ultralight/dump-data.js";
import { PAGE_LENGTH, SIGNATURE_LENGTH, VERSION_LENGTH } from "../ultralight/products.js";
import { toClassicDump } from "./classic-memory.js";
import { MAX_BLOCKS } from "./classic-product.js";
import type { Dump } from "./dump.js";
import { type Fields, fold, quoteType } from "./fields.js";
import { writeHex } from "./hex.js";
import { readJsonFields } from "./json-fields.js";
import { PRODUCT_NOTE } from "./product-note.js";
import { countFromBytes, proxmarkPagesOf, TBO_WARNING } from "./proxmark-header.js";
import type { Source } from "./source.js";
import { encodeLines, type Text } from "./text.js";
import { toUltralightDump } from "./ultralight-memory.js";

const CLASSIC_TYPES = ["mfcard", "mfc v2", "mfc v3"];

export function readProxmarkJson(source: Source, text: Text): Dump {
  const fields = readJsonFields(source, text);
  const type = fields.get("FileType");
  if (!type?.text) throw source.malformed('this is JSON, but no Proxmark dump: it has no "FileType".');
  if (fold(type.text) === "mfu") return readUltralight(source, fields);
  if (CLASSIC_TYPES.map(fold).includes(fold(type.text))) return readClassic(source, fields);
  throw source.malformed(
    `this is a Proxmark file of type ${quoteType(type)}. Only ${CLASSIC_TYPES.join(", ")} and mfu are supported.`,
    type.number,
  );
}

/** A Proxmark stops reading at a missing block, so every one is written. Other unknown values are left out. */
export function writeProxmarkJson(dump: Dump, note?: string): Uint8Array {
  const contents = dump.family === "mifare-classic" ? classicJson(dump) : ultralightJson(dump);
  // Converters take "Created" for the mark of the format, and refuse any other value.
  return encodeLines([
    JSON.stringify({ Created: "proxmark3", ...contents, [PRODUCT_NOTE]: note }, undefined, 2),
    "",
  ]);
}

function readBlocks(source: Source, fields: Fields, size: number, limit: number): (DumpBytes | undefined)[] {
  const blocks = fields.numbered("blocks.", size, limit);
  if (blocks.length > 0) return blocks;
  throw source.malformed('this Proxmark file has no "blocks", so it is no dump.');
}

function readClassic(source: Source, fields: Fields): ClassicDump {
  const blocks = readBlocks(source, fields, BLOCK_LENGTH, MAX_BLOCKS);
  const contradicted = range(0, sectorOf(blocks.length - 1) + 1).filter((sector) =>
    (["A", "B"] as const).some((type) => {
      const copy = fields.bytes(`SectorKeys.${sector}.Key${type}`, KEY_LENGTH);
      return copy && !sameBytes(copy, keyIn(blocks[trailerBlockOf(sector)], type));
    }),
  );
  if (contradicted.length > 0) {
    source.warn(
      `"SectorKeys" and "blocks" differ on the keys of ${listOf("sector", contradicted)}. ` +
        'As on a Proxmark, "blocks" counts.',
    );
  }
  for (const name of ["signature", "ATS"].filter((each) => isStated(fields, `Card.${each}`))) {
    source.warn(`The file's ${name} is left out: a MIFARE Classic dump has no place for one.`);
  }
  return toClassicDump(source, {
    blocks,
    zeroFills: "sectors and keys",
    uid: statedBytes(optionalBytes(fields, "Card.UID", 4, 7)),
    atqa: countFromBytes(optionalBytes(fields, "Card.ATQA", 2)) || undefined,
    sak: optionalBytes(fields, "Card.SAK", 1)?.[0] || undefined,
  });
}

function readUltralight(source: Source, fields: Fields): UltralightDump {
  if (isStated(fields, "Card.TBO_0")) source.warn(TBO_WARNING);
  return toUltralightDump(source, {
    pages: readBlocks(source, fields, PAGE_LENGTH, MAX_DUMP_PAGES),
    uid: statedBytes(optionalBytes(fields, "Card.UID", ...UID_LENGTHS)),
    version: statedBytes(optionalBytes(fields, "Card.Version", VERSION_LENGTH)),
    signature: statedBytes(optionalBytes(fields, "Card.Signature", SIGNATURE_LENGTH)),
    counters: COUNTERS.map((index) => countFromBytes(optionalBytes(fields, `Card.Counter${index}`, 3))),
    tearingFlags: COUNTERS.map((index) => optionalBytes(fields, `Card.Tearing${index}`, 1)?.[0]),
  });
}

function isStated(fields: Fields, name: string): boolean {
  return /[1-9a-f]/i.test(fields.get(name)?.text ?? "");
}

/** A Proxmark writes an empty string for a value that has no length. */
function optionalBytes(fields: Fields, name: string, ...lengths: number[]): DumpBytes | undefined {
  return fields.get(name)?.text ? fields.bytes(name, ...lengths) : undefined;
}

function classicJson({ product, uid, atqa, sak, blocks }: ClassicDump): object {
  const sectorKeys = range(0, CLASSIC_LAYOUTS[product].sectors).map((sector) => {
    const trailer = blocks[trailerBlockOf(sector)];
    return {
      KeyA: hexIfKnown(keyIn(trailer, "A")),
      KeyB: hexIfKnown(keyIn(trailer, "B")),
      AccessConditions: hexIfKnown(trailer?.slice(TRAILER.access, TRAILER.keyB)),
    };
  });
  return {
    // The one name that both old and new clients load.
    FileType: "mfcard",
    Card: {
      UID: uid && toHex(uid),
      ATQA: atqa === undefined ? undefined : toHex([atqa & 0xff, atqa >> 8]),
      SAK: hexIfKnown([sak]),
    },
    blocks: { ...blocks.map((block) => writeHex(block)) },
    SectorKeys: { ...sectorKeys },
  };
}

function ultralightJson(dump: UltralightDump): object {
  const { uid, version, signature, counters, tearingFlags } = dump;
  const counterEntries = COUNTERS.flatMap((index) => {
    const count = counters?.[index];
    return [
      [`Counter${index}`, count === undefined ? undefined : toHex(littleEndian(count, 3))],
      [`Tearing${index}`, hexIfKnown([tearingFlags?.[index]])],
    ];
  });
  return {
    FileType: "mfu",
    Card: {
      UID: uid && toHex(uid),
      Version: version && toHex(version),
      Signature: signature && toHex(signature),
      ...Object.fromEntries(counterEntries),
    },
    blocks: { ...proxmarkPagesOf(dump).map((page) => writeHex(page)) },
  };
}

function hexIfKnown(bytes: DumpBytes | undefined): string | undefined {
  const known = knownBytes(bytes);
  return known && toHex(known);
}
