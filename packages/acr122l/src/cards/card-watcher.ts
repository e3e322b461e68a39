import type { CcidSlot } from "@acr122l/ccid-transport";
import { CardLock, isNfcError, type NfcError } from "@acr122l/core";
import { pause } from "../pause.js";
import type { Card } from "./card.js";
import type { CardContext } from "./card-links.js";
import { type Arrival, readCard } from "./read-card.js";

export interface CardListener {
  arrived(card: Card): void;
  removed(card: Card): void;
  failed(error: NfcError): void;
}

/** A card at the edge of the field fails at first, so only a failure that lasts is reported. */
const FAILURES_BEFORE_REPORT = 3;
/** Shorter than any tap, so that a good card that follows a bad one is not missed. */
const RETRY_MS = 50;

/** Follows the contactless slot until it is stopped. Sends nothing while nothing happens. */
export class CardWatcher {
  readonly #slot: CcidSlot;
  readonly #context: CardContext;
  readonly #listener: CardListener;
  readonly #stop = new AbortController();
  #current: { readonly card: Card; readonly arrival: Arrival } | undefined;
  #failure: { readonly error: NfcError; readonly count: number } | undefined;

  constructor(slot: CcidSlot, context: CardContext, listener: CardListener) {
    this.#context = context;
    this.#slot = slot;
    this.#listener = listener;
  }

  get card(): Card | undefined {
    // A failed command can learn of a removal before this loop does.
    return this.#current?.card.present ? this.#current.card : undefined;
  }

  /** The lock of the card that lies there. */
  get lock(): CardLock | undefined {
    return this.#current?.arrival.lock;
  }

  /** Why the latest look at the slot failed, if it did. */
  get error(): NfcError | undefined {
    return this.#failure?.error;
  }

  /** Resolves after the first look at the slot, and goes on watching. */
  async start(): Promise<void> {
    const look = async () => {
      if (await this.#slot.hasCard(this.#stop)) await this.#admitCard();
    };
    await this.#attempt(look);
    // A second try, as the vendor's driver gives. The third comes when somebody can hear of its failure.
    if (this.#failure) await this.#attempt(look);
    this.#watch().catch((error) => {
      if (!readerHasEnded(error)) throw error;
      this.stop();
    });
  }

  stop(): void {
    this.#stop.abort();
    this.#dismissCard();
  }

  async #watch(): Promise<void> {
    while (!this.#stop.signal.aborted) await this.#attempt(() => this.#followOneChange());
  }

  async #followOneChange(): Promise<void> {
    if (this.#current) {
      await this.#current.arrival.ccid.waitForRemoval(this.#stop);
      this.#dismissCard();
    } else if (await this.#slot.hasCard(this.#stop)) {
      await this.#admitCard();
    } else {
      // The card that would not be read has left, and the next one starts afresh.
      this.#failure = undefined;
      await this.#slot.waitForCard(this.#stop);
      await this.#admitCard();
    }
  }

  async #attempt(step: () => Promise<void>): Promise<void> {
    if (this.#failure) await pause(RETRY_MS, this.#stop.signal).catch(() => {});
    try {
      await step();
      this.#failure = undefined;
    } catch (error) {
      if (!isNfcError(error) || readerHasEnded(error)) throw error;
      if (this.#stop.signal.aborted) return;
      this.#failure = { error, count: (this.#failure?.count ?? 0) + 1 };
      if (this.#failure.count === FAILURES_BEFORE_REPORT) this.#listener.failed(error);
    }
  }

  async #admitCard(): Promise<void> {
    // Pseudo-APDUs and native commands do not fit T=0, should the reader leave the protocol to us.
    const ccid = await this.#slot.powerOn({ protocol: 1, signal: this.#stop.signal });
    const arrival = { ccid, lock: new CardLock(), removal: new AbortController() };
    const card = await readCard(arrival, this.#context);
    if (this.#stop.signal.aborted) return;
    this.#current = { card, arrival };
    this.#listener.arrived(card);
  }

  #dismissCard(): void {
    if (!this.#current) return;
    const { card, arrival } = this.#current;
    this.#current = undefined;
    arrival.removal.abort();
    this.#listener.removed(card);
  }
}

function readerHasEnded(error: unknown): boolean {
  return isNfcError(error, "CLOSED", "DISCONNECTED");
}
