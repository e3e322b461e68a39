import { toHex } from "@acr122l/core";
import type { ClassicDump } from "../classic/dump-data.js";
import { CLASSIC_LAYOUTS } from "../classic/layout.js";
import { knownBytes } from "../common/dump-bytes.js";
import { COUNTERS, type UltralightDump } from "../ultralight/dump-data.js";
import { layoutOfDump, SIGNATURE_LENGTH, secretPagesOf, VERSION_LENGTH } from "../ultralight/products.js";
import { uidInBlockZero } from "./block-zero.js";
import type { Dump } from "./dump.js";
import {
  FLIPPER_CLASSIC,
  FLIPPER_CLASSIC_TYPES,
  FLIPPER_DUMP,
  FLIPPER_ULTRALIGHT,
  FLIPPER_ULTRALIGHT_TYPES,
  flipperPagesOf,
  flipperProductFor,
} from "./flipper-names.js";
import { writeHex } from "./hex.js";
import { uidInMemory } from "./page-zero.js";
import { noteLines } from "./product-note.js";
import { encodeLines } from "./text.js";

/** The bits of an ATQA that tell the length of the UID. */
const ATQA_UID_BITS: Readonly<Record<number, number>> = { 7: 0x0040, 10: 0x0080 };

/** Writes version 4. A Flipper only searches forwards for each name, and needs all of them, in this order. */
export function writeFlipper(dump: Dump, warn: (warning: string) => void, note?: string): Uint8Array {
  const lines = dump.family === "mifare-classic" ? classicLines(dump, warn) : ultralightLines(dump, warn);
  return encodeLines([`Filetype: ${FLIPPER_DUMP}`, "Version: 4", ...lines, ...noteLines(note), ""]);
}

/** The pages before the first unknown one, by their lines. The secret pages count as read, as on a Flipper. */
export function pagesReadOf(dump: UltralightDump): (number | undefined)[] {
  const lines = flipperPagesOf(dump.product, dump.pages.length);
  const secrets = secretPagesOf(layoutOfDump(dump));
  const gap = lines.findIndex(
    (page) => page !== undefined && !secrets.includes(page) && !knownBytes(dump.pages[page]),
  );
  return gap < 0 ? lines : lines.slice(0, gap);
}

function identityLines(device: string, uid: Uint8Array, atqa: number, sak: number): string[] {
  return [
    `Device type: ${device}`,
    `UID: ${toHex(uid, " ")}`,
    `ATQA: ${toHex([atqa >> 8, atqa & 0xff], " ")}`,
    `SAK: ${toHex([sak])}`,
  ];
}

function zeroUid(length: number, warn: (warning: string) => void): Uint8Array {
  warn("The UID is unknown, and is written as zeros.");
  return new Uint8Array(length);
}

function classicLines(dump: ClassicDump, warn: (warning: string) => void): string[] {
  const uid = dump.uid ?? uidInBlockZero(dump.blocks[0])?.uid ?? zeroUid(4, warn);
  const type = FLIPPER_CLASSIC_TYPES[dump.product];
  if (type === "2K") warn("A Flipper's official firmware does not load a 2K.");
  const usualAtqa = (type === "4K" ? 0x0002 : 0x0004) | (ATQA_UID_BITS[uid.length] ?? 0);
  const { atqa = usualAtqa, sak = CLASSIC_LAYOUTS[dump.product].sak } = dump;
  const assumed = [
    ...(dump.atqa === undefined ? [`ATQA ${toHex([atqa >> 8, atqa & 0xff])}`] : []),
    ...(dump.sak === undefined ? [`SAK ${toHex([sak])}`] : []),
  ];
  if (assumed.length > 0) {
    warn(`A Flipper needs what the dump does not say, so it is given the usual ${assumed.join(" and ")}.`);
  }
  return [
    ...identityLines(FLIPPER_CLASSIC, uid, atqa, sak),
    `${FLIPPER_CLASSIC} type: ${type}`,
    "Data format version: 2",
    ...dump.blocks.map((bytes, block) => `Block ${block}: ${writeHex(bytes, "??", " ")}`),
  ];
}

function ultralightLines(dump: UltralightDump, warn: (warning: string) => void): string[] {
  const uid = dump.uid ?? uidInMemory(dump.pages.flat()) ?? zeroUid(7, warn);
  const pages = flipperPagesOf(dump.product, dump.pages.length).map(
    (page) => dump.pages[page ?? -1] ?? [0, 0, 0, 0],
  );
  return [
    ...identityLines(FLIPPER_ULTRALIGHT, uid, 0x0004 | (ATQA_UID_BITS[uid.length] ?? 0), 0x00),
    "Data format version: 2",
    `${FLIPPER_ULTRALIGHT} type: ${FLIPPER_ULTRALIGHT_TYPES[flipperProductFor(dump.product)]}`,
    `Signature: ${toHex(dump.signature ?? new Uint8Array(SIGNATURE_LENGTH), " ")}`,
    `Mifare version: ${toHex(dump.version ?? new Uint8Array(VERSION_LENGTH), " ")}`,
    ...COUNTERS.flatMap((index) => [
      `Counter ${index}: ${dump.counters?.[index] ?? 0}`,
      `Tearing ${index}: ${writeHex([dump.tearingFlags?.[index]])}`,
    ]),
    `Pages total: ${pages.length}`,
    `Pages read: ${pagesReadOf(dump).length}`,
    ...pages.map((bytes, page) => `Page ${page}: ${writeHex(bytes, "00", " ")}`),
    "Failed authentication attempts: 0",
  ];
}
