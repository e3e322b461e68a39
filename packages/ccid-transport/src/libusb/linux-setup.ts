// What a Linux host needs before a reader opens. The driver's errors and the command's `doctor` both advise from this.

export const UDEV_GROUP = "plugdev";
export const UDEV_RULE_FILE = "/etc/udev/rules.d/60-acr122l.rules";
/** The kernel's own driver for the ACR122U. */
export const PN533_DRIVER = "pn533_usb";
/** The glibc that the prebuilt `usb` module needs on 32-bit ARM. */
export const ARM_GLIBC_VERSION = "2.34";
export const REBUILD_COMMAND = "npm rebuild usb --build-from-source";

/**
 * The udev rule for one product. `:=` is final. Without it, libccid's later rule would hand the reader to the group pcscd.
 *
 * @param usbId - As lsusb prints it, such as `072f:2206`.
 */
export function udevRule(usbId: string): string {
  const [vendor, product] = usbId.split(":");
  return `SUBSYSTEM=="usb", ATTR{idVendor}=="${vendor}", ATTR{idProduct}=="${product}", MODE="0660", GROUP:="${UDEV_GROUP}"`;
}

/** The system library that is too old for the `usb` module, if that is the reason why the module does not load. */
export function outdatedLibrary(
  reason: string,
): { readonly name: "glibc" | "libstdc++"; readonly neededVersion: string } | undefined {
  const [, prefix, neededVersion] = /\b(GLIBC|GLIBCXX|CXXABI)_([\d.]+)' not found/.exec(reason) ?? [];
  return neededVersion ? { name: prefix === "GLIBC" ? "glibc" : "libstdc++", neededVersion } : undefined;
}

/**
 * Whether `pn533_usb` is still setting an interface up. The last step of its probe is to add the NFC device.
 *
 * @param hasEntry - Looks into the interface's folder in sysfs.
 */
export function isBeingProbed(driver: string | undefined, hasEntry: (name: string) => boolean): boolean {
  return driver === PN533_DRIVER && !hasEntry("nfc");
}
