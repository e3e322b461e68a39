import { littleEndian, numberAt, split } from "../common/bytes.js";
import {
  type DumpBytes,
  isZero,
  knownBytes,
  statedBytes,
  unknownBytes,
  usedLength,
} from "../common/dump-bytes.js";
import { COUNTERS, type UltralightDump } from "../ultralight/dump-data.js";
import {
  layoutOfDump,
  MAX_PAGES,
  PAGE_LENGTH,
  SIGNATURE_LENGTH,
  VERSION_LENGTH,
} from "../ultralight/products.js";
import { startsWithUid } from "./page-zero.js";
import type { Source } from "./source.js";
import type { UltralightContents } from "./ultralight-memory.js";
import { ultralightProductsWith } from "./ultralight-product.js";

/** Offsets in what a Proxmark puts before the pages of a type 2 tag. Both headers start with the version. */
const HEADER = { lastPage: 11, signature: 12, counters: 44, length: 56 } as const;
const OLD_HEADER = { tearingFlags: 10, pack: 13, signature: 16, length: 48 } as const;

export const TBO_WARNING = "The TBO bytes of the Proxmark header are left out: a dump has no place for them.";

/** Which header these bytes start with, if any. */
export function proxmarkHeaderIn(image: DumpBytes): "current" | "old" | undefined {
  // A version starts with 00, a UID with the code of a maker.
  if (image[0] !== 0 || image.length % PAGE_LENGTH !== 0) return undefined;
  const pages = announcedPages(image);
  const isLikely =
    ultralightProductsWith(pages).length > 0 || isZero(image.slice(VERSION_LENGTH, HEADER.lastPage));
  const fits = isLikely && image.length === HEADER.length + pages * PAGE_LENGTH;
  if (fits || startsWithUid(image.slice(HEADER.length))) return "current";
  return startsWithUid(image.slice(OLD_HEADER.length)) ? "old" : undefined;
}

/** Takes apart the memory of a type 2 tag that has a Proxmark header. Undefined if it has none. */
export function readProxmarkHeader(source: Source, image: DumpBytes): UltralightContents | undefined {
  const header = proxmarkHeaderIn(image);
  if (header && !isZero(image.slice(VERSION_LENGTH, OLD_HEADER.tearingFlags))) source.warn(TBO_WARNING);
  return header && (header === "old" ? readOldHeader(image) : readHeader(source, image));
}

/** The pages that a Proxmark has room for: those of the first sector. */
export function proxmarkPagesOf(dump: UltralightDump): readonly DumpBytes[] {
  const { missingPages = [] } = layoutOfDump(dump);
  const sector = dump.pages.slice(0, MAX_PAGES);
  return sector.slice(0, sector.findLastIndex((_, page) => !missingPages.includes(page)) + 1);
}

/** The current header for a dump. */
export function proxmarkHeaderOf(dump: UltralightDump): DumpBytes {
  return [
    ...(dump.version ?? unknownBytes(VERSION_LENGTH)),
    ...unknownBytes(HEADER.lastPage - VERSION_LENGTH),
    proxmarkPagesOf(dump).length - 1,
    ...(dump.signature ?? unknownBytes(SIGNATURE_LENGTH)),
    ...COUNTERS.flatMap((index) => [
      ...littleEndian(dump.counters?.[index] ?? 0, 3),
      dump.tearingFlags?.[index],
    ]),
  ];
}

/** A Proxmark keeps a counter as the tag sends it, low byte first. */
export function countFromBytes(bytes: DumpBytes | undefined): number | undefined {
  const known = knownBytes(bytes);
  return known && numberAt(known, 0, known.length);
}

function announcedPages(image: DumpBytes): number {
  return (image[HEADER.lastPage] ?? 0) + 1;
}

function readHeader(source: Source, image: DumpBytes): UltralightContents {
  const announced = announcedPages(image);
  let pages = split(image.slice(HEADER.length), PAGE_LENGTH);
  // A dump that a Proxmark converted from a Flipper's has the number of pages in place of the last one's.
  if (![announced, announced - 1].includes(pages.length)) {
    const isPadded = pages.length > announced && usedLength(pages) <= announced;
    source.warn(
      `The Proxmark header announces ${announced} pages, but ${pages.length} follow.` +
        (isPadded ? " The others are blank, and are left out." : ""),
    );
    if (isPadded) pages = pages.slice(0, announced);
  }
  const counters = split(image.slice(HEADER.counters, HEADER.length), 4);
  return {
    pages,
    version: statedBytes(image.slice(0, VERSION_LENGTH)),
    signature: statedBytes(image.slice(HEADER.signature, HEADER.counters)),
    counters: counters.map((counter) => countFromBytes(counter.slice(0, 3))),
    tearingFlags: counters.map((counter) => counter[3]),
  };
}

function readOldHeader(image: DumpBytes): UltralightContents {
  const pages = split(image.slice(OLD_HEADER.length), PAGE_LENGTH);
  const pack = statedBytes(image.slice(OLD_HEADER.pack, OLD_HEADER.pack + 2));
  return {
    pages: pack && isZero(pages.at(-1) ?? []) ? pages.with(-1, [...pack, 0, 0]) : pages,
    version: statedBytes(image.slice(0, VERSION_LENGTH)),
    signature: statedBytes(image.slice(OLD_HEADER.signature, OLD_HEADER.length)),
    tearingFlags: image.slice(OLD_HEADER.tearingFlags, OLD_HEADER.pack),
  };
}
