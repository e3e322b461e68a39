import { type CommandOptions, concatBytes, NfcError } from "@acr122l/core";
import { littleEndian } from "../common/bytes.js";
import { invalid } from "../common/checks.js";
import { drawRandom, type Random } from "../common/cipher.js";
import type { Command } from "./command.js";
import { DesfireError, hasStatus } from "./desfire-error.js";
import { checkKeyNumber, malformed } from "./fields.js";
import type { DesfireFileSettings } from "./file-settings.js";
import type { Framer } from "./framer.js";
import type { DesfireKeyType, StoredKey } from "./keys.js";
import { Ev2Session } from "./secure/ev2-session.js";
import { checkScheme, type DesfireScheme, randomLength, runHandshake } from "./secure/handshake.js";
import type { Session } from "./secure/session.js";

/** The application ID that stands for the card itself. */
export const CARD_LEVEL = 0;

export interface Authentication {
  readonly keyNumber: number;
  readonly keyType: DesfireKeyType;
  readonly session: Session;
}

/**
 * The conversation with one card: the selected application, the session and the open transaction. Once the
 * card's side of these is unknown, it restores the first and refuses to go on as if the others still held.
 */
export class Channel {
  /** Settings that have been read in the selected application. Counts and values in them may be stale. */
  readonly files: Map<number, DesfireFileSettings> = new Map();
  /** Set while changes await a commit; "perhaps" after a write to a file that may be a standard one. */
  uncommitted: "surely" | "perhaps" | undefined;
  /** Set when uncommitted changes were dropped: whether an error has told the caller so. */
  droppedChanges: "reported" | "unreported" | undefined;
  /** Set when a commit went out and its answer was lost: the card may hold the changes. */
  commitOutcomeUnknown = false;
  /** Set for a call that the work of a transaction has made after that transaction ended. */
  isCallLate = false;
  /** Set once the card has accepted a command that changes it. */
  hasChangedCard = false;
  authentication: Authentication | undefined;
  readonly #framer: Framer;
  readonly #random: Random;
  #application = CARD_LEVEL;
  #mustSelect = false;
  #sessionEnd: { readonly reason: string; readonly cause?: unknown } | undefined;

  constructor(framer: Framer, random: Random) {
    this.#random = random;
    this.#framer = framer;
  }

  get application(): number {
    return this.#application;
  }

  /** Somebody else has talked to the card. */
  disturb(): void {
    this.#dropChanges("unreported");
    this.#endSession("other commands reached the card");
    this.#mustSelect = true;
    this.files.clear();
  }

  /** The card has deleted the selected application, and fallen back to its own level. */
  leaveApplication(): void {
    this.#application = CARD_LEVEL;
    this.files.clear();
  }

  /** Selects on the caller's behalf, who thereby knows that session and transaction are over. */
  async select(application: number, options: CommandOptions): Promise<void> {
    try {
      await this.#select(application, options);
    } catch (error) {
      this.#fail(error);
      this.#mustSelect = true;
      throw error;
    }
    this.#application = application;
    this.authentication = this.#sessionEnd = this.droppedChanges = undefined;
    this.uncommitted = undefined;
    this.files.clear();
  }

  async selectIfPresent(application: number, options: CommandOptions): Promise<boolean> {
    try {
      await this.select(application, options);
      return true;
    } catch (error) {
      if (hasStatus(error, "APPLICATION_NOT_FOUND")) return false;
      throw error;
    }
  }

  async authenticate(
    keyNumber: number,
    key: StoredKey,
    scheme: DesfireScheme,
    options: CommandOptions,
  ): Promise<void> {
    checkKeyNumber(keyNumber);
    checkScheme(scheme, key.type);
    const rndA = drawRandom(this.#random, randomLength(key.type));
    const transaction = scheme === "ev2-non-first" ? this.#ev2Session().transaction : undefined;
    if (this.droppedChanges === "reported") this.droppedChanges = undefined;
    // Only `77` is known to keep the transaction. Half of one must not be left to chance.
    if (!transaction && this.uncommitted === "surely") this.#dropChanges("unreported");
    await this.#converse(options, async () => {
      const session = await runHandshake(
        this.#framer,
        { scheme, keyNumber, key, rndA, transaction },
        options,
      );
      this.authentication = { keyNumber, keyType: key.type, session };
    });
    this.#sessionEnd = undefined;
  }

  /** For a command whose change waits for a commit. That of a late call would be left for the next transaction. */
  checkNotLate(name: string): void {
    if (!this.isCallLate) return;
    throw invalid(
      `${name} was not sent: the transaction whose work made this call has ended. Await the call within that work, or give it a transaction() of its own.`,
    );
  }

  /** Returns the authentication, or throws because `purpose` needs one. */
  authenticated(purpose: string): Authentication {
    this.#checkSession(purpose);
    if (this.authentication) return this.authentication;
    throw new NfcError("AUTHENTICATION_FAILED", `${purpose} needs a session, so it was not sent.`, {
      cure: { calls: ["authenticate"], advice: "Call authenticate() first." },
    });
  }

  /** Sends a command under the session's protection, and returns the reply once it has been checked. */
  async run(command: Command, options: CommandOptions): Promise<Uint8Array> {
    const { name, mode = "plain", reply: expected = 0, changesCard = false } = command;
    this.#checkSession(name);
    if (mode !== "plain") this.authenticated(`${name} in ${mode} mode`);
    const session = this.authentication?.session;
    return this.#converse(options, async () => {
      const body = session?.protect(command) ?? concatBytes(command.header ?? [], command.data ?? []);
      const twoMore = (received: number) => canEndInTwoMore(expected, received, session);
      const reply = await this.#framer.exchange(command, body, twoMore, options);
      this.hasChangedCard ||= changesCard;
      if (command.endsSession) {
        this.#dropChanges("unreported");
        this.#endSession(`${name} ends it`);
        return new Uint8Array();
      }
      const data = session ? session.verify(command, reply) : reply.data;
      if (!data) {
        throw new NfcError(
          "INTEGRITY_FAILED",
          `The answer to ${name} has a wrong MAC or CRC, which ends the session. Check the mode and authenticate again; distrust the card if it recurs.`,
          { outcomeUnknown: changesCard },
        );
      }
      if (!fits(expected, data.length))
        throw malformed(name, `cannot be ${data.length} bytes long`, changesCard);
      return data;
    });
  }

  /** Selects the card level, and so ends any session, before a command whose reply is a list of frames. */
  async runAtCardLevel(command: Command, options: CommandOptions): Promise<Uint8Array[]> {
    await this.select(CARD_LEVEL, options);
    const reply = await this.#framer.exchange(command, new Uint8Array(), () => false, options);
    return reply.frames.filter((frame) => frame.length > 0);
  }

  async #converse<T>(options: CommandOptions, talk: () => Promise<T>): Promise<T> {
    try {
      if (this.#mustSelect) await this.#select(this.#application, options);
      return await talk();
    } catch (error) {
      this.#fail(error);
      throw error;
    }
  }

  async #select(application: number, options: CommandOptions): Promise<void> {
    const command = { name: "SelectApplication", code: 0x5a };
    const send = () => this.#framer.exchange(command, littleEndian(application, 3), () => false, options);
    // A card that was left in the middle of a chain spends one command on saying so.
    const { data } = await send().catch((error: unknown) => {
      if (hasStatus(error, "COMMAND_ABORTED")) return send();
      throw error;
    });
    if (data.length > 0) throw malformed(command.name, "has data");
    this.#mustSelect = false;
  }

  #fail(error: unknown): void {
    // A refusal leaves the card without a session. After anything else it may be in one, or within a chain.
    if (!(error instanceof DesfireError)) this.#mustSelect = true;
    this.#dropChanges("reported");
    this.#endSession("a command failed", error);
  }

  #dropChanges(knowledge: "reported" | "unreported"): void {
    if (!this.uncommitted) return;
    // Selecting again makes sure that they are gone from the card too.
    this.#mustSelect = true;
    this.droppedChanges ??= knowledge;
    this.uncommitted = undefined;
  }

  #endSession(reason: string, cause?: unknown): void {
    if (this.authentication) this.#sessionEnd = { reason, cause };
    this.authentication = undefined;
  }

  #checkSession(purpose: string): void {
    if (!this.#sessionEnd) return;
    const { reason, cause } = this.#sessionEnd;
    throw new NfcError(
      "AUTHENTICATION_FAILED",
      `${purpose} was not sent: the session is over because ${reason}.`,
      {
        cause,
        cure: {
          calls: ["authenticate", "selectApplication"],
          advice: "Call authenticate() again, or selectApplication() to go on without protection.",
        },
      },
    );
  }

  #ev2Session(): Ev2Session {
    const session = this.authentication?.session;
    if (session instanceof Ev2Session) return session;
    throw new NfcError(
      "AUTHENTICATION_FAILED",
      'The scheme "ev2-non-first" needs an open "ev2" session. Use "ev2".',
    );
  }
}

type ReplyShape = NonNullable<Command["reply"]>;

function fits(expected: ReplyShape, length: number): boolean {
  if (typeof expected === "number") return length === expected;
  return expected === "some" ? length > 0 : length % expected.itemSize === 0;
}

/** Whether a frame of `90 00` after `received` bytes is data, rather than a reader's addition to a bare status. */
function canEndInTwoMore(expected: ReplyShape, received: number, session: Session | undefined): boolean {
  if (expected === "some") return true;
  if (typeof expected === "number")
    return received + 2 === expected || (session !== undefined && received > 0);
  return received > 0 && fits(expected, received + 2 - (session?.replyMacLength ?? 0));
}
