import { NfcError, startsWith, toHex } from "@acr122l/core";
import { reopener } from "./authentication.js";
import { byMemory, type Tag } from "./identify.js";
import { measure, rollsOverAt } from "./measure.js";
import { tryPages } from "./pages.js";
import { endsInConfiguration, PAGE_LENGTH, ULTRALIGHT_LAYOUTS, type UltralightLayout } from "./products.js";
import { ccSizeIn, lastPageByCc, ORIGINALS } from "./recognize.js";
import { PAGES_PER_READ } from "./session.js";

/** A tag's pages from 0 to 3, or more. */
export type Head = readonly (Uint8Array | undefined)[];

/** The products whose last pages tell where memory ends: lock bits, configuration and password. */
const CONFIGURED = ORIGINALS.filter(
  ({ dynamicLockPage, protection }) => dynamicLockPage && protection === "password",
);

/**
 * Some clones give the version of one product and have the memory of another. A capability container or a
 * configuration can be odd too, so one that disagrees only has the tag measured. Those that agree cost no command.
 *
 * @param isOneWay - Look at the end of memory even if the pages at hand give no cause.
 */
export async function crossCheck(tag: Tag, head: Head, isOneWay = false): Promise<Tag> {
  const { session, layout, version, measured } = tag;
  // An NTAG I2C cannot be measured: it has gaps, and does not roll over.
  if (!version || measured || layout.pages > ULTRALIGHT_LAYOUTS.ntag216.pages) return tag;
  // Reads that end early may only be protected, unless the tag also states what a product of that size does.
  const smaller = ORIGINALS.filter(
    ({ dynamicLockPage, ccSize }) => dynamicLockPage && ccSize < layout.ccSize && ccSize === ccSizeIn(head),
  );
  const ccDisagrees = lastPageByCc(head) > layout.lastUserPage || smaller.length > 0;
  if (!(isOneWay || ccDisagrees || misplacesConfiguration(layout, head))) return tag;
  const reopen = reopener(session);
  if (await endsWithProduct(tag, head[0])) return tag;
  await reopen();
  const measurement = await measure(session, []);
  const count = measurement.measured.length;
  // A tag that pads its last READ can seem up to three pages larger than it is.
  const sizeDiffers = count >= layout.pages + PAGES_PER_READ || smaller.some(({ pages }) => pages === count);
  const differs = (ccDisagrees && sizeDiffers) || endsAsAnother(layout, measurement.measured);
  return differs ? byMemory(tag, measurement) : tag;
}

async function endsWithProduct({ session, layout }: Tag, page0: Uint8Array | undefined): Promise<boolean> {
  if (!page0 || !(await rollsOverAt(session, layout.pages, page0))) return false;
  // A tag that takes page numbers modulo its size also rolls over at each multiple of that.
  const part = CONFIGURED.find(({ pages }) => pages < layout.pages && layout.pages % pages === 0);
  if (!part) return true;
  const answer = await session.read(part.pages);
  return !(answer instanceof NfcError || startsWith(answer, [...page0]));
}

function misplacesConfiguration(layout: UltralightLayout, head: Head): boolean {
  const { configPage } = layout;
  if (configPage === undefined) return false;
  if (!head[configPage + 1]) return endsAsAnother(layout, head.slice(0, head.findLastIndex(Boolean) + 1));
  // A dump has the password in place of the zeros that it reads as.
  const zeros = new Uint8Array(PAGE_LENGTH);
  return !endsInConfiguration([...head.slice(0, configPage + 2), zeros, zeros]);
}

/** Whether all that a tag shows has the size of another product, and that product's configuration at its end. */
function endsAsAnother(layout: UltralightLayout, shown: Head): boolean {
  const isOther = shown.length !== layout.pages && CONFIGURED.some(({ pages }) => pages === shown.length);
  return isOther && endsInConfiguration(shown);
}

/**
 * For a tag that hides the end of its product's memory, and is about to be written up to page `last`. Throws if it
 * is really a smaller product, whose locks and configuration would take the data.
 *
 * @param shown - All pages that it lets be read, if they are at hand.
 */
export async function requireRoom(tag: Tag, last: number, shown?: Head): Promise<void> {
  const { layout, version } = tag;
  const smaller = CONFIGURED.filter(({ pages, lastUserPage }) => pages < layout.pages && lastUserPage < last);
  if (!version || !smaller.some(({ pages }) => shown || last < pages)) return;
  const pages = shown ?? (await tryPages(tag, 0, layout.pages)).pages;
  if (!smaller.some((other) => other.pages === pages.length) || !endsAsAnother(layout, pages)) return;
  throw new NfcError(
    "NO_SPACE",
    `This tag answers as the ${layout.name}, but ends in locks and configuration after ${pages.length} pages. ` +
      "Nothing was written. Use another tag.",
  );
}

/** Throws unless the tag bears out the size of its product, on which a write that is for good is about to rest. */
export async function requireSize(tag: Tag, head: Head): Promise<void> {
  const { session, layout, model, version, measured } = tag;
  const cure = {
    options: ["password", "product"],
    advice: "Pass its password if it has one, or give its product to the constructor.",
  };
  if (version && !measured) {
    const page = layout.dynamicLockPage ?? layout.lastUserPage;
    const { refusal } = await tryPages(tag, page, 1);
    if (!refusal) return;
    const message = `This tag answers as the ${layout.name}, but does not show page ${page}. Nothing was written.`;
    throw new NfcError(refusal.code, message, { cause: refusal, cure });
  }
  if (model !== "ultralight" || !measured || lastPageByCc(head)) return;
  const uid = toHex(session.link.uid);
  if (Object.values(ULTRALIGHT_LAYOUTS).some(({ partlyKnown, uids }) => partlyKnown && uids?.test(uid))) {
    const message =
      "This tag shows 16 pages, but its maker's larger tags can hide the rest. Nothing was written.";
    throw new NfcError("UNSUPPORTED", message, { cure });
  }
}
