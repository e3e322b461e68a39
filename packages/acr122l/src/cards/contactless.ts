import type { Firmware } from "@acr122l/acr122l-protocol";
import { CardLock, type CommandOptions, isNfcError, NfcError, type WaitOptions } from "@acr122l/core";
import type { Pn532 } from "@acr122l/pn532";
import { HostPolling } from "../chip/host-polling.js";
import { interruptCard } from "../common/interruptions.js";
import { pause } from "../common/pause.js";
import { createChip } from "../transport/direct-transmit.js";
import type { Escape } from "../transport/reader-commands.js";
import type { Transport } from "../transport/transport.js";
import type { CardContext } from "./card-links.js";
import { type CardListener, CardWatcher } from "./card-watcher.js";
import { KeySlots } from "./key-slots.js";
import type { LastTap } from "./last-tap.js";

/** A reader that is open, and polls for cards. */
export interface PollingReader {
  readonly transport: Transport;
  readonly firmware: Firmware;
  readonly escape: Escape;
  readonly ended: AbortSignal;
  resetIfStuck(onGivingUp: (error: NfcError) => void): Promise<void>;
  restartPolling(): Promise<void>;
}

export interface ContactlessListener extends CardListener {
  /** The application has sent a command of its own making. */
  sentRaw(command: Uint8Array): void;
}

const CLOSING_PATIENCE_MS = 2000;

/** The antenna of one connection. Either the firmware polls and a watcher reports the taps, or the application has the PN532. */
export class Contactless {
  readonly #reader: PollingReader;
  readonly #context: CardContext;
  readonly #listener: CardListener;
  readonly #hostPollingLock = new CardLock();
  #watcher: CardWatcher;
  #hostPolling: HostPolling | undefined;

  constructor(reader: PollingReader, lastTap: LastTap, listener: ContactlessListener) {
    const { transport } = reader;
    const { profile } = reader.firmware;
    const keySlots = new KeySlots();
    this.#reader = reader;
    this.#listener = listener;
    this.#context = {
      profile,
      transport,
      keySlots,
      lastTap,
      chip: createChip(reader.escape, () => profile, transport.timeoutMs),
      resetIfStuck: () => reader.resetIfStuck(listener.failed),
      noticeRaw(command) {
        if (command[0] === 0xff && command[1] === 0x82) keySlots.forget();
        listener.sentRaw(command);
      },
    };
    this.#watcher = new CardWatcher(this.#context, listener);
    void transport.closed.then(() => this.#watcher.stop());
  }

  get watcher(): CardWatcher {
    return this.#watcher;
  }

  /** An escape that may reach the card takes its turn with the card's drivers, and has them start afresh. */
  rawEscape(command: Uint8Array, options: CommandOptions | undefined): Promise<Uint8Array> {
    const send = () => this.#reader.escape(command, options).finally(() => this.#context.noticeRaw(command));
    return this.#watcher.lock?.hold(this, send, options) ?? send();
  }

  async withHostPolling<T>(work: (chip: Pn532) => Promise<T>, options: WaitOptions | undefined): Promise<T> {
    if (typeof work !== "function")
      throw new NfcError("INVALID_ARGUMENT", "withHostPolling takes a function.");
    const run = async () => {
      const polling = new HostPolling(this.#reader.transport, this.#context.profile);
      this.#hostPolling = polling;
      this.#watcher.stop();
      try {
        await polling.start();
        return await work(polling.chip);
      } finally {
        await polling.end().finally(() => this.#resumeWatching());
      }
    };
    const interrupt = () => interruptCard(this.#watcher.lock, "host-polling", run);
    return this.#hostPollingLock.hold(this, interrupt, options);
  }

  /** The commands wait in the queue until the reader answers again. */
  async afterReset(): Promise<void> {
    this.#context.keySlots.forget();
    this.#context.lastTap.lostSight();
    // A failure here has a recovery of its own, and the end of the reader is reported elsewhere.
    if (!this.#hostPolling) await this.#reader.restartPolling().catch(() => {});
  }

  /** Calls `close` once no change to a card is halfway, and the firmware has its chip back. */
  release(close: () => Promise<void>): Promise<void> {
    return interruptCard(this.#watcher.lock, "close", async () => {
      // A reader that is left with its polling off looks dead to the next program.
      // But a long poll of the application's is not sat out: the next opening starts the polling again.
      const restoring = this.#hostPolling?.end();
      if (restoring)
        await Promise.race([restoring, pause(CLOSING_PATIENCE_MS, this.#reader.ended)]).catch(() => {});
      await close();
    });
  }

  async #resumeWatching(): Promise<void> {
    this.#hostPolling = undefined;
    this.#watcher = new CardWatcher(this.#context, this.#listener);
    await this.#watcher.start().catch((error) => {
      if (!isNfcError(error, "CLOSED", "DISCONNECTED")) throw error;
    });
  }
}
