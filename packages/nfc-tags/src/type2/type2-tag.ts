import {
  type BytesLike,
  CardLock,
  type CardLockOptions,
  type CommandOptions,
  changes,
  checkInteger,
  guardCalls,
  NfcError,
  type ProgressOptions,
  type Shape,
  type Signatures,
  type TagLink,
  takeOptions,
  takes,
  toBytes,
} from "@acr122l/core";
import { invalid } from "../checks.js";
import { createNdef, type Ndef } from "../ndef.js";
import { STEP_OPTIONS } from "../options.js";
import { runSteps, runsOf } from "../steps.js";
import { readUpToFourPages, writePage } from "./commands.js";
import {
  FIRST_USER_PAGE,
  LAST_ADDRESSABLE_PAGE,
  LAST_STATIC_PAGE,
  PAGE_LENGTH,
  READ_PAGES,
} from "./layout.js";
import { createType2Store } from "./store.js";

/** Options of a {@link Type2Tag}. */
export interface Type2TagOptions extends CardLockOptions {
  /**
   * The last page of user memory, from the datasheet: no standard command tells it. Without it, NDEF believes
   * the size in the capability container, a blank tag cannot be formatted, and
   * {@link Type2Tag.writePages} stops at page 15.
   */
  readonly lastUserPage?: number | undefined;
}

const TYPE_2_OPTIONS: Shape<Type2TagOptions> = {
  fields: { lock: {}, lastUserPage: { also: ["lastPage"] } },
};

const TYPE_2_CALLS: Signatures<Type2Tag> = {
  readPages: takes(null, null, STEP_OPTIONS),
  writePages: changes(null, null, STEP_OPTIONS),
};

/**
 * An NFC Forum Type 2 tag of any maker, through the standard's READ and WRITE alone. For NXP's Ultralight and
 * NTAG, `@acr122l/mifare` is quicker and knows each product's memory.
 *
 * @example
 * ```ts
 * const tag = new Type2Tag(link, { lastUserPage: 39 });
 * await tag.ndef.write([{ kind: "text", text: "Room 12" }]);
 * console.log(await tag.readPages(4, 8));
 * ```
 */
export class Type2Tag {
  /** The tag's NDEF message. Formatting a blank tag fixes its size for good. */
  readonly ndef: Ndef;
  readonly #link: TagLink;
  readonly #lock: CardLock;
  readonly #lastWritablePage: number;

  static {
    guardCalls(Type2Tag.prototype, TYPE_2_CALLS);
  }

  constructor(link: TagLink, options: Type2TagOptions = {}) {
    const { lock = new CardLock(), lastUserPage } = takeOptions("new Type2Tag", TYPE_2_OPTIONS, options);
    if (lastUserPage !== undefined) {
      checkInteger("lastUserPage", lastUserPage, FIRST_USER_PAGE + 1, LAST_ADDRESSABLE_PAGE);
    }
    this.#link = link;
    this.#lock = lock;
    this.#lastWritablePage = lastUserPage ?? LAST_STATIC_PAGE;
    this.ndef = createNdef(
      createType2Store((options) => ({
        lastUserPage,
        pagesPerRead: READ_PAGES,
        read: (page) => readUpToFourPages(link, page, options),
        write: (page, data) => writePage(link, page, data, options),
      })),
      (work, options) => lock.hold(this, work, options),
      { options: STEP_OPTIONS, formatsForGood: true },
    );
  }

  /** Reads `count` pages of 4 bytes, four to a command. */
  async readPages(
    page: number,
    count: number,
    options?: CommandOptions & ProgressOptions,
  ): Promise<Uint8Array> {
    checkInteger("page", page, 0, LAST_ADDRESSABLE_PAGE);
    checkInteger("count", count, 1, LAST_ADDRESSABLE_PAGE + 1 - page);
    const read = async () => {
      const bytes = new Uint8Array(count * PAGE_LENGTH);
      for (let done = 0; done < count; ) {
        const answer = await readUpToFourPages(this.#link, page + done, options);
        const piece = answer.subarray(0, (count - done) * PAGE_LENGTH);
        bytes.set(piece, done * PAGE_LENGTH);
        done += piece.length / PAGE_LENGTH;
        options?.onProgress?.(done, count);
      }
      return bytes;
    };
    return this.#lock.hold(this, read, options);
  }

  /** Writes whole pages of user memory. Any other page is refused with `IRREVERSIBLE`. */
  async writePages(page: number, data: BytesLike, options?: CommandOptions & ProgressOptions): Promise<void> {
    checkInteger("page", page, 0, LAST_ADDRESSABLE_PAGE);
    const bytes = toBytes(data, "data");
    if (bytes.length === 0 || bytes.length % PAGE_LENGTH !== 0) {
      throw invalid(`data must be one or more pages of ${PAGE_LENGTH} bytes, not ${bytes.length} bytes.`);
    }
    this.#checkUserPages(page, page + bytes.length / PAGE_LENGTH - 1);
    const write = () =>
      runSteps(runsOf(0, bytes.length, PAGE_LENGTH), options, ({ start, end }) =>
        writePage(this.#link, page + start / PAGE_LENGTH, bytes.subarray(start, end), options),
      );
    await this.#lock.hold(this, write, options);
  }

  #checkUserPages(first: number, last: number): void {
    if (first < FIRST_USER_PAGE) {
      throw new NfcError(
        "IRREVERSIBLE",
        `Page ${first} holds the UID, lock bits or the capability container. Nothing was sent.`,
        { cure: { calls: ["ndef.format"], advice: "ndef.format() writes the capability container." } },
      );
    }
    if (last > this.#lastWritablePage) {
      throw new NfcError(
        "IRREVERSIBLE",
        `Pages past ${this.#lastWritablePage} may hold lock bits or configuration. Nothing was sent.`,
        {
          cure: {
            options: ["lastUserPage"],
            advice: `If page ${last} is user memory, say so with the option lastUserPage.`,
          },
        },
      );
    }
  }
}
