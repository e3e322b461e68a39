import { openUsbPipe } from "@acr122l/ccid-transport";
import { isNfcError, type NfcError, type UsbPipe } from "@acr122l/core";
import { Connection, type ConnectionListener } from "./connection.js";
import { choosePort } from "./discovery.js";
import type { OpenReaderOptions } from "./open-reader.js";
import { pause } from "./pause.js";
import { makePipe } from "./pipe-option.js";
import { tracePipe } from "./trace/trace.js";

/** How often a missing reader is looked for. Nothing is sent to any device. */
const RETRY_MS = 250;
/** A reader that opens and then fails gets commands and resets, so those tries come ever more slowly. */
const MAX_RETRY_MS = 8000;

export interface ConnectorOptions extends OpenReaderOptions {
  /** Told of each try that fails while the reader is waited for. */
  readonly onFailedTry?: ((error: NfcError) => void) | undefined;
}

/** Makes connections to one reader: the first, and one after each unplugging. */
export class Connector {
  readonly #options: ConnectorOptions;
  #port: string | undefined;

  constructor(options: ConnectorOptions) {
    this.#options = options;
    this.#port = options.port;
  }

  async connect(listener: ConnectionListener, signal: AbortSignal | undefined): Promise<Connection> {
    const { profile, timeoutMs, trace } = this.#options;
    const pipe = await this.#openPipe(signal);
    const connection = await Connection.open(
      tracePipe(pipe, trace),
      { profile, timeoutMs, signal },
      listener,
    );
    // Readers have no serial numbers. One that comes back on another port may be another reader.
    this.#port = pipe.device.port;
    return connection;
  }

  /** @param onFailure - Told of each try that fails, and may end the trying by throwing. */
  async keepTrying(
    listener: ConnectionListener,
    signal: AbortSignal | undefined,
    onFailure: (error: NfcError) => void,
  ): Promise<Connection> {
    for (let retryMs = RETRY_MS; ; ) {
      try {
        return await this.connect(listener, signal);
      } catch (error) {
        if (!isNfcError(error) || isNfcError(error, "ABORTED", "INVALID_ARGUMENT")) throw error;
        this.#options.onFailedTry?.(error);
        onFailure(error);
        const wasUntouched = isNfcError(
          error,
          "NO_READER",
          "PERMISSION_DENIED",
          "READER_BUSY",
          "DISCONNECTED",
        );
        retryMs = wasUntouched ? RETRY_MS : Math.min(2 * retryMs, MAX_RETRY_MS);
      }
      await pause(retryMs, signal);
    }
  }

  async #openPipe(signal: AbortSignal | undefined): Promise<UsbPipe> {
    const { pipe } = this.#options;
    if (typeof pipe === "function") return makePipe(pipe, signal);
    return pipe ?? openUsbPipe(await choosePort(this.#port));
  }
}
