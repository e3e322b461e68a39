import type { EventEmitter } from "node:events";
import type { NfcError } from "@acr122l/core";
import { callListener } from "../common/call-listener.js";
import type { Card } from "./card.js";
import { TapQueue } from "./tap-queue.js";

/** Hands each tap to the card streams and to the listeners of the `card` event. */
export class CardFeed {
  readonly #emitter: EventEmitter;
  readonly #streams = new Set<TapQueue>();
  #unheardCard: Card | undefined;
  #endReason: NfcError | undefined;

  constructor(emitter: EventEmitter) {
    this.#emitter = emitter;
    emitter.on("newListener", (event) => {
      // Otherwise a card that lay there at open would have arrived before anybody could listen.
      if (event !== "card") return;
      queueMicrotask(() => {
        if (this.#unheardCard?.present) this.#announce(this.#unheardCard);
      });
    });
  }

  get endReason(): NfcError | undefined {
    return this.#endReason;
  }

  push(card: Card): void {
    for (const stream of this.#streams) stream.push(card);
    this.#announce(card);
  }

  /** @param current - The card that lies there, which comes first. */
  stream(current: Card | undefined, signal: AbortSignal | undefined): AsyncIterableIterator<Card> {
    const stop = () => void stream.return();
    const stream = new TapQueue(() => {
      signal?.removeEventListener("abort", stop);
      this.#streams.delete(stream);
    });
    signal?.addEventListener("abort", stop);
    this.#streams.add(stream);
    if (signal?.aborted) stop();
    else if (this.#endReason) endStream(stream, this.#endReason);
    else if (current) stream.push(current);
    return stream;
  }

  end(reason: NfcError): void {
    this.#endReason ??= reason;
    for (const stream of this.#streams) endStream(stream, reason);
  }

  #announce(card: Card): void {
    this.#unheardCard = this.#emitter.listenerCount("card") === 0 ? card : undefined;
    callListener(() => this.#emitter.emit("card", card));
  }
}

function endStream(stream: TapQueue, reason: NfcError): void {
  if (reason.code === "CLOSED") void stream.return();
  else stream.fail(reason);
}
