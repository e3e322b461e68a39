import { type CardLock, type CommandOptions, NfcError, startsWith, type TagLink } from "@acr122l/core";
import { split } from "../common/bytes.js";
import type { Random } from "../common/cipher.js";
import { Selection } from "../common/selection.js";
import { PAGE_LENGTH } from "./products.js";

export const Command = {
  authenticate: 0x1a,
  passwordAuth: 0x1b,
  read: 0x30,
  readCounter: 0x39,
  fastRead: 0x3a,
  readSignature: 0x3c,
  checkTearing: 0x3e,
  getVersion: 0x60,
  write: 0xa2,
  incrementCounter: 0xa5,
  additionalFrame: 0xaf,
} as const;

export const PAGES_PER_READ = 4;
const ACK = 0x0a;

/** A password with the PACK that answered it, or an Ultralight C key. */
export interface Secret {
  readonly bytes: Uint8Array;
  readonly pack?: Uint8Array;
}

/** Sends commands to one tag, and tracks whether it is authenticated. */
export class UltralightSession {
  readonly link: TagLink;
  readonly selection: Selection;
  readonly random: Random;
  /** Cleared once READ has given what FAST_READ would not. */
  fastReadWorks = true;
  authenticated = false;
  /** What the tag last accepted. It is kept for dumps, and no later call sends it unasked. */
  secret: Secret | undefined;

  constructor(link: TagLink, lock: CardLock | undefined, random: Random) {
    this.link = link;
    this.random = random;
    this.selection = new Selection(link, lock, {
      onDeselected: () => {
        this.authenticated = false;
      },
      onDisturbed: () => {
        this.secret = undefined;
      },
    });
  }

  /** Sends a command that is harmless to repeat, and returns its answer of `length` bytes or the refusal. */
  async ask(frame: readonly number[], length: number): Promise<Uint8Array | NfcError> {
    const mayBeIdle = this.selection.mayBeIdle;
    const answer = await this.askOnce(frame, length);
    return answer instanceof NfcError && mayBeIdle ? this.askOnce(frame, length) : answer;
  }

  askOnce(frame: readonly number[], length: number): Promise<Uint8Array | NfcError> {
    return this.selection.ask(async (options) => {
      const answer = await this.#send(frame, options);
      if (answer.length === length) return new Uint8Array(answer);
      // Some readers pass a NAK on as one byte of data.
      throw new NfcError(
        "EXCHANGE_FAILED",
        `The tag answered with ${answer.length} bytes instead of ${length}.`,
      );
    });
  }

  /**
   * Reads one to four pages. At the end of memory, or at a protected area, READ silently goes on from page 0.
   * So the answer is cut before anything that looks like page 0, and that page has to stand a READ of its own.
   */
  async read(page: number): Promise<Uint8Array | NfcError> {
    const answer = await this.ask([Command.read, page], PAGES_PER_READ * PAGE_LENGTH);
    if (answer instanceof NfcError) return answer;
    const { uid } = this.link;
    const mayBePage0 = (bytes: Uint8Array) => uid.length !== 7 || startsWith(bytes, [...uid.subarray(0, 3)]);
    const rollOver = split(answer, PAGE_LENGTH).findIndex((bytes, index) => index > 0 && mayBePage0(bytes));
    return rollOver < 0 ? answer : answer.subarray(0, rollOver * PAGE_LENGTH);
  }

  /** Sends a command that changes the tag, once. Returns the failure if the tag stays and does not confirm. */
  async change(action: string, frame: readonly number[]): Promise<NfcError | undefined> {
    // Unlike selecting it again, a read wakes a tag without ending an authentication.
    if (this.selection.mayBeIdle) await this.askOnce([Command.read, 0], 16);
    return this.selection.change(action, async (options) => {
      const answer = await this.#send(frame, options);
      if (answer.length === 0 || (answer.length === 1 && answer[0] === ACK)) return;
      throw new NfcError("EXCHANGE_FAILED", "The tag answered with something other than an ACK.");
    });
  }

  #send(frame: readonly number[], options: CommandOptions): Promise<Uint8Array> {
    // A PN532 knows READ and WRITE. It takes GET_VERSION for a Classic's authentication, and rejects the rest.
    const isMifare = frame[0] === Command.read || frame[0] === Command.write;
    return this.link[isMifare ? "exchange" : "transceive"](Uint8Array.from(frame), options);
  }
}
