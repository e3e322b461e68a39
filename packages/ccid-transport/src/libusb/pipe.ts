import type { UsbDeviceInfo, UsbPipe } from "@acr122l/core";
import type { EndpointDescriptor } from "usb";
import { type Claim, claim } from "./claim.js";
import type { CcidInterface } from "./devices.js";
import { EndpointTransfers } from "./endpoint.js";
import { closedError, explainUsbError } from "./errors.js";

export async function openLibusbPipe(ccid: CcidInterface): Promise<UsbPipe> {
  const claimed = await claim(ccid);
  try {
    return new LibusbPipe(ccid, claimed);
  } catch (cause) {
    await claimed.release();
    throw explainUsbError(cause, "open", ccid.info);
  }
}

class LibusbPipe implements UsbPipe {
  readonly device: UsbDeviceInfo;
  readonly classDescriptor: Uint8Array;
  readonly bulkPacketSize: number;
  readonly interruptIn: (() => Promise<Uint8Array>) | undefined;
  readonly #ccid: CcidInterface;
  readonly #claim: Claim;
  readonly #out: EndpointTransfers;
  readonly #in: EndpointTransfers;
  readonly #interrupt: EndpointTransfers | undefined;
  #closing: Promise<void> | undefined;
  /** libusb must not be closed under a call that is running on another thread. */
  #recovering: Promise<unknown> = Promise.resolve();

  constructor(ccid: CcidInterface, claimed: Claim) {
    const { bulkOut, bulkIn, interruptIn } = ccid;
    this.device = ccid.info;
    this.classDescriptor = ccid.classDescriptor;
    this.bulkPacketSize = bulkIn.wMaxPacketSize;
    this.#ccid = ccid;
    this.#claim = claimed;
    this.#out = this.#transfersOn(bulkOut);
    this.#in = this.#transfersOn(bulkIn);
    const interrupt = interruptIn && this.#transfersOn(interruptIn);
    this.#interrupt = interrupt;
    this.interruptIn = interrupt && (() => this.#read(interrupt, interruptIn.wMaxPacketSize));
  }

  bulkOut(data: Uint8Array, timeoutMs: number): Promise<void> {
    return this.#closing ? Promise.reject(closedError()) : this.#out.write(data, timeoutMs);
  }

  bulkIn(maxLength: number): Promise<Uint8Array> {
    return this.#read(this.#in, maxLength);
  }

  clearHalt(which: "bulk" | "interrupt"): Promise<void> {
    const endpoints = which === "bulk" ? [this.#out, this.#in] : [this.#interrupt];
    return this.#recover("clear a stall of", async () => {
      await this.#cancelTransfers(endpoints);
      for (const endpoint of endpoints) {
        if (endpoint) await untilCalledBack((callback) => endpoint.clearHalt(callback));
      }
    });
  }

  reset(): Promise<void> {
    return this.#recover("reset", async () => {
      await this.#cancelTransfers();
      await untilCalledBack((callback) => this.#ccid.device.reset(callback));
    });
  }

  close(): Promise<void> {
    this.#closing ??= Promise.all([this.#cancelTransfers(), this.#recovering]).then(this.#claim.release);
    return this.#closing;
  }

  #transfersOn({ bEndpointAddress }: EndpointDescriptor): EndpointTransfers {
    const endpoint = this.#claim.usbInterface.endpoint(bEndpointAddress);
    if (!endpoint) throw new Error(`endpoint ${bEndpointAddress} is missing`);
    return new EndpointTransfers(endpoint, (cause) =>
      this.#closing ? closedError() : explainUsbError(cause, "exchange data with", this.device),
    );
  }

  #read(endpoint: EndpointTransfers, maxLength: number): Promise<Uint8Array> {
    return this.#closing ? Promise.reject(closedError()) : endpoint.read(maxLength);
  }

  #recover(attempt: string, work: () => Promise<void>): Promise<void> {
    const recovery = this.#recovering.then(async () => {
      if (this.#closing) throw closedError();
      await work().catch((cause) => {
        throw explainUsbError(cause, attempt, this.device);
      });
    });
    this.#recovering = recovery.catch(() => {});
    return recovery;
  }

  async #cancelTransfers(endpoints = [this.#out, this.#in, this.#interrupt]): Promise<void> {
    await Promise.all(endpoints.map((endpoint) => endpoint?.cancel()));
  }
}

function untilCalledBack(call: (callback: (error?: unknown) => void) => void): Promise<void> {
  return new Promise((resolve, reject) => call((error) => (error ? reject(error) : resolve())));
}
