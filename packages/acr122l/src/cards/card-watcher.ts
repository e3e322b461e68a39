import { CcidError, type CcidSlot } from "@acr122l/ccid-transport";
import { type CardLock, isNfcError, type NfcError } from "@acr122l/core";
import { createCardLock } from "../interruptions.js";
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
/** A card that fails is tried again soon, then ever more rarely. A change in the slot cuts each wait short. */
const FIRST_RETRY_MS = 50;
const MAX_RETRY_MS = 3200;
/** After so many changes in a row that have brought no card, each further one is followed by a pause. */
const MAX_FRUITLESS_CHANGES = 8;
const FRUITLESS_PAUSE_MS = 1000;
/** A phantom card is what a stuck reader shows too. That is checked when it appears, and at every so many tries. */
const TRIES_BETWEEN_CHECKS = 10;

/** A slot that claims a card which has not been read. */
interface Setback {
  /** Undefined for a phantom card, which is no failure. */
  error: NfcError | undefined;
  failures: number;
  triesSinceChange: number;
  fruitlessChanges: number;
}

/** Follows the contactless slot until it is stopped. A reader that is known to notify gets nothing while nothing happens. */
export class CardWatcher {
  readonly #slot: CcidSlot;
  readonly #context: CardContext;
  readonly #listener: CardListener;
  readonly #stop = new AbortController();
  #current: { readonly card: Card; readonly arrival: Arrival } | undefined;
  #setback: Setback | undefined;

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
    return this.#setback?.error;
  }

  /** Resolves after the first look at the slot, and goes on watching. */
  async start(): Promise<void> {
    const look = async () => {
      if (await this.#slot.hasCard(this.#stop)) await this.#admitCard();
      else this.#context.lastTap.sawEmptySlot();
    };
    this.#context.lastTap.lostSight();
    await this.#attempt(look);
    // A second try, as the vendor's driver gives. The third comes when somebody can hear of its failure.
    if (this.error) await this.#attempt(() => this.#tryAgain());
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
    } else if (this.#setback) {
      await this.#tryAgain();
    } else {
      const { lastTap } = this.#context;
      if (lastTap.mayRemain && !(await this.#slot.hasCard(this.#stop))) lastTap.sawEmptySlot();
      await this.#slot.waitForCard(this.#stop);
      await this.#admitCard();
    }
  }

  async #tryAgain(): Promise<void> {
    const setback = this.#setback as Setback;
    const { signal } = this.#stop;
    const retryMs = setback.error && Math.min(FIRST_RETRY_MS * 2 ** setback.triesSinceChange, MAX_RETRY_MS);
    if (await this.#slot.waitForChange({ signal, retryMs })) {
      setback.triesSinceChange = 0;
      if (++setback.fruitlessChanges > MAX_FRUITLESS_CHANGES) await pause(FRUITLESS_PAUSE_MS, signal);
    } else {
      setback.triesSinceChange++;
      setback.fruitlessChanges = 0;
      // The polls have just shown that the phantom is still there.
      if (!setback.error) return this.#admitCard();
    }
    if (await this.#slot.hasCard(this.#stop)) await this.#admitCard();
    else this.#setback = undefined;
  }

  async #attempt(step: () => Promise<void>): Promise<void> {
    try {
      await step().catch((error) => {
        if (!isPhantom(error)) throw error;
        return this.#dismissPhantom();
      });
    } catch (error) {
      if (!isNfcError(error) || readerHasEnded(error)) throw error;
      if (this.#stop.signal.aborted) return;
      const setback = this.#noteSetback(error);
      if (++setback.failures === FAILURES_BEFORE_REPORT) this.#listener.failed(error);
      // The card's own wait has failed, and nothing else would slow this loop down.
      if (this.#current)
        await pause(Math.min(FIRST_RETRY_MS * 2 ** setback.failures, MAX_RETRY_MS), this.#stop.signal).catch(
          () => {},
        );
    }
  }

  /** The slot has claimed a card, and had none to power. */
  async #dismissPhantom(): Promise<void> {
    this.#context.lastTap.sawEmptySlot();
    const followsFailure = this.error !== undefined;
    const { triesSinceChange } = this.#noteSetback(undefined);
    // An ACR122U may not look for real cards until then.
    await this.#slot.powerOff(this.#stop).catch((error) => {
      if (!isNfcError(error, "COMMAND_FAILED")) throw error;
    });
    if (followsFailure || triesSinceChange % TRIES_BETWEEN_CHECKS === 0) await this.#context.freeIfStuck();
  }

  #noteSetback(error: NfcError | undefined): Setback {
    this.#setback ??= { error, failures: 0, triesSinceChange: 0, fruitlessChanges: 0 };
    this.#setback.error = error;
    if (!error) this.#setback.failures = 0;
    return this.#setback;
  }

  async #admitCard(): Promise<void> {
    const { lastTap } = this.#context;
    const foundAt = performance.now();
    // Pseudo-APDUs and native commands do not fit T=0, should the reader leave the protocol to us.
    const ccid = await this.#slot.powerOn({ protocol: 1, signal: this.#stop.signal });
    lastTap.sawCard(foundAt);
    const arrival = { ccid, lock: createCardLock(), removal: new AbortController() };
    const card = await readCard(arrival, this.#context);
    if (this.#stop.signal.aborted) return;
    this.#current = { card, arrival };
    lastTap.remember(card, ccid);
    this.#setback = undefined;
    this.#listener.arrived(card);
  }

  #dismissCard(): void {
    if (!this.#current) return;
    const { card, arrival } = this.#current;
    this.#current = undefined;
    this.#setback = undefined;
    arrival.removal.abort();
    this.#listener.removed(card);
  }
}

/** A real card that fails to power on leaves its slot inactive. */
function isPhantom(error: unknown): boolean {
  const isMute = error instanceof CcidError && error.slotError === "ICC_MUTE";
  return isNfcError(error, "NO_CARD") || (isMute && error.cardStatus === "active");
}

function readerHasEnded(error: unknown): boolean {
  return isNfcError(error, "CLOSED", "DISCONNECTED");
}
