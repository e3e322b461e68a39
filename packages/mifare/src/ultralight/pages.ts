import { type Cure, isNfcError, NfcError } from "@acr122l/core";
import { sameBytes, split } from "../common/bytes.js";
import { invalid } from "../common/checks.js";
import { unconfirmed, whileUnconfirmed } from "../common/outcome.js";
import { reopener } from "./authentication.js";
import { isUnknown, type Tag } from "./identify.js";
import {
  MAX_PAGES,
  OTP_PAGE,
  PAGE_LENGTH,
  STATIC_LOCK_PAGE,
  secretPagesOf,
  type UltralightLayout,
} from "./products.js";
import { Command, PAGES_PER_READ } from "./session.js";

/** Programs that run on real readers stop at 60 to 62 pages. */
const MAX_PAGES_PER_FAST_READ = 60;

/** The pages that a read gave, and why it stopped short if it did. */
export interface Reading {
  readonly pages: Uint8Array[];
  readonly refusal?: NfcError;
}

/** An Ultralight C refuses to read its key; an NTAG reads its password as zeros. */
export function readablePages({ protection, secretPage, pages }: UltralightLayout): number {
  return protection === "key" ? (secretPage ?? pages) : Math.min(pages, MAX_PAGES);
}

export function pagesPerRead({ session, layout }: Tag): number {
  const fast = layout.versions.length > 0 && !layout.lacks?.includes("fast-read") && session.fastReadWorks;
  const fitting = Math.min(Math.floor(session.link.maxFrameLength / PAGE_LENGTH), MAX_PAGES_PER_FAST_READ);
  return Math.max(PAGES_PER_READ, fast ? fitting : 0);
}

/** Reads until the tag refuses a page. Page numbers that lead to no memory give zeros. */
export async function tryPages(
  tag: Tag,
  first: number,
  count: number,
  onProgress?: (done: number, total: number) => void,
): Promise<Reading> {
  const { session, layout } = tag;
  const wasAuthenticated = session.authenticated;
  const reopen = reopener(session);
  const shown = (isUnknown(tag) && tag.measured?.length) || Infinity;
  const pages: Uint8Array[] = [];
  /** The end of a piece that FAST_READ refused, and that READ is going through instead. */
  let refusedUpTo = 0;
  for (let page = first; page < first + count; page = first + pages.length) {
    const nextMissing = layout.missingPages?.find((missing) => missing >= page) ?? Infinity;
    if (page === nextMissing) {
      pages.push(new Uint8Array(PAGE_LENGTH));
      onProgress?.(pages.length, count);
      continue;
    }
    const wanted = Math.min(first + count - page, nextMissing - page, shown - page, pagesPerRead(tag));
    const fast = wanted > PAGES_PER_READ && page >= refusedUpTo;
    // A tag that wraps addresses around would answer, but with other pages.
    if (page >= shown) return { pages, refusal: readRefused(tag, page, false) };
    let answer = await (fast ? fastRead : read)(tag, page, wanted);
    if (answer instanceof NfcError && page >= refusedUpTo) {
      // READ gives what comes before a protected area, and a second try to an answer that was damaged.
      if (fast) refusedUpTo = page + wanted;
      // Where it was the reader that failed, the tag is still authenticated.
      if (fast && answer.code === "EXCHANGE_FAILED") await reopen();
      answer = await read(tag, page, wanted);
    }
    if (answer instanceof NfcError)
      return { pages, refusal: readRefused(tag, page, wasAuthenticated, answer) };
    pages.push(...split(answer, PAGE_LENGTH));
    if (refusedUpTo > 0 && first + pages.length >= refusedUpTo) session.fastReadWorks = false;
    onProgress?.(pages.length, count);
  }
  return { pages };
}

export async function readPages(
  tag: Tag,
  first: number,
  count: number,
  onProgress?: (done: number, total: number) => void,
): Promise<Uint8Array[]> {
  const { pages, refusal } = await tryPages(tag, first, count, onProgress);
  if (refusal) throw refusal;
  return pages;
}

export async function readPage(tag: Tag, page: number): Promise<Uint8Array> {
  const [bytes = new Uint8Array()] = await readPages(tag, page, 1);
  return bytes;
}

/** Throws unless the page is plain user memory. Without a layout, only the pages that every tag has are judged. */
export function checkOrdinaryPage(page: number, layout?: UltralightLayout): void {
  const refuse = (content: string, next: string, cure?: Omit<Cure, "advice">) =>
    new NfcError("IRREVERSIBLE", `Page ${page} holds ${content}, not user data. ${next}.`, {
      cure: cure && { ...cure, advice: `${next}.` },
    });
  const use = (content: string, ...calls: string[]) =>
    refuse(content, `Use ${calls.join("() or ")}()`, { calls });
  if (page < STATIC_LOCK_PAGE) throw refuse("the UID", "User memory starts at page 4");
  if (page === STATIC_LOCK_PAGE || page === layout?.dynamicLockPage) throw use("lock bits", "lockPages");
  if (page === OTP_PAGE) throw use("one-time bits", "setOtpBits", "ndef.format");
  if (!layout || page <= layout.lastUserPage) return;
  if (page >= layout.pages)
    throw invalid(`This tag (${layout.name}) ends at page ${layout.pages - 1}, before page ${page}.`);
  if (layout.missingPages?.includes(page)) throw invalid(`This tag (${layout.name}) has no page ${page}.`);
  if (page === layout.counterPage) throw use("a one-way counter", "incrementCounter");
  if (layout.protection === "password") throw use("configuration", "setPassword", "removePassword");
  if (layout.protection === "key") throw use("configuration", "changeKey", "protectWithKey");
  if (!layout.partlyKnown) throw refuse("configuration", "This driver does not change it");
  throw refuse(
    "what may be locks or configuration",
    "If the tag has a password, pass it. If it copies a known product, give that to the constructor",
    { options: ["password", "product"] },
  );
}

/**
 * Writes any page, once. A NAK and a lost ACK look alike, so after a failure the page is read to tell which.
 *
 * @param shows - Tells from the page's content whether the write may have taken effect.
 */
export async function writePage(
  tag: Tag,
  page: number,
  data: Uint8Array,
  shows: (found: Uint8Array) => boolean = (found) => sameBytes(found, data),
): Promise<void> {
  const { session, layout } = tag;
  const action = `write page ${page}`;
  const mayBeAuthenticated = session.authenticated || session.selection.mayBeIdle;
  const failure = await session.change(action, [Command.write, page, ...data]);
  if (!failure) return;
  if (secretPagesOf(layout).includes(page)) throw unconfirmed(action, failure);
  const [found] = (await whileUnconfirmed(action, () => tryPages(tag, page, 1))).pages;
  // A page that cannot be read without authentication cannot be written without it either.
  if (found ? shows(found) : mayBeAuthenticated || !layout.protection) throw unconfirmed(action, failure);
  const secret = layout.protection ?? (layout.partlyKnown && "password");
  const reason = secret ? `locked, or needs the ${secret}` : "locked";
  throw new NfcError("CARD_REFUSED", `The tag refused to ${action}, which is ${reason}.`, { cause: failure });
}

/** A reader can fail on a long answer that the tag has given. That is returned too, so that READ is tried next. */
async function fastRead({ session }: Tag, page: number, wanted: number): Promise<Uint8Array | NfcError> {
  try {
    return await session.ask([Command.fastRead, page, page + wanted - 1], wanted * PAGE_LENGTH);
  } catch (error) {
    if (isNfcError(error, "COMMAND_FAILED", "MALFORMED_DATA", "TIMEOUT")) return error;
    throw error;
  }
}

async function read({ session }: Tag, page: number, wanted: number): Promise<Uint8Array | NfcError> {
  const answer = await session.read(page);
  return answer instanceof NfcError ? answer : answer.subarray(0, wanted * PAGE_LENGTH);
}

function readRefused({ layout }: Tag, page: number, wasAuthenticated: boolean, cause?: NfcError): NfcError {
  // The registers that follow a gap belong to the tag's wired side, and a dump is of use without them.
  const isRegister = page > (layout.missingPages?.[0] ?? Infinity);
  if (wasAuthenticated || !(layout.protection || layout.partlyKnown || isRegister)) {
    const next = wasAuthenticated
      ? "That has ended the authentication: repeat it"
      : "Hold it still and try again";
    return new NfcError("EXCHANGE_FAILED", `The tag did not answer a read of page ${page}. ${next}.`, {
      cause,
    });
  }
  const cure = layout.protection && passSecret("its", layout.protection);
  const next = cure?.advice ?? "Its memory ends there, or needs a password.";
  return new NfcError("CARD_REFUSED", `The tag refused to read page ${page}. ${next}`, { cause, cure });
}

/** Advises the option that opens a protected tag. `whose` comes before its name, as in "its present password". */
export function passSecret(whose: string, option: UltralightLayout["protection"] = "password"): Cure {
  const subject = `${whose} ${option}`;
  return { options: [option], subject, advice: `Pass ${subject}.` };
}
