import { existsSync } from "node:fs";
import type { UsbDeviceInfo, UsbPipe } from "@acr122l/core";
import { type CcidInterface, findCcidInterfaces } from "./devices.js";
import { noReaderOn } from "./errors.js";
import { openLibusbPipe } from "./pipe.js";
import { readKernelDevices } from "./sysfs.js";
import { openWorkerPipe } from "./worker-pipe.js";

// libusb lists the devices once, and learns of later ones from udevd alone. Containers and small images have
// none, so its list is checked against the kernel's, and a device that it lacks gets a libusb of its own.

const UDEVD_SOCKET = "/run/udev/control";
/** How long udevd gets to announce a device. It sets the permissions first. */
const UDEVD_PATIENCE_MS = 3000;
const UDEVD_POLL_MS = 50;

interface Survey {
  readonly known: readonly CcidInterface[];
  /** Readers that the kernel has, and libusb has not heard of. */
  readonly unannounced: readonly UsbDeviceInfo[];
}

/** Lists the attached CCID readers, in port order. Opens nothing, so it needs no permissions. */
export async function findCcidDevices(): Promise<UsbDeviceInfo[]> {
  const { known, unannounced } = survey();
  // Not localeCompare, whose first call loads collation data.
  const key = ({ port }: UsbDeviceInfo) => port.replace(/\d+/g, (digits) => digits.padStart(3, "0"));
  return [...known.map(({ info }) => info), ...unannounced].sort((a, b) => (key(a) < key(b) ? -1 : 1));
}

/**
 * Opens the CCID reader on a USB port through libusb. A kernel driver that holds it, such as `pn533_usb`,
 * is detached, and gets the device back when the pipe is closed. Without udevd, a reader that has been plugged
 * in since the first call is driven from a worker thread.
 *
 * @param port - A port path from {@link findCcidDevices}, such as `1-1.2`.
 */
export async function openUsbPipe(port: string): Promise<UsbPipe> {
  for (let waitedMs = 0; ; waitedMs += UDEVD_POLL_MS) {
    const { known, unannounced } = survey();
    const ccid = known.find(({ info }) => info.port === port);
    if (ccid) return openLibusbPipe(ccid);
    if (!unannounced.some((device) => device.port === port)) throw noReaderOn(port);
    if (waitedMs >= UDEVD_PATIENCE_MS || !existsSync(UDEVD_SOCKET)) return openWorkerPipe(port);
    await new Promise((resolve) => setTimeout(resolve, UDEVD_POLL_MS));
  }
}

function survey(): Survey {
  const listed = findCcidInterfaces();
  const present = readKernelDevices();
  if (!present) return { known: listed, unannounced: [] };
  const known = listed.filter(({ info, device }) =>
    present.some(
      ({ port, address, productId }) =>
        port === info.port && address === device.deviceAddress && productId === info.productId,
    ),
  );
  const unannounced = present
    .filter(
      ({ port, isSmartCardReader }) => isSmartCardReader && !known.some(({ info }) => info.port === port),
    )
    .map(({ address, isSmartCardReader, ...info }) => info);
  return { known, unannounced };
}
