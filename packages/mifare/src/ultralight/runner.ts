import { isNfcError, NfcError } from "@acr122l/core";
import {
  isAuthenticatedWith,
  KEY_LENGTH,
  proveKey,
  secretOf,
  sendPassword,
  type UltralightOptions,
} from "./authentication.js";
import { crossCheck, type Head, requireSize } from "./confirm.js";
import { identify, identifyByVersion, isUnknown, knownTag, remeasure, type Tag } from "./identify.js";
import { readPages } from "./pages.js";
import { FIRST_USER_PAGE, productOfVersion, type UltralightModel } from "./products.js";
import { requireProtection } from "./protection.js";
import type { Secret, UltralightSession } from "./session.js";

type Check = (tag: Tag) => void;

/** The start that every call shares: take the lock, identify the tag, and authenticate if asked to. */
export class TagRunner {
  readonly #session: UltralightSession;
  #tag: Tag | undefined;

  constructor(session: UltralightSession, model: UltralightModel | undefined) {
    this.#session = session;
    this.#tag = model && knownTag(session, model);
  }

  /**
   * Only for work that holds the lock.
   *
   * @param lastPage - The last page that the work needs. Default: all that there are.
   */
  async identified(lastPage: number = Infinity): Promise<Tag> {
    const tag = await this.#askedVersion();
    if (this.#mayGoOn(tag) && lastPage > Math.min(tag.layout.lastUserPage, (tag.measured?.length ?? 0) - 1)) {
      this.#tag = await remeasure(tag);
      return this.#tag;
    }
    if (!needsProbing(tag)) return tag;
    // If the tag leaves meanwhile, its answer to GET_VERSION is not worth keeping either.
    this.#tag = undefined;
    this.#tag = await identify(tag);
    return this.#tag;
  }

  /**
   * Identifies the tag for a write that is for good, and tests the product against the tag's memory. Only for work
   * that holds the lock.
   *
   * @param isOneWay - Tells from pages 0 to 3 whether there will be such a write. Default: there will.
   */
  async confirmed(isOneWay: (head: Head) => boolean = () => true): Promise<Tag> {
    const tag = await this.identified();
    if (isUnknown(tag) || !(tag.version || tag.measured)) return tag;
    const head = await readPages(tag, 0, FIRST_USER_PAGE);
    if (!isOneWay(head)) return tag;
    this.#tag = await crossCheck(tag, head, true);
    await requireSize(this.#tag, head);
    return this.#tag;
  }

  /** Runs a read of the whole tag, and runs it again if the first pages lead to another product. */
  runWhole<Result>(
    options: UltralightOptions,
    read: (tag: Tag) => Promise<Result>,
    headOf: (result: Result) => Head,
    check?: Check,
  ): Promise<Result> {
    const work = async (tag: Tag) => {
      const result = await read(tag);
      this.#tag = await crossCheck(tag, headOf(result));
      return this.#tag === tag ? result : read(this.#tag);
    };
    return this.run(options, work, check);
  }

  /**
   * Runs a read without measuring the tag, which takes many commands. If it fails, the product may tell why, or
   * rule out the pages. Only for work that holds the lock.
   */
  async reading<Result>(read: (tag: Tag) => Promise<Result>): Promise<Result> {
    const tag = await this.#askedVersion();
    try {
      return await read(tag);
    } catch (error) {
      if (!(needsProbing(tag) || this.#mayGoOn(tag)) || !isNfcError(error, "CARD_REFUSED")) throw error;
      return read(await this.identified());
    }
  }

  /** Identifies the tag, and gives one that has not been recognized another chance. */
  identify(options: UltralightOptions): Promise<Tag> {
    const earlier = this.#tag;
    return this.hold(options, () => {
      if (this.#tag && this.#tag === earlier && isUnknown(this.#tag)) this.#forgetMeasured();
      return this.identified();
    });
  }

  /**
   * @param check - Judges the arguments against the product, before a password is spent on the call.
   * @param needs - The last page that the work needs, or `one-way` for a write that rests on the product for good.
   */
  run<Result>(
    options: UltralightOptions,
    work: (tag: Tag) => Promise<Result>,
    check?: Check,
    needs?: number | "one-way",
  ): Promise<Result> {
    const checkedWork = async () => {
      const tag = await (needs === "one-way" ? this.confirmed() : this.identified(needs));
      check?.(tag);
      return work(tag);
    };
    return this.hold(options, checkedWork, check);
  }

  /** Takes the lock and authenticates, but identifies the tag only if a password needs that. */
  hold<Result>(options: UltralightOptions, work: () => Promise<Result>, check?: Check): Promise<Result> {
    const secret = secretOf(options);
    return this.#hold(options, async () => {
      if (secret && !isAuthenticatedWith(this.#session, secret)) {
        await (secret.bytes.length === KEY_LENGTH
          ? this.#sendKey(secret.bytes)
          : this.#sendPassword(secret, check));
      }
      return work();
    });
  }

  authenticatePassword(secret: Secret, options: UltralightOptions): Promise<Uint8Array> {
    return this.#hold(options, () => this.#sendPassword(secret));
  }

  authenticateKey(key: Uint8Array, options: UltralightOptions): Promise<void> {
    return this.#hold(options, () => this.#sendKey(key));
  }

  #hold<Result>(options: UltralightOptions, work: () => Promise<Result>): Promise<Result> {
    return this.#session.selection.hold(options, () =>
      work().catch((error: unknown) => {
        // The caller expected more of the tag than we found. Lost frames may be to blame, so we will ask again.
        if (isNfcError(error, "UNSUPPORTED")) this.#forgetMeasured();
        throw error;
      }),
    );
  }

  async #askedVersion(): Promise<Tag> {
    this.#tag ??= await identifyByVersion(this.#session);
    return this.#tag;
  }

  /** Measuring on would end an authentication. */
  #mayGoOn({ mayGoOn = false }: Tag): boolean {
    return mayGoOn && !this.#session.authenticated;
  }

  /** Asking again would end an authentication and hide the pages that it has opened, or bring back a false version. */
  #forgetMeasured(): void {
    if (this.#tag?.version && productOfVersion(this.#tag.version)) return;
    if (this.#tag?.measured && !this.#session.authenticated) this.#tag = undefined;
  }

  async #sendPassword(secret: Secret, check?: Check): Promise<Uint8Array> {
    // An earlier call may have measured the tag only because its version was lost on the air.
    this.#forgetMeasured();
    const tag = await this.identified();
    if (!tag.measured) {
      check?.(tag);
      if (!tag.layout.partlyKnown) requireProtection(tag, "password");
      return sendPassword(this.#session, secret);
    }
    // A clone that protects reads passes for a smaller tag, so it can be judged only once it is open.
    const pack = await sendPassword(this.#session, secret).catch((cause: unknown) => {
      if (tag.layout.partlyKnown || !isNfcError(cause, "AUTHENTICATION_FAILED")) throw cause;
      const message = `This tag (${tag.layout.name}) did not accept the password, and that product has no password protection.`;
      throw new NfcError("UNSUPPORTED", message, { cause });
    });
    this.#tag = await remeasure(tag);
    return pack;
  }

  /** Only an Ultralight C can do this, so success saves the probes, and overrules what they found. */
  async #sendKey(key: Uint8Array): Promise<void> {
    const isOpen = !this.#tag || this.#tag.measured || needsProbing(this.#tag);
    if (this.#tag && !isOpen) requireProtection(this.#tag, "key");
    if (await proveKey(this.#session, key)) {
      if (isOpen) this.#tag = knownTag(this.#session, "ultralight-c");
      return;
    }
    requireProtection(await this.identified(), "key");
    throw new NfcError(
      "EXCHANGE_FAILED",
      "The tag did not start an authentication. Hold it still and try again.",
    );
  }
}

/** Its version names no product, and its memory has not been measured yet. */
function needsProbing(tag: Tag): boolean {
  return isUnknown(tag) && !tag.measured;
}
