import { randomBytes } from "node:crypto";
import {
  type BytesLike,
  COMMAND_OPTIONS,
  type CommandOptions,
  changes,
  changesForGood,
  checkChoice,
  checkFlag,
  checkInteger,
  checkObject,
  concatBytes,
  guardCalls,
  type Signatures,
  type TagLink,
  takeOptions,
  takes,
} from "@acr122l/core";
import type { Ndef } from "@acr122l/nfc-tags";
import { split } from "../common/bytes.js";
import { invalid, sizedBytes, wholeUnits } from "../common/checks.js";
import { knownBytes } from "../common/dump-bytes.js";
import { DUMP } from "../common/dump-checks.js";
import type { RestoreReport } from "../common/restore-report.js";
import { KEY_LENGTH, passwordSecret, ULTRALIGHT_OPTIONS, type UltralightOptions } from "./authentication.js";
import {
  checkCounter,
  checkIncrement,
  hasOneWayCounters,
  incrementCounter,
  readCounter,
} from "./counters.js";
import { dumpTag } from "./dump.js";
import type { UltralightDump } from "./dump-data.js";
import { identityOf, requireOneSector, type Tag, type UltralightIdentity, unsupported } from "./identify.js";
import { applyBits, makeReadOnly, planLocks, readLockedPages, requireKnownLocks } from "./locks.js";
import { createUltralightNdef } from "./ndef.js";
import {
  COUNTER_SETTINGS,
  type CounterSettings,
  DRIVER_OPTIONS,
  KEY_PROTECTION,
  type KeyProtection,
  type MifareUltralightOptions,
  NEW_PASSWORD,
  type NewPassword,
  PASSWORD_OPTIONS,
  type PasswordOptions,
} from "./options.js";
import { checkOrdinaryPage, readablePages, readPages, writePage } from "./pages.js";
import {
  FIRST_DYNAMIC_PAGE,
  MAX_COUNT,
  MAX_PAGES,
  OTP_PAGE,
  PAGE_LENGTH,
  ULTRALIGHT_MODELS,
} from "./products.js";
import {
  Access,
  checkFromPage,
  checkSettings,
  type Protection,
  type ProtectionSettings,
  protectionOf,
  readConfig,
  reconfigure,
  requireProtection,
  unprotect,
  withAccessBits,
  withProtection,
} from "./protection.js";
import {
  checkFits,
  planRestore,
  RESTORE_OPTIONS,
  restoreTag,
  type UltralightRestoreOptions,
} from "./restore.js";
import { TagRunner } from "./runner.js";
import { UltralightSession } from "./session.js";
import { isOriginal, readSignature, requireSignature } from "./signature.js";

const ULTRALIGHT_CALLS: Signatures<MifareUltralight> = {
  identify: takes(COMMAND_OPTIONS),
  readPage: takes(null, ULTRALIGHT_OPTIONS),
  readPages: takes(null, null, ULTRALIGHT_OPTIONS),
  readAll: takes(ULTRALIGHT_OPTIONS),
  writePage: changes(null, null, ULTRALIGHT_OPTIONS),
  writePages: changes(null, null, ULTRALIGHT_OPTIONS),
  authenticatePassword: takes(null, PASSWORD_OPTIONS),
  setPassword: changes(NEW_PASSWORD, ULTRALIGHT_OPTIONS),
  removePassword: changes(ULTRALIGHT_OPTIONS),
  authenticateKey: takes(null, COMMAND_OPTIONS),
  changeKey: changes(null, ULTRALIGHT_OPTIONS),
  protectWithKey: changes(KEY_PROTECTION, COMMAND_OPTIONS),
  removeKeyProtection: changes(ULTRALIGHT_OPTIONS),
  readProtection: takes(ULTRALIGHT_OPTIONS),
  readCounter: takes(null, ULTRALIGHT_OPTIONS),
  incrementCounter: changesForGood(null, null, ULTRALIGHT_OPTIONS),
  configureCounter: changes(COUNTER_SETTINGS, ULTRALIGHT_OPTIONS),
  readSignature: takes(COMMAND_OPTIONS),
  verifyOriginality: takes(COMMAND_OPTIONS),
  readLockedPages: takes(ULTRALIGHT_OPTIONS),
  lockPages: changesForGood(null, null, ULTRALIGHT_OPTIONS),
  makeReadOnly: changesForGood(ULTRALIGHT_OPTIONS),
  lockConfiguration: changesForGood(ULTRALIGHT_OPTIONS),
  setOtpBits: changesForGood(null, ULTRALIGHT_OPTIONS),
  dump: takes(ULTRALIGHT_OPTIONS),
  restore: changes(DUMP, RESTORE_OPTIONS),
};

/**
 * A MIFARE Ultralight, an NTAG or another maker's Type 2 tag. The first call finds out which. An unknown tag is
 * measured, and written only within the user memory that it states.
 *
 * An authentication lasts until the tag refuses something or leaves. No later call repeats it unasked.
 *
 * @example
 * ```ts
 * const tag = new MifareUltralight(link);
 * console.log((await tag.identify()).name);
 * await tag.ndef.write([{ kind: "uri", uri: "https://example.com" }]);
 * ```
 */
export class MifareUltralight {
  /** The NDEF message. Formatting a blank tag sets the one-time bits of page 3. */
  readonly ndef: Ndef<UltralightOptions>;
  readonly #runner: TagRunner;

  static {
    guardCalls(MifareUltralight.prototype, ULTRALIGHT_CALLS);
  }

  constructor(link: TagLink, options: MifareUltralightOptions = {}) {
    options = takeOptions("new MifareUltralight", DRIVER_OPTIONS, options);
    const { lock, product, random = randomBytes } = checkObject("options", options);
    if (product !== undefined) checkChoice("product", product, ULTRALIGHT_MODELS);
    if (typeof random !== "function") throw invalid("random must be a function.");
    this.#runner = new TagRunner(new UltralightSession(checkObject("link", link), lock, random), product);
    this.ndef = createUltralightNdef(this.#runner);
  }

  /** Tells the exact product. An NTAG21x or EV1 takes one command. Only an unknown tag is asked anew each time. */
  async identify(options: CommandOptions = {}): Promise<UltralightIdentity> {
    return identityOf(await this.#runner.identify(options));
  }

  /** Reads 4 bytes. */
  async readPage(page: number, options: UltralightOptions = {}): Promise<Uint8Array> {
    return this.readPages(page, 1, options);
  }

  /**
   * Reads `count` pages. A protected one is `CARD_REFUSED`; password and PACK come as zeros.
   *
   * @example
   * ```ts
   * const bytes = await tag.readPages(16, 8, { password: "1A2B3C4D" });
   * ```
   */
  async readPages(page: number, count: number, options: UltralightOptions = {}): Promise<Uint8Array> {
    const checkRange = (end: number) =>
      checkInteger("count", count, 1, end - checkInteger("page", page, 0, end - 1));
    checkRange(MAX_PAGES);
    const check = ({ layout }: Tag) => void checkRange(readablePages(layout));
    const read = async (tag: Tag) => {
      check(tag);
      return concatBytes(...(await readPages(tag, page, count, options.onProgress)));
    };
    // Past the pages that every tag has, one that wraps addresses around would answer with the wrong ones.
    if (page + count > FIRST_DYNAMIC_PAGE) return this.#runner.run(options, read, check, page + count - 1);
    return this.#runner.hold(options, () => this.#runner.reading(read), check);
  }

  /** Reads every page, except an Ultralight C's key. Rejects if that would leave out pages that the tag states. */
  async readAll(options: UltralightOptions = {}): Promise<Uint8Array> {
    return this.#runner.runWhole(
      options,
      async (tag) => concatBytes(...(await readPages(tag, 0, readablePages(tag.layout), options.onProgress))),
      (bytes) => split(bytes, PAGE_LENGTH),
      (tag) =>
        requireOneSector(tag, "readAll()", {
          calls: ["readPages", "dump"],
          advice: "Use readPages() or dump().",
        }),
    );
  }

  /** Writes 4 bytes of user memory. Any other page is refused with `IRREVERSIBLE`. */
  async writePage(page: number, data: BytesLike, options: UltralightOptions = {}): Promise<void> {
    return this.writePages(page, sizedBytes("data", data, PAGE_LENGTH), options);
  }

  /**
   * Writes whole pages of user memory in ascending order. A failure names its page; those before it are written.
   *
   * @example
   * ```ts
   * await tag.writePages(4, "01020304 05060708"); // pages 4 and 5
   * ```
   */
  async writePages(page: number, data: BytesLike, options: UltralightOptions = {}): Promise<void> {
    checkOrdinaryPage(checkInteger("page", page, 0, MAX_PAGES - 1));
    const units = wholeUnits("data", data, PAGE_LENGTH);
    const write = async (tag: Tag) => {
      for (const [index, unit] of units.entries()) {
        await writePage(tag, page + index, unit);
        options.onProgress?.(index + 1, units.length);
      }
    };
    const check = ({ layout }: Tag) => {
      for (const index of units.keys()) checkOrdinaryPage(page + index, layout);
    };
    return this.#runner.run(options, write, check, page + units.length - 1);
  }

  /** Sends the password of an EV1 or NTAG21x, once, and returns the PACK that the tag answers with. */
  async authenticatePassword(password: BytesLike, options: PasswordOptions = {}): Promise<Uint8Array> {
    return this.#runner.authenticatePassword(
      passwordSecret(password, checkObject("options", options).pack),
      options,
    );
  }

  /**
   * Sets the password of an EV1 or NTAG21x, tries it once, and only then switches protection on. The tag is
   * left authenticated.
   *
   * @example
   * ```ts
   * await tag.setPassword({ password: "1A2B3C4D", pack: "C0DE", protectReads: true });
   * await tag.setPassword({ password: "5E6F7081" }, { password: "1A2B3C4D" }); // changes it
   * ```
   */
  async setPassword(settings: NewPassword, options: UltralightOptions = {}): Promise<void> {
    const { password, pack, attemptLimit, fromPage, protectReads } = checkObject("settings", settings);
    const secret = passwordSecret(password, pack, ["settings.password", "settings.pack"]);
    if (attemptLimit !== undefined) checkInteger("attemptLimit", attemptLimit, 0, Access.attemptLimit);
    const protection = { fromPage, protectReads };
    const set = async (tag: Tag) => {
      requireOneSector(tag, "a password");
      if (attemptLimit && tag.layout.lacks?.includes("exact-attempt-limit"))
        throw unsupported(tag, "exact limit on wrong passwords");
      const from = await readConfig(tag);
      const to = withProtection(from, tag.layout, protection);
      await reconfigure(
        tag,
        from,
        attemptLimit === undefined ? to : withAccessBits(to, Access.attemptLimit, attemptLimit),
        secret,
      );
    };
    return this.#protect("password", protection, options, set, "one-way");
  }

  /** Switches password protection off, and then puts back the factory's password and PACK. */
  async removePassword(options: UltralightOptions = {}): Promise<void> {
    return this.#protect("password", {}, options, unprotect);
  }

  /** Authenticates an Ultralight C, and has it prove that it knows the 16-byte key too. */
  async authenticateKey(key: BytesLike, options: CommandOptions = {}): Promise<void> {
    return this.#runner.authenticateKey(sizedBytes("key", key, KEY_LENGTH), options);
  }

  /**
   * Changes the key of an Ultralight C, and authenticates with the new one. Once begun, it is finished
   * despite an abort or `close()`. The key fills four pages, so a tag that is lifted meanwhile has a mixture of two
   * keys; the error says which one opens it.
   */
  async changeKey(newKey: BytesLike, options: UltralightOptions = {}): Promise<void> {
    const bytes = sizedBytes("newKey", newKey, KEY_LENGTH);
    return this.#protect("key", {}, options, async (tag) => {
      const config = await readConfig(tag);
      await reconfigure(tag, config, config, { bytes });
    });
  }

  /**
   * Makes an Ultralight C ask for its key. It takes the present key, to prove that you have it.
   *
   * @example
   * ```ts
   * await tag.changeKey(key);
   * await tag.protectWithKey({ key, fromPage: 16, protectReads: true });
   * ```
   */
  async protectWithKey(settings: KeyProtection, options: CommandOptions = {}): Promise<void> {
    const { key, fromPage, protectReads } = checkObject("settings", settings);
    const withKey = { ...checkObject("options", options), key: sizedBytes("settings.key", key, KEY_LENGTH) };
    const protection = { fromPage, protectReads };
    return this.#protect("key", protection, withKey, async (tag) => {
      const from = await readConfig(tag);
      await reconfigure(tag, from, withProtection(from, tag.layout, protection));
    });
  }

  /** Lets an Ultralight C be read and written without its key, which stays as it is. */
  async removeKeyProtection(options: UltralightOptions = {}): Promise<void> {
    return this.#protect("key", {}, options, unprotect);
  }

  /** Tells what the password or key protects. */
  async readProtection(options: UltralightOptions = {}): Promise<Protection> {
    return this.#protect(undefined, {}, options, async (tag) =>
      protectionOf(await readConfig(tag), tag.layout),
    );
  }

  /** Reads counter 0, 1 or 2 of an EV1; counter 2 of an NTAG213, 215 or 216; or counter 0 of an Ultralight C or NTAG203. */
  async readCounter(counter: number, options: UltralightOptions = {}): Promise<number> {
    checkInteger("counter", counter, 0, 2);
    return this.#runner.run(
      options,
      (tag) => readCounter(tag, counter),
      (tag) => checkCounter(tag, counter),
    );
  }

  /**
   * Raises a counter, once and for good. On an EV1 that may end an authentication. An Ultralight C or NTAG203
   * takes at most 15 at a time, and may show the new count only at the next tap.
   */
  async incrementCounter(counter: number, amount: number, options: UltralightOptions = {}): Promise<void> {
    checkInteger("counter", counter, 0, 2);
    checkInteger("amount", amount, 1, MAX_COUNT);
    return this.#runner.run(
      options,
      (tag) => incrementCounter(tag, counter, amount),
      (tag) => checkIncrement(tag, counter, amount),
    );
  }

  /** Switches the read counter of an NTAG213, 215 or 216 on or off. */
  async configureCounter(settings: CounterSettings, options: UltralightOptions = {}): Promise<void> {
    const { enabled, needsPassword } = checkObject("settings", settings);
    const bits =
      (checkFlag("enabled", enabled) ? Access.counter : 0) |
      (checkFlag("needsPassword", needsPassword ?? false) ? Access.counterNeedsPassword : 0);
    const work = (tag: Tag) => changeAccess(tag, Access.counter | Access.counterNeedsPassword, bits);
    return this.#runner.run(options, work, (tag) => {
      if (tag.layout.counters.length === 0 || hasOneWayCounters(tag)) throw unsupported(tag, "read counter");
    });
  }

  /** Reads NXP's 32-byte signature of the UID from an EV1 or NTAG21x. */
  async readSignature(options: CommandOptions = {}): Promise<Uint8Array> {
    return this.#runner.run(options, readSignature, requireSignature);
  }

  /** Tells whether an EV1 or NTAG21x carries NXP's signature of its UID. A clone can carry a copy of both. */
  async verifyOriginality(options: CommandOptions = {}): Promise<boolean> {
    return this.#runner.run(options, isOriginal, requireSignature);
  }

  /** Lists the pages, from page 3 to the end of user memory, that lock bits have made read-only. */
  async readLockedPages(options: UltralightOptions = {}): Promise<number[]> {
    return this.#runner.run(options, readLockedPages, requireKnownLocks);
  }

  /**
   * Makes pages read-only **for good**. From page 16 on, a tag locks 2, 4 or 16 pages at a time; a range that
   * would take other pages along is refused.
   *
   * @example
   * ```ts
   * await tag.lockPages(4, 12); // pages 4 to 15
   * ```
   */
  async lockPages(page: number, count: number, options: UltralightOptions = {}): Promise<void> {
    const checkRange = (last: number) =>
      checkInteger("count", count, 1, last + 1 - checkInteger("page", page, OTP_PAGE, last));
    checkRange(MAX_PAGES - 1);
    const plan = (tag: Tag) => {
      requireKnownLocks(tag, page + count - 1);
      checkRange(tag.layout.lastUserPage);
      return planLocks(tag.layout, page, page + count - 1);
    };
    // Every product locks its first 16 pages alike.
    const needs = page + count > FIRST_DYNAMIC_PAGE ? "one-way" : page + count - 1;
    return this.#runner.run(options, (tag) => applyBits(tag, plan(tag)), plan, needs);
  }

  /** Locks page 3 and all of user memory **for good**, and marks an NDEF area as read-only. */
  async makeReadOnly(options: UltralightOptions = {}): Promise<void> {
    return this.#runner.run(options, makeReadOnly, requireKnownLocks, "one-way");
  }

  /** Freezes the settings of an EV1 or NTAG21x **for good**, from its next tap. The password can still change. */
  async lockConfiguration(options: UltralightOptions = {}): Promise<void> {
    const lock = (tag: Tag) => {
      if (tag.layout.lacks?.includes("configuration-lock")) throw unsupported(tag, "configuration lock");
      return changeAccess(tag, Access.configLock, Access.configLock);
    };
    return this.#protect("password", {}, options, lock, "one-way");
  }

  /** Sets these of the 32 one-time bits in page 3, **for good**. On a tag with NDEF they are its capability container. */
  async setOtpBits(bits: BytesLike, options: UltralightOptions = {}): Promise<void> {
    const mask = sizedBytes("bits", bits, PAGE_LENGTH);
    await this.#runner.run(options, (tag) => applyBits(tag, [[OTP_PAGE, mask]]));
  }

  /**
   * Reads pages, signature and counters. Protected pages are `undefined`, as are password, PACK and key unless
   * the tag has accepted them. So are a second sector, and pages that an unknown tag states but does not show.
   */
  async dump(options: UltralightOptions = {}): Promise<UltralightDump> {
    return this.#runner.runWhole(
      options,
      (tag) => dumpTag(tag, options),
      ({ pages }) => pages.map(knownBytes),
    );
  }

  /**
   * Writes the user pages of a dump that differ from the tag's, and reads them back. It goes on past pages
   * that the tag refuses and reports them, but rejects if that leaves nothing written.
   *
   * @example
   * ```ts
   * const { written } = await blankTag.restore(await tag.dump());
   * ```
   */
  async restore(dump: UltralightDump, options: UltralightRestoreOptions = {}): Promise<RestoreReport> {
    const plan = planRestore(dump, checkObject("options", options));
    return this.#runner.run(
      options,
      (tag) => restoreTag(tag, plan, options),
      (tag) => checkFits(tag, plan),
      plan.otp || plan.configuration || plan.locks ? "one-way" : undefined,
    );
  }

  #protect<Result>(
    kind: "password" | "key" | undefined,
    settings: ProtectionSettings,
    options: UltralightOptions,
    work: (tag: Tag) => Promise<Result>,
    needs?: "one-way",
  ): Promise<Result> {
    checkSettings(settings);
    const check = (tag: Tag) => {
      requireProtection(tag, kind);
      checkFromPage(tag, settings);
    };
    return this.#runner.run(options, work, check, needs);
  }
}

async function changeAccess(tag: Tag, mask: number, bits: number): Promise<void> {
  const config = await readConfig(tag);
  await reconfigure(tag, config, withAccessBits(config, mask, bits));
}
