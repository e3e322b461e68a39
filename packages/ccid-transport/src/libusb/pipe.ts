import { NfcError, type UsbDeviceInfo, type UsbPipe } from "@acr122l/core";
import type { EndpointDescriptor, Transfer } from "usb";
import { type Claim, claim } from "./claim.js";
import { type CcidInterface, findCcidInterfaces } from "./devices.js";
import { explainUsbError } from "./errors.js";

const NO_TIMEOUT = 0;

/**
 * Opens the CCID reader on a USB port through libusb. A kernel driver that holds it, such as `pn533_usb`,
 * is detached, and gets the device back when the pipe is closed.
 *
 * @param port - A port path from {@link findCcidDevices}, such as `1-1.2`.
 */
export async function openUsbPipe(port: string): Promise<UsbPipe> {
  const ccid = (await findCcidInterfaces()).find(({ info }) => info.port === port);
  if (!ccid) throw new NfcError("NO_READER", `There is no CCID reader on port ${port}. Check its cable.`);
  return new LibusbPipe(ccid, await claim(ccid));
}

class LibusbPipe implements UsbPipe {
  readonly device: UsbDeviceInfo;
  readonly classDescriptor: Uint8Array;
  readonly bulkPacketSize: number;
  readonly interruptIn: (() => Promise<Uint8Array>) | undefined;
  readonly #ccid: CcidInterface;
  readonly #claim: Claim;
  readonly #pending = new Map<Transfer, Promise<unknown>>();
  #closing: Promise<void> | undefined;

  constructor(ccid: CcidInterface, claimed: Claim) {
    const { interruptIn } = ccid;
    this.device = ccid.info;
    this.classDescriptor = ccid.classDescriptor;
    this.bulkPacketSize = ccid.bulkIn.wMaxPacketSize;
    this.interruptIn = interruptIn && (() => this.#read(interruptIn, interruptIn.wMaxPacketSize));
    this.#ccid = ccid;
    this.#claim = claimed;
  }

  async bulkOut(data: Uint8Array, timeoutMs: number): Promise<void> {
    await this.#transfer(this.#ccid.bulkOut, Buffer.from(data), timeoutMs);
  }

  bulkIn(maxLength: number): Promise<Uint8Array> {
    return this.#read(this.#ccid.bulkIn, maxLength);
  }

  close(): Promise<void> {
    this.#closing ??= this.#cancelTransfers().then(this.#claim.release);
    return this.#closing;
  }

  async #read(endpoint: EndpointDescriptor, maxLength: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(maxLength);
    return bytes.subarray(0, await this.#transfer(endpoint, Buffer.from(bytes.buffer), NO_TIMEOUT));
  }

  async #transfer(
    { bEndpointAddress }: EndpointDescriptor,
    buffer: Buffer,
    timeoutMs: number,
  ): Promise<number> {
    if (this.#closing) throw closed();
    let transfer: Transfer | undefined;
    try {
      const done = new Promise<number>((resolve, reject) => {
        const endpoint = this.#claim.usbInterface.endpoint(bEndpointAddress);
        if (!endpoint) throw new Error(`endpoint ${bEndpointAddress} is missing`);
        transfer = endpoint
          .makeTransfer(timeoutMs, (error, _, length) => (error ? reject(error) : resolve(length)))
          .submit(buffer);
      });
      if (transfer) this.#pending.set(transfer, done);
      return await done;
    } catch (cause) {
      throw this.#closing ? closed() : explainUsbError(cause, "exchange data with", this.device);
    } finally {
      if (transfer) this.#pending.delete(transfer);
    }
  }

  /** libusb does not close a device before every cancelled transfer has called back. */
  async #cancelTransfers(): Promise<void> {
    for (const transfer of this.#pending.keys()) {
      try {
        transfer.cancel();
      } catch {
        // The device is gone, which ends the transfer too.
      }
    }
    await Promise.allSettled(this.#pending.values());
  }
}

function closed(): NfcError {
  return new NfcError("CLOSED", "The USB pipe has been closed.");
}
