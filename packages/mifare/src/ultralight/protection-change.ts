import { isNfcError } from "@acr122l/core";
import { listOf, range } from "../common/bytes.js";
import { withUnknownOutcome } from "../common/outcome.js";
import type { Tag } from "./identify.js";
import { writePage } from "./pages.js";
import { PAGE_LENGTH, secretPagesOf } from "./products.js";

export type PageWriter = (page: number, data: Uint8Array) => Promise<void>;

/** For each of an Ultralight C's key pages, the first of the four bytes of the key that it holds. */
const KEY_OFFSETS = [4, 0, 12, 8];

/**
 * Runs a change of a tag's secret or configuration uninterrupted. If the tag leaves or fails meanwhile, the error
 * names each page that may have changed, and says what opens the tag now.
 *
 * @param newName - What the error calls the secret that is being set.
 */
export function changeProtection(
  tag: Tag,
  newName: string,
  work: (write: PageWriter) => Promise<void>,
): Promise<void> {
  const written: number[] = [];
  let unconfirmed: number[] = [];
  const write: PageWriter = async (page, data) => {
    try {
      await writePage(tag, page, data);
    } catch (error) {
      if (isNfcError(error) && error.outcomeUnknown) unconfirmed = [page];
      throw error;
    }
    written.push(page);
  };
  return tag.session.selection.uninterrupted(() =>
    work(write).catch((error: unknown) => {
      const touched = [...written, ...unconfirmed];
      if (touched.length === 0) throw error;
      throw withUnknownOutcome(
        error,
        `${pagesNote(written, touched)} ${recoveryAdvice(tag, newName, written, touched)}`,
      );
    }),
  );
}

function pagesNote(written: readonly number[], touched: readonly number[]): string {
  const all = ascending(touched);
  const note = `${all.length > 1 ? "Pages" : "Page"} ${all.join(", ")} may have changed.`;
  return written.length > 0 ? `${note} The tag confirmed ${listOf("page", ascending(written))}.` : note;
}

function ascending(numbers: readonly number[]): number[] {
  return [...new Set(numbers)].sort((a, b) => a - b);
}

function recoveryAdvice(
  { layout }: Tag,
  newName: string,
  written: readonly number[],
  touched: readonly number[],
): string {
  const hasKey = layout.protection === "key";
  const secretPages = secretPagesOf(layout);
  // They are written in ascending order, so their number tells which ones are new.
  const countIn = (pages: readonly number[]) => secretPages.filter((page) => pages.includes(page)).length;
  const secretAfter = (count: number) => {
    if (count === 0) return `the old ${layout.protection}`;
    if (!hasKey || count === KEY_OFFSETS.length) return newName;
    const bytes = KEY_OFFSETS.slice(0, count).flatMap((first) => range(first, first + PAGE_LENGTH));
    return `the old key with ${listOf("byte", ascending(bytes))} taken from the new one`;
  };
  const candidates = [...new Set([touched, written].map((pages) => secretAfter(countIn(pages))))];
  const choice = candidates.join(", or else ");
  const sentences = [`To get back in, use ${choice}. Then repeat the call.`];
  if (hasKey && choice.includes("byte")) sentences.push("Bytes are counted from 0.");
  if (!hasKey && countIn(touched) > 0) sentences.push("Leave out pack, which may be the old one.");
  if (!hasKey && candidates.length > 1)
    sentences.push("A wrong password counts towards any limit on attempts.");
  if (countIn(touched) > 0) sentences.push(`Until then, keep both the old and the new ${layout.protection}.`);
  return sentences.join(" ");
}
