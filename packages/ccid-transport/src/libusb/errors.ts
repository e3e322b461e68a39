import { NfcError, toHex, type UsbDeviceInfo } from "@acr122l/core";

// From libusb.h. Calls fail with a negative libusb_error, transfers with a positive libusb_transfer_status.
const ERROR_ACCESS = -3;
const ERROR_NO_DEVICE = -4;
const ERROR_BUSY = -6;
const TRANSFER_TIMED_OUT = 2;
const TRANSFER_NO_DEVICE = 5;

/** Turns a failure of libusb into an error that names the cure. */
export function explainUsbError(cause: unknown, attempt: string, device: UsbDeviceInfo): NfcError {
  const reader = `reader on port ${device.port}`;
  switch (cause instanceof Error && "errno" in cause ? cause.errno : undefined) {
    case ERROR_ACCESS:
      return new NfcError(
        "PERMISSION_DENIED",
        `This user may not open the ${reader}. Put the line ${udevRule(device)} in ` +
          "/etc/udev/rules.d/60-acr122l.rules, join the group plugdev, and plug the reader in again.",
        { cause },
      );
    case ERROR_BUSY:
      return new NfcError(
        "READER_BUSY",
        `Another program holds the ${reader}. Usually that is pcscd: stop it with ` +
          '"sudo systemctl stop pcscd.socket pcscd.service". Otherwise, end the other NFC program.',
        { cause },
      );
    case ERROR_NO_DEVICE:
    case TRANSFER_NO_DEVICE:
      return new NfcError("DISCONNECTED", `The ${reader} is gone. Plug it in and open it again.`, { cause });
    case TRANSFER_TIMED_OUT:
      return new NfcError("TIMEOUT", `The ${reader} takes no commands. Unplug it and plug it in again.`, {
        cause,
      });
    default:
      return new NfcError(
        "USB_FAILED",
        `Could not ${attempt} the ${reader} (${messageOf(cause)}). Check the cable, or plug it in again.`,
        { cause },
      );
  }
}

export function noReaderOn(port: string): NfcError {
  return new NfcError("NO_READER", `There is no CCID reader on port ${port}. Check its cable.`);
}

export function closedError(): NfcError {
  return new NfcError("CLOSED", "The USB pipe has been closed.");
}

export function messageOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).split("\n", 1).join("");
}

function udevRule({ vendorId }: UsbDeviceInfo): string {
  const id = toHex([vendorId >> 8, vendorId & 0xff]).toLowerCase();
  return `SUBSYSTEM=="usb", ATTR{idVendor}=="${id}", MODE="0660", GROUP="plugdev"`;
}
