import { EventEmitter } from "node:events";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Firmware } from "@acr122l/acr122l-protocol";
import type { CcidDescriptor, CcidReader, CcidSlot } from "@acr122l/ccid-transport";
import {
  abortedError,
  type BytesLike,
  type CommandOptions,
  type NfcError,
  type UsbDeviceInfo,
  type WaitOptions,
} from "@acr122l/core";
import { type Buzzer, createBuzzer } from "./buzzer.js";
import { callListener } from "./call-listener.js";
import type { Card } from "./card.js";
import { CardWatcher } from "./card-watcher.js";
import { createDisplay, type Display } from "./display.js";
import { createLeds, type Leds } from "./leds.js";
import { TapQueue } from "./tap-queue.js";

/** The events of a {@link Reader}. */
export interface ReaderEvents {
  /** A card has arrived. If nobody was listening then, the first listener hears of it while it is still there. */
  card: [card: Card];
  /** The card has left, or the reader was closed or unplugged with the card on it. */
  cardRemoved: [card: Card];
  /** Looking at the card failed three times in a row. The driver keeps trying. */
  cardError: [error: NfcError];
  /** The reader has been unplugged. It stays unusable: open it again. */
  disconnect: [error: NfcError];
}

/** An open ACR122L-USB. {@link openReader} makes one. */
export class Reader extends EventEmitter<ReaderEvents> {
  /** The USB device and its port. */
  readonly device: UsbDeviceInfo;
  /** What the reader says about its slots and limits. */
  readonly descriptor: CcidDescriptor;
  /** The firmware version, and the profile that the reader is driven with. */
  readonly firmware: Firmware;
  /** The LCD. */
  readonly display: Display;
  /** The four LEDs. */
  readonly leds: Leds;
  /** The buzzer. */
  readonly buzzer: Buzzer;
  readonly #ccid: CcidReader;
  readonly #slot: CcidSlot;
  readonly #watcher: CardWatcher;
  readonly #streams = new Set<TapQueue>();
  #unheardCard: Card | undefined;
  #endReason: NfcError | undefined;

  /** @internal */
  static async start(ccid: CcidReader, firmware: Firmware): Promise<Reader> {
    const reader = new Reader(ccid, firmware);
    await reader.#watcher.start();
    return reader;
  }

  private constructor(ccid: CcidReader, firmware: Firmware) {
    super();
    this.#ccid = ccid;
    this.#slot = ccid.slot(0);
    this.device = ccid.device;
    this.descriptor = ccid.descriptor;
    this.firmware = firmware;
    this.display = createDisplay(this.#slot);
    this.leds = createLeds(this.#slot, firmware.profile);
    this.buzzer = createBuzzer(this.#slot, firmware.profile, ccid.timeoutMs);
    this.#watcher = new CardWatcher(this.#slot, {
      arrived: (card) => {
        for (const stream of this.#streams) stream.push(card);
        this.#announce(card);
      },
      removed: (card) => callListener(() => this.emit("cardRemoved", card)),
      failed: (error) => callListener(() => this.emit("cardError", error)),
    });
    (this as EventEmitter).on("newListener", (event) => {
      // Otherwise a card that lay there at open would have arrived before anybody could listen.
      if (event !== "card") return;
      queueMicrotask(() => {
        if (this.#unheardCard?.present) this.#announce(this.#unheardCard);
      });
    });
    void ccid.closed.then((reason) => this.#end(reason));
  }

  /** The card on the reader, if any. */
  get card(): Card | undefined {
    return this.#watcher.card;
  }

  /** Why the driver cannot read the card that may lie there, for as long as that lasts. */
  get cardError(): NfcError | undefined {
    return this.#watcher.error;
  }

  /**
   * Yields the card that is on the reader, if any, and then each one that arrives. Up to 256 taps wait for
   * a loop that is busy; {@link Card.present} says whether a card is still there.
   *
   * The loop ends when the signal aborts or the reader is closed, and throws `DISCONNECTED` if the reader
   * is unplugged.
   *
   * @example
   * ```ts
   * for await (const card of reader.cards()) console.log(card.uid);
   * ```
   */
  cards({ signal }: WaitOptions = {}): AsyncIterableIterator<Card> {
    const stop = () => void stream.return();
    const stream = new TapQueue(() => {
      signal?.removeEventListener("abort", stop);
      this.#streams.delete(stream);
    });
    signal?.addEventListener("abort", stop);
    this.#streams.add(stream);
    if (signal?.aborted) stop();
    else if (this.#endReason) endStream(stream, this.#endReason);
    else if (this.card) stream.push(this.card);
    return stream;
  }

  /**
   * Resolves with the card that is on the reader, or else with the next to arrive. To handle each tap once,
   * use {@link Reader.cards}, or follow this with {@link Card.waitForRemoval}.
   */
  async waitForCard(options: WaitOptions = {}): Promise<Card> {
    // Without a turn of the event loop, a loop around this call would never let the card leave.
    if (this.card) await nextTurn();
    for await (const card of this.cards(options)) return card;
    throw options.signal?.aborted ? abortedError(options.signal) : this.#endReason;
  }

  /** Sends raw bytes to the reader itself, as a CCID Escape, and returns its whole answer. Needs no card. */
  escape(command: BytesLike, options?: CommandOptions): Promise<Uint8Array> {
    return this.#slot.escape(command, options);
  }

  /** Ends card streams, rejects pending calls with `CLOSED` and gives the device back. May be called again. */
  close(): Promise<void> {
    return this.#ccid.close();
  }

  #end(reason: NfcError): void {
    this.#endReason = reason;
    this.#watcher.stop();
    for (const stream of this.#streams) endStream(stream, reason);
    if (reason.code === "DISCONNECTED") callListener(() => this.emit("disconnect", reason));
  }

  #announce(card: Card): void {
    this.#unheardCard = this.listenerCount("card") === 0 ? card : undefined;
    callListener(() => this.emit("card", card));
  }
}

function endStream(stream: TapQueue, reason: NfcError): void {
  if (reason.code === "CLOSED") void stream.return();
  else stream.fail(reason);
}
