import { NfcError } from "@acr122l/core";
import { listOf, range } from "../common/bytes.js";
import { invalid } from "../common/checks.js";
import { isUnknown, type Tag } from "./identify.js";
import { readPage, writePage } from "./pages.js";
import {
  FIRST_DYNAMIC_PAGE,
  NDEF_MAGIC,
  OTP_PAGE,
  PAGE_LENGTH,
  STATIC_LOCK_PAGE,
  type UltralightLayout,
} from "./products.js";

/** One lock bit, counted from the low bit of its page's first byte, and the pages that it locks. */
interface LockBit {
  readonly page: number;
  readonly bit: number;
  readonly locks: readonly number[];
}

export const BITS_MAY_BE_SET = "The tag may have set some or all of the bits, for good.";
const NDEF_READ_ONLY = Uint8Array.of(0, 0, 0, 0x0f);

export function lockPagesOf({ dynamicLockPage }: UltralightLayout): number[] {
  return dynamicLockPage === undefined ? [STATIC_LOCK_PAGE] : [dynamicLockPage, STATIC_LOCK_PAGE];
}

/** Throws unless we know the lock bits of all pages up to `last`. */
export function requireKnownLocks(tag: Tag, last: number = tag.layout.lastUserPage): void {
  const { name, dynamicLockPage } = tag.layout;
  if (!isUnknown(tag) && (last < FIRST_DYNAMIC_PAGE || dynamicLockPage !== undefined)) return;
  if (isUnknown(tag)) {
    throw new NfcError("UNSUPPORTED", `The lock bits of this tag (${name}) are not known.`, {
      cure: { options: ["product"], advice: "If it copies a known product, give that to the constructor." },
    });
  }
  throw new NfcError("UNSUPPORTED", `The lock bits of this tag (${name}) are known only up to page 15.`, {
    cure: { calls: ["lockPages"], advice: "lockPages() can lock those pages." },
  });
}

/** The pages that are locked, according to those lock pages that `contentOf` knows. */
export function lockedPagesOf(
  layout: UltralightLayout,
  contentOf: (page: number) => Uint8Array | undefined,
): number[] {
  const isSet = ({ page, bit }: LockBit) => ((contentOf(page)?.[bit >> 3] ?? 0) >> (bit & 7)) & 1;
  return lockBitsOf(layout).flatMap((each) => (isSet(each) ? each.locks : []));
}

export async function readLockedPages(tag: Tag): Promise<number[]> {
  const contents = new Map<number, Uint8Array>();
  for (const page of lockPagesOf(tag.layout)) contents.set(page, await readPage(tag, page));
  return lockedPagesOf(tag.layout, (page) => contents.get(page));
}

/** The bits to set in each lock page. Throws if they would lock any page but those from `first` to `last`. */
export function planLocks(layout: UltralightLayout, first: number, last: number): Map<number, Uint8Array> {
  const isWanted = (page: number) => page >= first && page <= last;
  const masks = new Map(lockPagesOf(layout).map((page) => [page, new Uint8Array(PAGE_LENGTH)]));
  for (const { page, bit, locks } of lockBitsOf(layout).filter(({ locks }) => locks.some(isWanted))) {
    if (!locks.every(isWanted)) {
      throw invalid(
        `This tag (${layout.name}) locks ${listOf("page", locks)} together. Lock all of them or none.`,
      );
    }
    const mask = masks.get(page);
    mask?.set([(mask[bit >> 3] ?? 0) | (1 << (bit & 7))], bit >> 3);
  }
  return masks;
}

/** Sets the bits of each page, in the order given. */
export function applyBits(
  tag: Tag,
  masks: Iterable<readonly [page: number, mask: Uint8Array]>,
): Promise<void> {
  return tag.session.selection.asOneChange(BITS_MAY_BE_SET, async () => {
    for (const [page, mask] of masks) if (mask.some(Boolean)) await setBits(tag, page, mask);
  });
}

/** The capability container is marked first, while its page is still open. */
export async function makeReadOnly(tag: Tag): Promise<void> {
  const hasNdef = (await readPage(tag, OTP_PAGE))[0] === NDEF_MAGIC;
  const marks = hasNdef ? [[OTP_PAGE, NDEF_READ_ONLY] as const] : [];
  await applyBits(tag, [...marks, ...planLocks(tag.layout, OTP_PAGE, tag.layout.lastUserPage)]);
}

/** The bytes of a page that are one-way bits; the others are a part of the UID, or reserved. */
export function oneWayBits(page: number, content: Uint8Array): Uint8Array {
  if (page === OTP_PAGE) return content;
  return page === STATIC_LOCK_PAGE ? content.slice().fill(0, 0, 2) : content.with(3, 0);
}

export function hasBits(content: Uint8Array, mask: Uint8Array): boolean {
  return mask.every((bits, index) => ((content[index] ?? 0) & bits) === bits);
}

/** Sets bits in the OTP page or a lock page and reads them back. Tells whether any was still clear. */
export async function setBits(tag: Tag, page: number, mask: Uint8Array): Promise<boolean> {
  const before = await readPage(tag, page);
  if (hasBits(before, mask)) return false;
  // A clone stores what a genuine tag ignores or ORs in, so the present content goes along.
  const kept = page === STATIC_LOCK_PAGE ? before : oneWayBits(page, before);
  const data = kept.map((byte, index) => byte | (mask[index] ?? 0));
  await writePage(tag, page, data, (found) => !hasBits(before, found));
  if (hasBits(await readPage(tag, page), mask)) return true;
  throw new NfcError(
    "CARD_REFUSED",
    `The tag did not set all of the bits in page ${page}. Its block-locking bits have frozen them for good.`,
  );
}

function lockBitsOf(layout: UltralightLayout): LockBit[] {
  const { dynamicLockPage, pagesPerLockBit = 1, lastUserPage, counterPage } = layout;
  const bits = range(OTP_PAGE, Math.min(FIRST_DYNAMIC_PAGE, lastUserPage + 1)).map((page) => ({
    page: STATIC_LOCK_PAGE,
    bit: 16 + page,
    locks: [page],
  }));
  if (dynamicLockPage === undefined) return bits;
  for (let first = FIRST_DYNAMIC_PAGE, index = 0; first <= lastUserPage; first += pagesPerLockBit, index++) {
    // On an Ultralight C or NTAG203, bits 0 and 4 lock no pages but the three bits after them.
    const bit = counterPage === undefined ? index : index + 1 + Math.floor(index / 3);
    bits.push({
      page: dynamicLockPage,
      bit,
      locks: range(first, Math.min(first + pagesPerLockBit, lastUserPage + 1)),
    });
  }
  return bits;
}
