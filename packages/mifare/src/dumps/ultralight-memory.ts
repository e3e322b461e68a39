import { toHex } from "@acr122l/core";
import { listOf, range, sameBytes } from "../common/bytes.js";
import { type DumpBytes, isBlank, isZero, knownBytes, unknownBytes } from "../common/dump-bytes.js";
import { MAX_DUMP_PAGES, type UltralightDump } from "../ultralight/dump-data.js";
import {
  FIRST_USER_PAGE,
  layoutOfDump,
  OTP_PAGE,
  PAGE_LENGTH,
  secretPagesOf,
  ULTRALIGHT_LAYOUTS,
  type UltralightLayout,
} from "../ultralight/products.js";
import { startsWithUid, uidInMemory } from "./page-zero.js";
import type { Source } from "./source.js";
import {
  type ProductEvidence,
  settleUltralightProduct,
  ultralightProductsWith,
} from "./ultralight-product.js";

/** What a file says about an Ultralight or NTAG. */
export interface UltralightContents extends ProductEvidence {
  readonly signature?: Uint8Array | undefined;
  readonly counters?: readonly (number | undefined)[] | undefined;
  readonly tearingFlags?: readonly (number | undefined)[] | undefined;
}

/** Settles what the file leaves open, with a warning for each decision. */
export function toUltralightDump(source: Source, contents: UltralightContents): UltralightDump {
  const start = contents.pages.slice(0, OTP_PAGE).flatMap((page) => page ?? unknownBytes(PAGE_LENGTH));
  const given =
    startsWithUid(start) && !source.note ? withoutRollOver(source, contents.pages) : contents.pages;
  const uid = contents.uid ?? uidInMemory(start);
  const product = settleUltralightProduct(source, { ...contents, pages: given, uid });
  const layout = layoutOfDump({ product, pages: given.slice(0, MAX_DUMP_PAGES).map((page) => page ?? []) });
  const pages = settlePages(source, given, layout);
  forgetZeroPages(source, pages, layout);
  // Files hold zeros for the counters that a tag lacks, and for all of them if it was not even asked its version.
  const counters = contents.counters?.map((count, index) =>
    contents.version && layout.counters.includes(index) ? count : count || undefined,
  );
  return {
    family: "mifare-ultralight",
    product,
    uid: settleUid(source, contents.uid, pages, layout),
    version: contents.version,
    signature: contents.signature,
    counters: ifAnyKnown(counters),
    tearingFlags: ifAnyKnown(contents.tearingFlags?.map((flag) => flag || undefined)),
    pages,
  };
}

/** What the pages that never read back hold, for a message. */
export function secretName(layout: UltralightLayout): string {
  return layout.protection === "key" ? "the key" : "password and PACK";
}

function ifAnyKnown(values: DumpBytes | undefined): DumpBytes | undefined {
  return values?.some((value) => value !== undefined) ? values : undefined;
}

/** READ gives four pages, and goes on with page 0 after the last. Some tools save all that it gives. */
function withoutRollOver(source: Source, pages: UltralightContents["pages"]): UltralightContents["pages"] {
  // An application may keep a copy of the UID at the end of user memory.
  const afterUserMemory = ultralightProductsWith(pages.length).map(
    (product) => ULTRALIGHT_LAYOUTS[product].lastUserPage + 1,
  );
  const end = range(Math.max(FIRST_USER_PAGE, ...afterUserMemory), pages.length).find((first) =>
    pages.slice(first).every((page, at) => page && sameBytes(page, pages[at] ?? [])),
  );
  if (end === undefined) return pages;
  source.warn(`Left out as a repeat of the tag's first pages: ${listOf("page", range(end, pages.length))}.`);
  return pages.slice(0, end);
}

/** The pages of the product, with a warning for those that the file lacks and those that it has over. */
function settlePages(
  source: Source,
  given: UltralightContents["pages"],
  layout: UltralightLayout,
): DumpBytes[] {
  const { name, missingPages = [] } = layout;
  const exists = (page: number) => page < layout.pages && !missingPages.includes(page);
  const lacking = range(0, layout.pages).filter((page) => exists(page) && !given[page]);
  if (lacking.length > 0) source.warn(`Not in the file, and so unknown: ${listOf("page", lacking)}.`);
  // Only zeros can hold the place of a gap in the memory.
  const over = range(0, given.length).filter(
    (page) => page >= layout.pages || (!exists(page) && !isBlank(given[page] ?? [])),
  );
  if (over.length > 0)
    source.warn(`Left out, since the ${name} has no such memory: ${listOf("page", over)}.`);
  return range(0, layout.pages).map((page) => (exists(page) && given[page]) || unknownBytes(PAGE_LENGTH));
}

/** Taking these zeros for data would let a restore protect a tag from page 0 on, with a password of zeros. */
function forgetZeroPages(source: Source, pages: DumpBytes[], layout: UltralightLayout): void {
  const { configPage, secretPage, dynamicLockPage } = layout;
  if (secretPage === undefined) return;
  const zeros = [range(dynamicLockPage ?? configPage ?? pages.length, pages.length), secretPagesOf(layout)]
    .map((numbers) => numbers.filter((page) => knownBytes(pages[page])))
    .find((numbers) => numbers.length > 0 && numbers.every((page) => isZero(pages[page] ?? [])));
  if (!zeros) return;
  for (const page of zeros) pages[page] = unknownBytes(PAGE_LENGTH);
  const list = listOf("page", zeros);
  source.warn(
    zeros[0] === secretPage
      ? `A tag reads out ${secretName(layout)} as zeros, so the zeros in ${list} count as unknown.`
      : `The configuration is all zeros, so ${list} count as unread. Zeros before them may be unread too.`,
  );
}

function settleUid(
  source: Source,
  stated: Uint8Array | undefined,
  pages: DumpBytes[],
  layout: UltralightLayout,
): Uint8Array | undefined {
  const memory = pages.flat();
  const found = uidInMemory(memory);
  if (!found) return stated;
  const checked = startsWithUid(memory);
  // Other makers need not keep check bytes where NXP does.
  if (!checked && (layout.partlyKnown || (stated && stated.length !== found.length))) return stated ?? found;
  if (!checked && memory[8] !== undefined) {
    source.warn(
      "The check bytes in pages 0 and 2 do not match the UID there: the dump is edited or damaged.",
    );
  }
  if (!stated || sameBytes(stated, found)) return found;
  const trusted = checked ? found : stated;
  source.warn(
    `The file gives the UID as ${toHex(stated)}, but the pages hold ${toHex(found)}. ` +
      `It is taken to be ${toHex(trusted)}.`,
  );
  return trusted;
}
