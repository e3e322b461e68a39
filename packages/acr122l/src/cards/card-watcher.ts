import { type CardLock, isNfcError, type NfcError } from "@acr122l/core";
import { createCardLock } from "../common/interruptions.js";
import { pause } from "../common/pause.js";
import type { Slot } from "../transport/transport.js";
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
const MAX_EMPTY_CHANGES = 8;
const EMPTY_CHANGE_PAUSE_MS = 1000;
/** A phantom card is what a stuck reader shows too. That is checked when it appears, and at every so many tries. */
const TRIES_BETWEEN_CHECKS = 10;

/** The tries at a slot that claims a card which has not been read. */
interface Retries {
  /** Undefined for a phantom card, which is no failure. */
  error: NfcError | undefined;
  failures: number;
  triesSinceChange: number;
  emptyChanges: number;
}

/** Follows the contactless slot until it is stopped. A reader that is known to notify gets nothing while nothing happens. */
export class CardWatcher {
  readonly #slot: Slot;
  readonly #context: CardContext;
  readonly #listener: CardListener;
  readonly #stop = new AbortController();
  readonly #untilStopped = { signal: this.#stop.signal };
  #current: { readonly card: Card; readonly arrival: Arrival } | undefined;
  #retries: Retries | undefined;

  constructor(context: CardContext, listener: CardListener) {
    this.#context = context;
    this.#slot = context.transport.contactless;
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
    return this.#retries?.error;
  }

  /** Resolves after the first look at the slot, and goes on watching. */
  async start(): Promise<void> {
    const look = async () => {
      if (await this.#slot.hasCard(this.#untilStopped)) await this.#activateCard();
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
    this.#dropCard();
  }

  async #watch(): Promise<void> {
    while (!this.#stop.signal.aborted) await this.#attempt(() => this.#followOneChange());
  }

  async #followOneChange(): Promise<void> {
    if (this.#current) {
      await this.#current.arrival.powered.waitForRemoval(this.#untilStopped);
      this.#dropCard();
    } else if (this.#retries) {
      await this.#tryAgain();
    } else {
      const { lastTap } = this.#context;
      if (lastTap.mayRemain && !(await this.#slot.hasCard(this.#untilStopped))) lastTap.sawEmptySlot();
      await this.#slot.waitForCard(this.#untilStopped);
      await this.#activateCard();
    }
  }

  async #tryAgain(): Promise<void> {
    const retries = this.#retries as Retries;
    const { signal } = this.#stop;
    const retryMs = retries.error && Math.min(FIRST_RETRY_MS * 2 ** retries.triesSinceChange, MAX_RETRY_MS);
    if (await this.#slot.waitForChange({ signal, retryMs })) {
      retries.triesSinceChange = 0;
      if (++retries.emptyChanges > MAX_EMPTY_CHANGES) await pause(EMPTY_CHANGE_PAUSE_MS, signal);
    } else {
      retries.triesSinceChange++;
      retries.emptyChanges = 0;
      // The polls have just shown that the phantom is still there.
      if (!retries.error) return this.#activateCard();
    }
    if (await this.#slot.hasCard(this.#untilStopped)) await this.#activateCard();
    else this.#retries = undefined;
  }

  async #attempt(step: () => Promise<void>): Promise<void> {
    try {
      await step().catch((error) => {
        if (!isNfcError(error, "NO_CARD") && !this.#context.transport.usb?.isPhantom(error)) throw error;
        return this.#ignorePhantom();
      });
    } catch (error) {
      if (!isNfcError(error) || readerHasEnded(error)) throw error;
      if (this.#stop.signal.aborted) return;
      const retries = this.#noteRetry(error);
      if (++retries.failures === FAILURES_BEFORE_REPORT) this.#listener.failed(error);
      // The card's own wait has failed, and nothing else would slow this loop down.
      if (this.#current)
        await pause(Math.min(FIRST_RETRY_MS * 2 ** retries.failures, MAX_RETRY_MS), this.#stop.signal).catch(
          () => {},
        );
    }
  }

  /** The slot has claimed a card, and had none to power. */
  async #ignorePhantom(): Promise<void> {
    this.#context.lastTap.sawEmptySlot();
    const followsFailure = this.error !== undefined;
    const { triesSinceChange } = this.#noteRetry(undefined);
    // An ACR122U may not look for real cards until then.
    await this.#slot.powerOff(this.#untilStopped).catch((error) => {
      if (!isNfcError(error, "COMMAND_FAILED")) throw error;
    });
    if (followsFailure || triesSinceChange % TRIES_BETWEEN_CHECKS === 0) await this.#context.resetIfStuck();
  }

  #noteRetry(error: NfcError | undefined): Retries {
    this.#retries ??= { error, failures: 0, triesSinceChange: 0, emptyChanges: 0 };
    this.#retries.error = error;
    if (!error) this.#retries.failures = 0;
    return this.#retries;
  }

  async #activateCard(): Promise<void> {
    const { lastTap } = this.#context;
    const foundAt = performance.now();
    // Pseudo-APDUs and native commands do not fit T=0, should the reader leave the protocol to us.
    const powered = await this.#slot.powerOn({ protocol: 1, signal: this.#stop.signal });
    lastTap.sawCard(foundAt);
    const arrival = { powered, lock: createCardLock(), removal: new AbortController() };
    const card = await readCard(arrival, this.#context);
    if (this.#stop.signal.aborted) return;
    this.#current = { card, arrival };
    lastTap.remember(card, powered);
    this.#retries = undefined;
    this.#listener.arrived(card);
  }

  #dropCard(): void {
    if (!this.#current) return;
    const { card, arrival } = this.#current;
    this.#current = undefined;
    this.#retries = undefined;
    // Without a reason, Node makes a DOMException, whose stack costs more than the rest of a removal.
    arrival.removal.abort("removed");
    this.#listener.removed(card);
  }
}

function readerHasEnded(error: unknown): boolean {
  return isNfcError(error, "CLOSED", "DISCONNECTED");
}
