import { abortedError, isNfcError, NfcError, withTimeLimit } from "@acr122l/core";
import { pause } from "../common/pause.js";
import type { ReaderCommands } from "../transport/reader-commands.js";
import { Connection } from "./connection.js";
import type { OpenReaderOptions } from "./options.js";
import { openUsbTransport } from "./usb-transport.js";

export interface ConnectionListener {
  /** There is a new connection. The opening counts as done once the listener has put it to use. */
  opened(connection: Connection, isReconnect: boolean): Promise<void>;
  /** The reader has been reset, and has lost its cards and settings. */
  reset(): void;
  disconnected(reason: NfcError): void;
  reconnected(): void;
  reconnectFailed(error: NfcError): void;
  /** The reader was closed, or lost with no reconnect to follow. */
  ended(reason: NfcError): void;
}

/** How often a missing reader is looked for. Nothing is sent to any device. */
const RETRY_MS = 250;
/** A reader that opens and then fails gets commands and resets, so those tries come ever more slowly. */
const MAX_RETRY_MS = 8000;
/** Right after a plug-in, udev may still be setting the device's permissions. */
const OBSTACLE_GRACE_MS = 5000;

/** Opens the first connection to a reader, and with `reconnect` another after each unplugging. */
export class Reconnector {
  readonly #options: OpenReaderOptions;
  readonly #listener: ConnectionListener;
  readonly #closing = new AbortController();
  #port: string | undefined;
  #connection: Connection | undefined;
  #following: Promise<void> | undefined;

  constructor(options: OpenReaderOptions, listener: ConnectionListener) {
    this.#options = options;
    this.#listener = listener;
    this.#port = options.port;
  }

  /** The latest connection, which may have ended. */
  get connection(): Connection {
    if (this.#connection) return this.#connection;
    throw new NfcError("CLOSED", "The reader has not been opened.");
  }

  /** For the display and the other peripherals, which outlast a connection. */
  get commands(): ReaderCommands {
    const self = this;
    return {
      get profile() {
        return self.connection.firmware.profile;
      },
      get timeoutMs() {
        return self.connection.transport.timeoutMs;
      },
      get maxPayloadLength() {
        return self.connection.transport.maxPayloadLength;
      },
      get reconnects() {
        return self.#reconnects;
      },
      escape: (command, options) => this.connection.escape(command, options),
      pause: async (ms, signal) => {
        const { ended } = this.connection;
        await pause(ms, signal, ended).catch((error) => {
          throw ended.aborted ? ended.reason : error;
        });
      },
    };
  }

  async open(): Promise<void> {
    const { signal, wait } = this.#options;
    await (wait ? this.#waitForReader(wait === true ? undefined : wait.timeoutMs) : this.#connect(signal));
    // Readers have no serial numbers. One that comes back on another port may be another reader.
    this.#port = this.connection.transport.usb?.device.port;
    this.#following = this.#follow();
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#connection?.transport.close();
    await this.#following;
  }

  get #reconnects(): boolean {
    return this.#options.reconnect === true && !this.#closing.signal.aborted;
  }

  async #waitForReader(timeoutMs: number | undefined): Promise<void> {
    let lastAbsent = performance.now();
    let obstacle: NfcError | undefined;
    const onFailure = (error: NfcError) => {
      obstacle = error;
      if (error.code === "NO_READER") lastAbsent = performance.now();
      else if (performance.now() - lastAbsent > OBSTACLE_GRACE_MS) throw error;
    };
    const limit = { signal: this.#options.signal, timeoutMs };
    try {
      await withTimeLimit(
        "No reader could be opened",
        (signal) => this.#keepTrying(signal, onFailure),
        limit,
      );
    } catch (error) {
      if (!isNfcError(error, "TIMEOUT") || !obstacle || error === obstacle) throw error;
      throw new NfcError("TIMEOUT", `${error.message} ${obstacle.message}`, { cause: obstacle });
    }
  }

  async #follow(): Promise<void> {
    for (;;) {
      const reason = await this.connection.transport.closed;
      const goesOn = reason.code === "DISCONNECTED" && this.#reconnects;
      if (!goesOn) this.#listener.ended(reason);
      if (reason.code === "DISCONNECTED") this.#listener.disconnected(reason);
      if (!goesOn) return;
      try {
        await this.#reconnect();
      } catch (cause) {
        return this.#listener.ended(
          this.#closing.signal.aborted
            ? new NfcError("CLOSED", "The reader has been closed.")
            : new NfcError("DISCONNECTED", "The reader cannot be opened again.", { cause }),
        );
      }
      this.#listener.reconnected();
    }
  }

  #reconnect(): Promise<void> {
    let reported: string | undefined;
    return this.#keepTrying(this.#closing.signal, (error, hadOpened) => {
      // A reader that is lost again before it was announced as back is no news.
      const isNews = error.code !== "NO_READER" && error.code !== reported && !hadOpened;
      if (isNews) this.#listener.reconnectFailed(error);
      reported = hadOpened ? undefined : error.code;
    });
  }

  /** @param onFailure - Told of each try that fails, and may end the trying by throwing. */
  async #keepTrying(
    signal: AbortSignal | undefined,
    onFailure: (error: NfcError, hadOpened: boolean) => void,
  ): Promise<void> {
    for (let retryMs = RETRY_MS; ; await pause(retryMs, signal)) {
      const before = this.#connection;
      try {
        return await this.#connect(signal);
      } catch (error) {
        if (!isNfcError(error) || isNfcError(error, "ABORTED", "INVALID_ARGUMENT")) throw error;
        onFailure(error, this.#connection !== before);
        const wasUntouched = isNfcError(
          error,
          "NO_READER",
          "PERMISSION_DENIED",
          "READER_BUSY",
          "DISCONNECTED",
        );
        retryMs = wasUntouched ? RETRY_MS : Math.min(2 * retryMs, MAX_RETRY_MS);
      }
    }
  }

  async #connect(signal: AbortSignal | undefined): Promise<void> {
    const options = { ...this.#options, port: this.#port, signal };
    let isOpen = false;
    // A reset during the opening is part of it.
    const found = await openUsbTransport(options, () => isOpen && this.#listener.reset());
    const connection = await Connection.open(found, options);
    const close = () => connection.transport.close();
    isOpen = true;
    this.#connection = connection;
    signal?.addEventListener("abort", close);
    try {
      signal?.throwIfAborted();
      await this.#listener.opened(connection, this.#following !== undefined);
      signal?.throwIfAborted();
    } catch (error) {
      await close();
      throw signal?.aborted ? abortedError(signal) : error;
    } finally {
      signal?.removeEventListener("abort", close);
    }
  }
}
