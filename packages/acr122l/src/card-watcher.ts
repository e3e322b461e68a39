import { setTimeout as delay } from "node:timers/promises";
import type { CcidCard, CcidSlot } from "@acr122l/ccid-transport";
import { isNfcError, type NfcError } from "@acr122l/core";
import { type Card, readCard } from "./card.js";

export interface CardListener {
  arrived(card: Card): void;
  removed(card: Card): void;
  failed(error: NfcError): void;
}

/** A card at the edge of the field fails at first, so only a failure that lasts is reported. */
const FAILURES_BEFORE_REPORT = 3;
const FIRST_RETRY_MS = 25;
const SLOWEST_RETRY_MS = 500;

/** Follows the contactless slot for as long as the reader is open. Sends nothing while nothing happens. */
export class CardWatcher {
  readonly #slot: CcidSlot;
  readonly #listener: CardListener;
  readonly #stop = new AbortController();
  #current: { readonly card: Card; readonly link: CcidCard } | undefined;
  #failures = 0;

  constructor(slot: CcidSlot, listener: CardListener) {
    this.#slot = slot;
    this.#listener = listener;
  }

  get card(): Card | undefined {
    // A failed command can learn of a removal before this loop does.
    return this.#current?.card.present ? this.#current.card : undefined;
  }

  /** Resolves after the first look at the slot, and goes on watching. */
  async start(): Promise<void> {
    await this.#attempt(async () => {
      if (await this.#slot.hasCard()) await this.#admitCard();
    });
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
    const { signal } = this.#stop;
    while (!signal.aborted) {
      if (this.#failures > 0) {
        const pauseMs = Math.min(FIRST_RETRY_MS * 2 ** (this.#failures - 1), SLOWEST_RETRY_MS);
        await delay(pauseMs, undefined, { signal }).catch(() => {});
      }
      await this.#attempt(() => this.#followOneChange());
    }
  }

  async #followOneChange(): Promise<void> {
    if (this.#current) {
      await this.#current.link.waitForRemoval();
      this.#dismissCard();
    } else if (await this.#slot.hasCard()) {
      await this.#admitCard();
    } else {
      // The card that would not be read has left, and the next one starts afresh.
      this.#failures = 0;
      await this.#slot.waitForCard();
      await this.#admitCard();
    }
  }

  async #attempt(step: () => Promise<void>): Promise<void> {
    try {
      await step();
      this.#failures = 0;
    } catch (error) {
      if (!isNfcError(error) || readerHasEnded(error)) throw error;
      if (++this.#failures === FAILURES_BEFORE_REPORT) this.#listener.failed(error);
    }
  }

  async #admitCard(): Promise<void> {
    const link = await this.#slot.powerOn();
    const card = await readCard(link);
    if (this.#stop.signal.aborted) return;
    this.#current = { card, link };
    this.#listener.arrived(card);
  }

  #dismissCard(): void {
    const card = this.#current?.card;
    this.#current = undefined;
    if (card) this.#listener.removed(card);
  }
}

function readerHasEnded(error: unknown): boolean {
  return isNfcError(error, "CLOSED", "DISCONNECTED");
}
