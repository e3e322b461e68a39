import { abortedError, isNfcError, NfcError } from "@acr122l/core";
import type { Connection, ConnectionListener } from "./connection.js";
import { Connector } from "./connector.js";
import { interruptCard } from "./interruptions.js";
import type { OpenReaderOptions } from "./open-reader.js";

export interface LifecycleListener extends ConnectionListener {
  disconnected(reason: NfcError): void;
  reconnected(): void;
  reconnectFailed(error: NfcError): void;
  /** For good. */
  ended(reason: NfcError): void;
}

/** Right after a plug-in, udev may still be setting the device's permissions. */
const OBSTACLE_GRACE_MS = 5000;

/** Keeps a reader connected for as long as its options say. */
export class Lifecycle {
  readonly #options: OpenReaderOptions;
  readonly #connector: Connector;
  readonly #listener: LifecycleListener;
  readonly #closing = new AbortController();
  #connection: Connection | undefined;
  #following: Promise<void> | undefined;

  constructor(options: OpenReaderOptions, listener: LifecycleListener) {
    this.#options = options;
    this.#connector = new Connector(options);
    this.#listener = listener;
  }

  /** The latest connection, which may have ended. */
  get connection(): Connection {
    if (this.#connection) return this.#connection;
    throw new NfcError("CLOSED", "The reader has not been opened.");
  }

  get reconnects(): boolean {
    return this.#options.reconnect === true && !this.#closing.signal.aborted;
  }

  async open(): Promise<void> {
    const { signal, wait } = this.#options;
    const connection = await (wait ? this.#waitForReader() : this.#connector.connect(this.#listener, signal));
    const interrupt = () => void connection.close();
    this.#connection = connection;
    signal?.addEventListener("abort", interrupt);
    try {
      await connection.watcher.start();
      signal?.throwIfAborted();
    } catch (error) {
      await connection.close();
      throw signal?.aborted ? abortedError(signal) : error;
    } finally {
      signal?.removeEventListener("abort", interrupt);
    }
    this.#following = this.#follow();
  }

  async close(): Promise<void> {
    this.#closing.abort();
    const connection = this.#connection;
    if (connection) await interruptCard(connection.watcher.lock, "close", () => connection.close());
    await this.#following;
  }

  #waitForReader(): Promise<Connection> {
    let lastAbsent = performance.now();
    return this.#connector.keepTrying(this.#listener, this.#options.signal, (error) => {
      if (error.code === "NO_READER") lastAbsent = performance.now();
      else if (performance.now() - lastAbsent > OBSTACLE_GRACE_MS) throw error;
    });
  }

  async #follow(): Promise<void> {
    for (let isKnownUp = true; ; ) {
      const reason = await this.connection.ccid.closed;
      const goesOn = reason.code === "DISCONNECTED" && this.reconnects;
      if (!goesOn) this.#listener.ended(this.#closing.signal.aborted && !isKnownUp ? closed() : reason);
      if (reason.code === "DISCONNECTED" && isKnownUp) this.#listener.disconnected(reason);
      if (!goesOn) return;
      try {
        isKnownUp = await this.#reconnect();
      } catch (cause) {
        const failure = new NfcError("DISCONNECTED", "The reader cannot be opened again.", { cause });
        return this.#listener.ended(this.#closing.signal.aborted ? closed() : failure);
      }
    }
  }

  /** False if the new connection has ended before it was ready. */
  async #reconnect(): Promise<boolean> {
    let reported: string | undefined;
    const connection = await this.#connector.keepTrying(this.#listener, this.#closing.signal, (error) => {
      if (error.code !== "NO_READER" && error.code !== reported) this.#listener.reconnectFailed(error);
      reported = error.code;
    });
    this.#connection = connection;
    if (this.#closing.signal.aborted) await connection.close();
    try {
      await this.#listener.restore();
      await connection.watcher.start();
    } catch (error) {
      if (isNfcError(error, "CLOSED", "DISCONNECTED")) return false;
      throw error;
    }
    this.#listener.reconnected();
    return true;
  }
}

function closed(): NfcError {
  return new NfcError("CLOSED", "The reader has been closed.");
}
