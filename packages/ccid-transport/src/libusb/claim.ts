import { NfcError } from "@acr122l/core";
import type { Device, Interface } from "usb";
import type { CcidInterface } from "./devices.js";
import { explainUsbError } from "./errors.js";

/** An interface that is ours until it is released. */
export interface Claim {
  readonly usbInterface: Interface;
  /** Undoes the claim, step by step. Never rejects. No transfer may be pending. */
  release(): Promise<void>;
}

/** `usb` keeps one handle per device and process, so libusb would not stop a second claim of ours. */
const claimedDevices = new WeakSet<Device>();

export async function claim({ device, info, interfaceNumber }: CcidInterface): Promise<Claim> {
  if (claimedDevices.has(device)) {
    throw new NfcError(
      "READER_BUSY",
      `This program has already opened the reader on port ${info.port}. Share that object, or close it first.`,
    );
  }
  claimedDevices.add(device);
  const undoSteps: (() => unknown)[] = [() => claimedDevices.delete(device)];
  const release = async () => {
    for (const undo of undoSteps.splice(0).reverse()) {
      try {
        await undo();
      } catch {
        // An unplugged device fails these steps, and the later ones are still needed.
      }
    }
  };

  try {
    device.open();
    undoSteps.push(() => device.close());
    const usbInterface = device.interface(interfaceNumber);
    // Only Linux lets us take an interface from its driver.
    if (process.platform === "linux" && usbInterface.isKernelDriverActive()) {
      usbInterface.detachKernelDriver();
      undoSteps.push(() => usbInterface.attachKernelDriver());
    }
    usbInterface.claim();
    undoSteps.push(() => usbInterface.releaseAsync());
    return { usbInterface, release };
  } catch (cause) {
    await release();
    throw explainUsbError(cause, "open", info);
  }
}
