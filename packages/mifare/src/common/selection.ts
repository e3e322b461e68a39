import {
  abortedError,
  CardLock,
  type CommandOptions,
  type Cure,
  checkObject,
  isNfcError,
  NfcError,
  type TagLink,
} from "@acr122l/core";
import { whileUnconfirmed, withUnknownOutcome } from "./outcome.js";

/** What a driver has to forget, and when. */
export interface SelectionEvents {
  /** Any authentication has ended, or may have. */
  onDeselected(): void;
  /** Somebody else has had the card, and may have changed anything. */
  onDisturbed(): void;
}

type Send<Answer> = (options: CommandOptions) => Promise<Answer>;

/**
 * Keeps a card selected through one driver's calls. A MIFARE card goes idle when it refuses a command, and a
 * refusal looks like a removal until the card has been selected again.
 */
export class Selection {
  readonly #link: Pick<TagLink, "reselect">;
  readonly #lock: CardLock;
  readonly #events: SelectionEvents;
  #options: CommandOptions = {};
  #mayBeIdle = false;
  #confirmedChanges = 0;
  #finishedChanges = 0;

  constructor(link: Pick<TagLink, "reselect">, lock: CardLock | undefined, events: SelectionEvents) {
    this.#link = link;
    this.#lock = lock ?? new CardLock();
    this.#events = events;
  }

  /** True after an interrupted command or a stranger's: the next refusal may only mean that the card slept. */
  get mayBeIdle(): boolean {
    return this.#mayBeIdle;
  }

  /** Runs one public call with the card to itself. */
  hold<Result>(options: CommandOptions, work: () => Promise<Result>): Promise<Result> {
    // The link sees nothing else of the options, which may hold keys.
    const { signal, timeoutMs } = checkObject("options", options);
    const start = (disturbed: boolean) => {
      this.#options = { signal, timeoutMs };
      if (disturbed) {
        this.#loseTrack();
        this.#events.onDisturbed();
      }
      return work();
    };
    return this.#lock.hold(this, start, { signal });
  }

  /** Sends a command that changes nothing. If the card stays and does not obey, the error is returned. */
  async ask<Answer>(send: Send<Answer>): Promise<Answer | NfcError> {
    const answer = await this.#send(send);
    if (answer instanceof NfcError) await this.reselect();
    return answer;
  }

  /** Like {@link Selection.ask}, for a command that changes the card. `action` reads like "write block 4". */
  async change(action: string, send: Send<void>): Promise<NfcError | undefined> {
    const answer = await this.#send(send);
    if (!(answer instanceof NfcError)) {
      this.#confirmedChanges++;
      return undefined;
    }
    await whileUnconfirmed(action, () => this.reselect());
    return answer;
  }

  /** Runs commands that neither the call's signal nor the closing of the reader stops once they have begun. */
  async uninterrupted<Result>(work: () => Promise<Result>): Promise<Result> {
    const [options, before] = [this.#options, this.#confirmedChanges];
    try {
      const result = await this.#lock.runUninterrupted((signal) => {
        this.#options = { signal, timeoutMs: options.timeoutMs };
        return work();
      }, options);
      if (this.#confirmedChanges > before) this.#finishedChanges++;
      return result;
    } finally {
      this.#options = options;
    }
  }

  /**
   * Runs a long call, which can be stopped between its uninterrupted changes. Once one of those has been made, any
   * failure has `outcomeUnknown` and the `note`.
   */
  async inStages<Result>(note: string, work: () => Promise<Result>): Promise<Result> {
    const before = this.#finishedChanges;
    try {
      return await work();
    } catch (error) {
      throw this.#finishedChanges > before ? withUnknownOutcome(error, note) : error;
    }
  }

  /**
   * Runs a change uninterrupted. Once the card has confirmed one command, any failure has `outcomeUnknown`:
   * whoever took it for "nothing happened" might throw away the only copy of a key that is now in force.
   */
  async asOneChange<Result>(note: string, work: () => Promise<Result>, cure?: Cure): Promise<Result> {
    const before = this.#confirmedChanges;
    try {
      return await this.uninterrupted(work);
    } catch (error) {
      throw this.#confirmedChanges > before ? withUnknownOutcome(error, note, cure) : error;
    }
  }

  async reselect(): Promise<void> {
    this.#loseTrack();
    await this.#link.reselect(this.#options);
    this.#mayBeIdle = false;
  }

  async #send<Answer>(send: Send<Answer>): Promise<Answer | NfcError> {
    if (this.#options.signal?.aborted) throw abortedError(this.#options.signal);
    try {
      const answer = await send(this.#options);
      this.#mayBeIdle = false;
      return answer;
    } catch (error) {
      this.#loseTrack();
      if (isNfcError(error, "EXCHANGE_FAILED")) return error;
      throw error;
    }
  }

  #loseTrack(): void {
    this.#mayBeIdle = true;
    this.#events.onDeselected();
  }
}
