import { concatBytes, NfcError, toBytes } from "@acr122l/core";
import { createNdef, createType2Store, type Ndef, type Type2Pages } from "@acr122l/nfc-tags";
import { NAME_PRODUCT } from "../common/cures.js";
import { ULTRALIGHT_OPTIONS, type UltralightOptions } from "./authentication.js";
import { requireRoom } from "./confirm.js";
import { isUnknown, requireOneSector, type Tag } from "./identify.js";
import { lockedPagesOf } from "./locks.js";
import { pagesPerRead, passSecret, tryPages, writePage } from "./pages.js";
import { FIRST_DYNAMIC_PAGE, FIRST_USER_PAGE, MAX_PAGES, OTP_PAGE } from "./products.js";
import { protectionOf } from "./protection.js";
import { lastPageByCc } from "./recognize.js";
import type { TagRunner } from "./runner.js";

type Purpose = "read" | "info" | "write";

export function createUltralightNdef(runner: TagRunner): Ndef<UltralightOptions> {
  const storeFor = (purpose: Purpose) =>
    createType2Store<UltralightOptions>(async () => pagesOf(await runner.identified(), purpose));
  // Only a blank tag has its size set for good.
  const toFormat = () => runner.confirmed((head) => lastPageByCc(head) < FIRST_USER_PAGE);
  return createNdef<UltralightOptions>(
    {
      ...storeFor("write"),
      format: createType2Store<UltralightOptions>(async () => pagesOf(await toFormat(), "write")).format,
      info: storeFor("info").info,
      read: (options) => runner.reading((tag) => createType2Store(() => pagesOf(tag, "read")).read(options)),
    },
    (work, options = {}) => runner.hold(options, work),
    { options: ULTRALIGHT_OPTIONS, formatsForGood: true },
  );
}

/**
 * A capability container can claim more than there is, and locks follow user memory. But where user memory may
 * go on past what we write, a message that does so too is not a damaged one.
 */
function limitsOf({ layout }: Tag, purpose: Purpose): Pick<Type2Pages, "lastUserPage" | "lastReachablePage"> {
  const { partlyKnown, pages } = layout;
  const lastUserPage = layout.lastStatedPage ?? layout.lastUserPage;
  if (purpose === "write" || !(partlyKnown || pages > MAX_PAGES)) return { lastUserPage };
  return {
    lastUserPage: undefined,
    lastReachablePage: partlyKnown && purpose === "read" ? undefined : lastUserPage,
  };
}

function pagesOf(tag: Tag, purpose: Purpose): Type2Pages {
  const { layout, session } = tag;
  return {
    ...limitsOf(tag, purpose),
    pagesPerRead: pagesPerRead(tag),
    authenticated: session.authenticated,
    // Only formatting a blank tag asks for this.
    get ccSize() {
      requireOneSector(tag, "formatting", {
        calls: ["setOtpBits"],
        advice: 'To settle for the first for good, call setOtpBits("E1106D00") first.',
      });
      if (!isUnknown(tag)) return layout.ccSize;
      throw new NfcError(
        "UNSUPPORTED",
        `The user memory of this blank tag (${layout.name}) is not known, and a wrong size in its capability ` +
          "container is for good.",
        { cure: NAME_PRODUCT },
      );
    },
    controlTlvs: toBytes(layout.lockControlTlv ?? ""),
    async read(page, count) {
      // A message may end before the protected pages, so those are an error only once they are needed.
      const { pages, refusal } = await tryPages(tag, page, count);
      if (refusal && page + pages.length <= Math.max(page, OTP_PAGE)) throw refusal;
      return concatBytes(...pages);
    },
    write: (page, data) => writePage(tag, page, data),
    ...(!layout.partlyKnown && { checkWrites: (pages) => checkWrites(tag, pages) }),
  };
}

/** The lock page and the configuration lie side by side, so one READ tells whether the tag will take the pages. */
async function checkWrites(tag: Tag, pages: readonly number[]): Promise<void> {
  const { session, layout } = tag;
  const last = Math.max(...pages);
  const lockPage = last >= FIRST_DYNAMIC_PAGE ? layout.dynamicLockPage : undefined;
  const configPage = session.authenticated ? undefined : layout.configPage;
  const first = lockPage ?? configPage;
  if (first === undefined) return;
  const count = configPage === undefined ? 1 : configPage + 2 - first;
  const { pages: found, refusal } = await tryPages(tag, first, count);
  if (refusal?.code === "EXCHANGE_FAILED") throw refusal;

  const locked = lockedPagesOf(layout, (page) => found[page - first]).find((page) => pages.includes(page));
  if (locked !== undefined) {
    throw new NfcError(
      "READ_ONLY",
      `Nothing was written: page ${locked} of the tag is locked. Use another tag.`,
    );
  }
  if (configPage === undefined) return;
  if (refusal) {
    await requireRoom(tag, last);
    // Reads are protected too, so a page that can be read needs no secret.
    if (!(await tryPages(tag, last, 1)).refusal) return;
  } else {
    const { fromPage = Infinity, protectReads } = protectionOf(concatBytes(...found.slice(-2)), layout);
    // A tag that shows a configuration which it protects from reading has been authenticated by somebody else.
    if (last < fromPage || (protectReads && fromPage <= configPage)) return;
  }
  throw new NfcError(
    "CARD_REFUSED",
    `Nothing was written: the message runs to page ${last}, which is protected.`,
    { cure: passSecret("the tag's", layout.protection) },
  );
}
