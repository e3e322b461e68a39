import type { Endpoint, Transfer } from "usb";

const NO_TIMEOUT = 0;

/** One of libusb's transfers. It can be submitted again once it has ended. */
interface Carrier {
  /** `usb` fixes it when the transfer is made. */
  readonly timeoutMs: number;
  transfer: Transfer | undefined;
  onEnd: ((error: unknown, length: number) => void) | undefined;
}

/** The transfers on one endpoint. One that has ended is kept for the next, since making one is slow. */
export class EndpointTransfers {
  readonly #endpoint: Endpoint;
  readonly #explain: (cause: unknown) => Error;
  readonly #pending = new Map<Carrier, Promise<unknown>>();
  #spare: Carrier | undefined;

  /** @param explain - Makes the error for a transfer that has failed. */
  constructor(endpoint: Endpoint, explain: (cause: unknown) => Error) {
    this.#endpoint = endpoint;
    this.#explain = explain;
  }

  write(data: Uint8Array, timeoutMs: number): Promise<void> {
    return this.#submit(Buffer.from(data), timeoutMs, () => undefined);
  }

  read(maxLength: number): Promise<Uint8Array> {
    // From Node's shared pool, so only a copy of what was read may leave.
    const buffer = Buffer.allocUnsafe(maxLength);
    return this.#submit(buffer, NO_TIMEOUT, (length) => new Uint8Array(buffer.subarray(0, length)));
  }

  clearHalt(callback: (error?: unknown) => void): void {
    this.#endpoint.clearHalt(callback);
  }

  /** Ends the pending transfers, and keeps none. libusb does not close a device before each has called back. */
  async cancel(): Promise<void> {
    for (const { transfer } of this.#pending.keys()) {
      try {
        transfer?.cancel();
      } catch {
        // The device is gone, which ends the transfer too.
      }
    }
    await Promise.allSettled(this.#pending.values());
    this.#keepAsSpare(undefined);
  }

  #submit<T>(buffer: Buffer, timeoutMs: number, resultOf: (length: number) => T): Promise<T> {
    let submitted: Carrier | undefined;
    const done = new Promise<T>((resolve, reject) => {
      const carrier = this.#takeCarrier(timeoutMs);
      const onEnd = (error: unknown, length: number) => {
        carrier.onEnd = undefined;
        this.#pending.delete(carrier);
        this.#keepAsSpare(carrier);
        if (error) reject(this.#explain(error));
        else resolve(resultOf(length));
      };
      try {
        carrier.onEnd = onEnd;
        carrier.transfer ??= makeTransfer(this.#endpoint, carrier);
        carrier.transfer.submit(buffer);
        submitted = carrier;
      } catch (error) {
        onEnd(error, 0);
      }
    });
    if (submitted) this.#pending.set(submitted, done);
    return done;
  }

  #takeCarrier(timeoutMs: number): Carrier {
    const spare = this.#spare;
    if (spare?.timeoutMs !== timeoutMs) return { timeoutMs, transfer: undefined, onEnd: undefined };
    this.#spare = undefined;
    return spare;
  }

  #keepAsSpare(carrier: Carrier | undefined): void {
    // `usb` pins the callback for as long as the transfer lives, and the callback would keep it alive in turn.
    if (this.#spare) this.#spare.transfer = undefined;
    this.#spare = carrier;
  }
}

function makeTransfer(endpoint: Endpoint, carrier: Carrier): Transfer {
  return endpoint.makeTransfer(carrier.timeoutMs, (error, _, length) => carrier.onEnd?.(error, length));
}
