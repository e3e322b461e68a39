import type { Firmware } from "@acr122l/acr122l-protocol";
import { abortedError, NfcError } from "@acr122l/core";
import { type Escape, escapeThrough } from "../transport/reader-commands.js";
import type { Transport } from "../transport/transport.js";
import { attempt } from "./attempts.js";
import type { OpenReaderOptions } from "./options.js";
import { type PreparedReader, prepareReader, STUCK } from "./prepare-reader.js";
import { powerOffFirst, repairPolling } from "./start-polling.js";
import type { FoundReader } from "./usb-transport.js";

/** One opening of a reader, until it is closed or unplugged. */
export class Connection {
  readonly transport: Transport;
  readonly firmware: Firmware;
  readonly escape: Escape;
  /** Aborts with the error that has ended the connection. */
  readonly ended: AbortSignal;
  readonly #isStuck: () => Promise<boolean>;

  /** Identifies the reader and has it poll for cards. Closes the transport on failure. */
  static async open({ transport, product }: FoundReader, options: OpenReaderOptions): Promise<Connection> {
    const { profile, signal, timeoutMs } = options;
    try {
      return new Connection(
        transport,
        await prepareReader(transport, product, profile, { signal, timeoutMs }),
      );
    } catch (error) {
      await transport.close();
      throw signal?.aborted ? abortedError(signal) : error;
    }
  }

  private constructor(transport: Transport, { firmware, isStuck }: PreparedReader) {
    const ending = new AbortController();
    void transport.closed.then((reason) => ending.abort(reason));
    this.transport = transport;
    this.firmware = firmware;
    this.escape = escapeThrough(transport.contactless, firmware.profile);
    this.ended = ending.signal;
    this.#isStuck = isStuck;
  }

  /** Resets a reader that has begun to refuse its own commands. If that does not help, it counts as unplugged. */
  async resetIfStuck(onGivingUp: (error: NfcError) => void): Promise<void> {
    if (!(await this.#isStuck())) return;
    await attempt(async () => this.transport.usb?.reset());
    if (!(await this.#isStuck())) return;
    onGivingUp(new NfcError("DISCONNECTED", STUCK));
    this.transport.abandon(STUCK);
  }

  /** For a reader that has been reset. */
  async restartPolling(): Promise<void> {
    const { profile } = this.firmware;
    // First of all, since a later power-off could end the card that is found next.
    await powerOffFirst(this.transport, profile, {});
    await repairPolling(this.escape, { ...profile, keepsPolling: true }, {});
  }
}
