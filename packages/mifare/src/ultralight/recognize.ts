import { startsWith, toBytes, toHex } from "@acr122l/core";
import { type DumpBytes, knownBytes } from "../common/dump-bytes.js";
import {
  endsInConfiguration,
  FIRST_DYNAMIC_PAGE,
  FIRST_USER_PAGE,
  MAX_PAGES,
  NDEF_MAGIC,
  OTP_PAGE,
  PAGE_LENGTH,
  productOfVersion,
  ULTRALIGHT_LAYOUTS,
  ULTRALIGHT_MODELS,
  ULTRALIGHT_PRODUCTS,
  type UltralightLayout,
  type UltralightModel,
} from "./products.js";

/** All the pages that a tag lets be read, or that a file holds. */
type Pages = readonly (DumpBytes | Uint8Array | undefined)[];

const LAST_STATIC_PAGE = FIRST_DYNAMIC_PAGE - 1;
const STORAGE_SIZE_BYTE = 6;
/** The version of an NTAG 224 DNA states 256 bytes, which would take in its locks and configuration. */
const NTAG224 = { size: 0x10, userBytes: 208 };
/** NXP's products end in a page of lock bits, two of configuration, the password and PACK. */
const TAIL_PAGES = 5;
/** The products that other makers copy. */
export const ORIGINALS: readonly UltralightLayout[] = ULTRALIGHT_PRODUCTS.map(
  (product) => ULTRALIGHT_LAYOUTS[product],
);

/** The product that no version names, if UID, size or product code, and capability container all agree on one. */
export function productOfMemory(uid: Uint8Array, pages: Pages): UltralightModel | undefined {
  return ULTRALIGHT_MODELS.find((model) => {
    const { uids, productCode, lastUserPage, pages: count } = ULTRALIGHT_LAYOUTS[model];
    if (!uids?.test(toHex(uid))) return false;
    if (!productCode) return pages.length === count && lastPageByCc(pages) <= lastUserPage;
    return startsWith(pageOf(pages, productCode.page), [...toBytes(productCode.hex)]);
  });
}

/**
 * The layout of a tag that is no known product. It has the pages that could be read, and any more that it
 * states. Locks and configuration follow user memory, so the end of that is set on the safe side.
 */
export function unknownLayout(pages: Pages, version: Uint8Array | undefined): UltralightLayout {
  const byCc = lastPageByCc(pages);
  const [least, most] = version && tellsSize(version) ? lastPagesByVersion(version) : [0, MAX_PAGES - 1];
  const stated = Math.min(Math.max(byCc, least), most) || LAST_STATIC_PAGE;
  const original = ORIGINALS.find((layout) => layout.pages === pages.length);
  // A tag that states more than it shows hides the rest behind a password, or overstates its size.
  const last =
    stated < pages.length
      ? Math.min(Math.max(stated, LAST_STATIC_PAGE), original?.lastUserPage ?? pages.length - 1)
      : (original?.lastUserPage ?? LAST_STATIC_PAGE);
  const hasTail = pages.length > FIRST_DYNAMIC_PAGE && (stated < pages.length || original !== undefined);
  const isConfigured = hasTail && endsInConfiguration(pages);
  // A size that leaves no room for locks may take them in. It is stated in pairs of pages, so one may be left over.
  const leavesNoRoom = last >= pages.length - (isConfigured ? 2 : 1);
  const lastUserPage =
    hasTail && leavesNoRoom ? Math.max(pages.length - 1 - TAIL_PAGES, LAST_STATIC_PAGE) : last;
  // Only a tag that fills its first sector is believed to have a second.
  const limit = pages.length < MAX_PAGES ? MAX_PAGES : Infinity;
  return {
    ...ULTRALIGHT_LAYOUTS["unknown-type2"],
    pages: Math.min(Math.max(pages.length, stated + 1, byCc + 1), limit),
    lastUserPage,
    lastStatedPage: isConfigured ? lastUserPage : last,
    ...(isConfigured && lastUserPage < pages.length - 4 && { secretPage: pages.length - 2 }),
  };
}

function pageOf(pages: Pages, page: number): Uint8Array {
  return knownBytes([...(pages[page] ?? [])]) ?? new Uint8Array();
}

/** The size byte of the capability container, if there is one. */
export function ccSizeIn(pages: Pages): number | undefined {
  const [magic, , size] = pages[OTP_PAGE] ?? [];
  return magic === NDEF_MAGIC ? size : undefined;
}

/** 0 without a capability container. */
export function lastPageByCc(pages: Pages): number {
  const size = ccSizeIn(pages);
  return size === undefined ? 0 : lastPageOf(size * 8);
}

/** Some clones answer with filler. A known product's version comes here only if the memory has belied it. */
function tellsSize(version: Uint8Array): boolean {
  return new Set(version).size > 1 && !productOfVersion(version);
}

/** A version gives the size of user memory only as a power of two, so its upper end is that of the original. */
function lastPagesByVersion(version: Uint8Array): [least: number, most: number] {
  const size = version[STORAGE_SIZE_BYTE] ?? 0;
  const userBytes = size === NTAG224.size ? NTAG224.userBytes : 2 ** (size >> 1);
  const least = Math.min(lastPageOf(userBytes), ULTRALIGHT_LAYOUTS.ntag216.lastUserPage);
  const original = ORIGINALS.find(({ versions }) =>
    versions.some((hex) => toBytes(hex)[STORAGE_SIZE_BYTE] === size),
  );
  // One that states less than every tag has bounds nothing.
  return [least, original?.lastUserPage ?? (least < LAST_STATIC_PAGE ? MAX_PAGES - 1 : least)];
}

function lastPageOf(userBytes: number): number {
  return FIRST_USER_PAGE + Math.floor(userBytes / PAGE_LENGTH) - 1;
}
