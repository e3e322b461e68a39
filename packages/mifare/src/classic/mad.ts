import { checkInteger, checkObject, NfcError, type Shape, viewOf } from "@acr122l/core";
import { range } from "../common/bytes.js";
import { invalid } from "../common/checks.js";
import type { ClassicLayout } from "./layout.js";

/** The MIFARE Application Directory (MAD), which tells what each sector is used for. */
export interface Mad {
  /** Version 1 lists sectors 1 to 15. Version 2 also lists 17 to 39, in sector 16. */
  readonly version: 1 | 2;
  /** The sector of the card's publisher; 0 for none. */
  readonly publisherSector: number;
  /** The application ID of each sector that is not free. NDEF is `0xE103`, stored as `03 E1`. */
  readonly applications: ReadonlyMap<number, number>;
}

export const MAD: Shape<Mad> = {
  name: "mad",
  fields: {
    version: {},
    publisherSector: {},
    applications: { take: (value) => (value instanceof Map ? new Map(value) : value) },
  },
};

/** Where one part of the directory lies, and which sectors it lists. */
export interface MadPart {
  readonly sector: number;
  readonly blocks: readonly number[];
  readonly listed: readonly number[];
}

export const NDEF_APPLICATION = 0xe103;
/** In the user byte of an NDEF sector. Zeros grant the access to everybody. */
export const WRITE_ACCESS_MASK = 0x03;
export const READ_ACCESS_MASK = 0x0c;

const FREE = 0x0000;
const NO_SUCH_SECTOR = 0x0005;
/** In the user byte of sector 0, beside the version. */
const MAD_PRESENT = 0x80;
const MULTI_APPLICATION = 0x40;
const VERSION_MASK = 0x03;
/** In the info byte of a part. The other bits are reserved. */
const PUBLISHER_MASK = 0x3f;

const PARTS: readonly MadPart[] = [
  { sector: 0, blocks: [1, 2], listed: range(1, 16) },
  { sector: 16, blocks: [64, 65, 66], listed: range(17, 40) },
];

export function madParts(version: 1 | 2): readonly MadPart[] {
  return PARTS.slice(0, version);
}

export function largestMadVersion(layout: ClassicLayout): 1 | 2 {
  return layout.sectors > 16 ? 2 : 1;
}

/** The sectors of a card that a directory can list. */
export function listableSectors(version: 1 | 2, layout: ClassicLayout): number[] {
  return madParts(version)
    .flatMap(({ listed }) => listed)
    .filter((sector) => sector < layout.sectors);
}

/**
 * The version that the user byte of sector 0 announces; undefined for none.
 *
 * @param firstTable - Blocks 1 and 2. Android never looks at the user byte, so an intact table that lists NDEF
 * counts as version 1 unannounced.
 */
export function madVersionOf(
  userByte: number,
  layout: ClassicLayout,
  firstTable?: Uint8Array,
): 1 | 2 | undefined {
  const version = userByte & MAD_PRESENT ? userByte & VERSION_MASK : 0;
  if (version === 1 || version === 2) return version === 1 ? 1 : largestMadVersion(layout);
  const listsNdef =
    firstTable && isIntact(firstTable) && ndefSectorsOf(decodeMad([firstTable], layout)).length > 0;
  return listsNdef ? 1 : undefined;
}

/** Of a user byte that announces a directory already, only the version changes. */
export function madUserByte(version: 1 | 2, present: number): number {
  const announces = present & MAD_PRESENT && [1, 2].includes(present & VERSION_MASK);
  return (announces ? present & ~VERSION_MASK : MAD_PRESENT | MULTI_APPLICATION) | version;
}

export function ndefSectorsOf({ applications }: Mad): number[] {
  return [...applications.keys()].filter((sector) => applications.get(sector) === NDEF_APPLICATION);
}

/** @param tables - The joined blocks of each part. */
export function decodeMad(tables: readonly Uint8Array[], layout: ClassicLayout): Mad {
  const applications = new Map<number, number>();
  for (const [index, { sector, listed }] of PARTS.entries()) {
    const table = tables[index];
    if (!table) break;
    if (!isIntact(table)) {
      throw new NfcError(
        "INTEGRITY_FAILED",
        `The application directory in sector ${sector} has a wrong CRC.`,
        {
          cure: {
            calls: ["writeMad", "ndef.format"],
            options: ["sectors"],
            advice: "Replace it with writeMad(), or with ndef.format() and a list of sectors.",
          },
        },
      );
    }
    for (const [slot, each] of listed.entries()) {
      const id = viewOf(table).getUint16(2 + 2 * slot, true);
      if (id !== FREE && each < layout.sectors) applications.set(each, id);
    }
  }
  return { version: tables.length > 1 ? 2 : 1, publisherSector: publisherIn(tables), applications };
}

/**
 * @param old - The joined blocks of each part that the card holds now. What a {@link Mad} does not tell of them
 * is kept: reserved bits, a second publisher, and the entries for sectors that the card lacks.
 */
export function encodeMad(
  { version, publisherSector, applications }: Mad,
  part: MadPart,
  layout: ClassicLayout,
  old: readonly Uint8Array[] = [],
): Uint8Array {
  const present = old[PARTS.indexOf(part)];
  const table = present?.slice() ?? new Uint8Array(2 + 2 * part.listed.length);
  if (old.length !== version || publisherIn(old) !== publisherSector) {
    const publisher = publisherSector <= (part.listed.at(-1) ?? 0) ? publisherSector : 0;
    table[1] = ((table[1] ?? 0) & ~PUBLISHER_MASK) | publisher;
  }
  for (const [slot, sector] of part.listed.entries()) {
    if (sector >= layout.sectors && present) continue;
    const id = sector < layout.sectors ? (applications.get(sector) ?? FREE) : NO_SUCH_SECTOR;
    viewOf(table).setUint16(2 + 2 * slot, id, true);
  }
  table[0] = crc8(table.subarray(1));
  return table;
}

/** Only the second part may point beyond sector 15. */
function publisherIn(tables: readonly Uint8Array[]): number {
  const [first = 0, second = 0] = tables.map((table) => (table[1] ?? 0) & PUBLISHER_MASK);
  return first || second;
}

function isIntact(table: Uint8Array): boolean {
  return table[0] === crc8(table.subarray(1));
}

export function checkMad(mad: Mad, layout: ClassicLayout): Mad {
  const { version, publisherSector, applications } = checkObject("mad", mad);
  checkInteger("mad.version", version, 1, largestMadVersion(layout));
  checkInteger("mad.publisherSector", publisherSector, 0, PUBLISHER_MASK);
  if (!(applications instanceof Map)) throw invalid("mad.applications must be a Map from sector to ID.");
  for (const [sector, id] of applications) {
    checkListable("A sector in mad.applications", sector, version, layout);
    checkInteger(`The application ID of sector ${sector}`, id, 0, 0xffff);
  }
  return { version, publisherSector, applications: new Map(applications) };
}

/** A card may point at a sector that it cannot list. That is kept, but never made. */
export function checkPublisher(
  { version, publisherSector }: Mad,
  layout: ClassicLayout,
  old: Mad | undefined,
): void {
  if (publisherSector === 0 || publisherSector === old?.publisherSector) return;
  checkListable("mad.publisherSector", publisherSector, version, layout);
}

export function checkListable(name: string, sector: number, version: 1 | 2, layout: ClassicLayout): number {
  const listable = listableSectors(version, layout);
  if (listable.includes(checkInteger(name, sector, 1, listable.at(-1) ?? 1))) return sector;
  throw invalid(`${name} must not be ${sector}, which holds the directory itself.`);
}

function crc8(bytes: Uint8Array): number {
  let crc = 0xc7;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x80 ? 0x1d : 0)) & 0xff;
  }
  return crc;
}
