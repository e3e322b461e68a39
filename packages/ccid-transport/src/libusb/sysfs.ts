import { existsSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { basename } from "node:path";
import type { UsbDeviceInfo } from "@acr122l/core";
import { isBeingProbed } from "./linux-setup.js";

/** A USB device as the kernel knows it right now. */
export interface KernelDevice extends UsbDeviceInfo {
  /** It changes each time that the device is plugged in. */
  readonly address: number;
  readonly isSmartCardReader: boolean;
  /** The driver of its smart card interface. `usbfs` stands for a program. */
  readonly driver: string | undefined;
  /**
   * Whether `pn533_usb` is still setting it up. Until the reader has answered, however long that takes, the
   * kernel keeps the device locked, and starting libusb or listing its devices blocks the thread.
   */
  readonly isBeingProbed: boolean;
}

const DEVICES = "/sys/bus/usb/devices";
const PORT = /^\d+-[\d.]+$/;
const SMART_CARD_CLASS = 0x0b;

/** Undefined where there is no sysfs to ask. */
export function readKernelDevices(): KernelDevice[] | undefined {
  let entries: string[];
  try {
    entries = readdirSync(DEVICES);
  } catch {
    return undefined;
  }
  return entries.filter((entry) => PORT.test(entry)).flatMap((port) => readDevice(port, entries) ?? []);
}

function readDevice(port: string, entries: readonly string[]): KernelDevice | undefined {
  const read = (entry: string, name: string, radix = 16) =>
    Number.parseInt(readFileSync(`${DEVICES}/${entry}/${name}`, "ascii"), radix);
  try {
    const smartCard = entries.find(
      (entry) => entry.startsWith(`${port}:`) && read(entry, "bInterfaceClass") === SMART_CARD_CLASS,
    );
    const driver = smartCard && driverOf(smartCard);
    return {
      port,
      vendorId: read(port, "idVendor"),
      productId: read(port, "idProduct"),
      deviceVersion: read(port, "bcdDevice"),
      address: read(port, "devnum", 10),
      isSmartCardReader: smartCard !== undefined,
      driver,
      isBeingProbed: isBeingProbed(driver, (name) => existsSync(`${DEVICES}/${smartCard}/${name}`)),
    };
  } catch {
    // It has just been unplugged.
    return undefined;
  }
}

function driverOf(usbInterface: string): string | undefined {
  try {
    return basename(readlinkSync(`${DEVICES}/${usbInterface}/driver`));
  } catch {
    return undefined;
  }
}
