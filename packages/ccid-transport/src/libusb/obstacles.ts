// Why a reader does not open, and the cure. The same libusb error has another cause on each system.
import { toHex, type UsbDeviceInfo } from "@acr122l/core";
import {
  ARM_GLIBC_VERSION,
  outdatedLibrary,
  REBUILD_COMMAND,
  UDEV_GROUP,
  UDEV_RULE_FILE,
  udevRule,
} from "./linux-setup.js";

/** What libusb says of an opening that fails. */
export type Obstacle = "access" | "busy" | "no-driver";

type Advice = Partial<Record<Obstacle, (reader: string, device: UsbDeviceInfo) => string>>;

const heldOnMacos = (reader: string) =>
  `The smart card service of macOS, or another program, holds the ${reader}. Close other NFC programs, stop the ` +
  'service with "sudo launchctl remove com.apple.ifdreader", and plug the reader in again.';

const heldOnWindows = (reader: string) =>
  `Another program holds the ${reader}, and WinUSB lets only one have it. Close that program. If there is none, ` +
  "install the WinUSB driver for the reader again, for example with Zadig.";

const ADVICE: Partial<Record<NodeJS.Platform, Advice>> = {
  linux: {
    access: (reader, device) =>
      `This user may not open the ${reader}. Add the line ${udevRule(usbIdOf(device))} to ` +
      `${UDEV_RULE_FILE}, join the group ${UDEV_GROUP} ("sudo groupadd --system ${UDEV_GROUP}" creates it), ` +
      "and plug the reader in again.",
    busy: (reader) =>
      `Another program holds the ${reader}. Usually that is pcscd: stop it with ` +
      '"sudo systemctl stop pcscd.socket pcscd.service". Otherwise, end the other NFC program.',
  },
  // On these two, libusb reports a device that is in use as a lack of access.
  darwin: { access: heldOnMacos, busy: heldOnMacos },
  win32: {
    access: heldOnWindows,
    busy: heldOnWindows,
    "no-driver": (reader) =>
      `Windows has given the ${reader} to its smart card driver, or to none, and libusb needs the WinUSB driver. ` +
      "Install that for the reader, for example with Zadig. PC/SC programs then no longer see the reader.",
  },
};

const ELSEWHERE: Advice = {
  access: (reader) => `This user may not open the ${reader}. Let it read and write the reader's device node.`,
  busy: (reader) => `Another program, such as pcscd, holds the ${reader}. End that program.`,
};

/** Undefined if the obstacle has no known cause on this system. */
export function describeObstacle(obstacle: Obstacle, device: UsbDeviceInfo): string | undefined {
  return (ADVICE[process.platform] ?? ELSEWHERE)[obstacle]?.(`reader on port ${device.port}`, device);
}

/** What to do when the `usb` module does not load or start, for this reason. */
export function cureForUnavailable(reason: string): string {
  const library = outdatedLibrary(reason)?.name;
  if (library) {
    const onArm = library === "glibc" ? `: on 32-bit ARM, glibc ${ARM_GLIBC_VERSION} or later` : "";
    return (
      `The prebuilt usb module needs a newer ${library}${onArm}. Upgrade the system, for example to Debian 12, or ` +
      `compile the module with "${REBUILD_COMMAND}".`
    );
  }
  return process.platform === "linux"
    ? "On Linux it needs libudev.so.1 and /dev/bus/usb."
    : "Install the usb package again on this machine, and keep it out of any bundle.";
}

function usbIdOf({ vendorId, productId }: UsbDeviceInfo): string {
  return [vendorId, productId].map((id) => toHex([id >> 8, id & 0xff]).toLowerCase()).join(":");
}
