import { ARM_GLIBC_VERSION, outdatedLibrary, REBUILD_COMMAND } from "@acr122l/ccid-transport/internal";
import { type Finding, ok, problem } from "./finding.js";
import { isContainer, USB_NODES } from "./linux.js";
import { CONTAINER_CURE } from "./permissions.js";
import type { System } from "./system.js";

const BUILD_IT = [
  "Install a C++ compiler, make, Python and on Linux libudev's headers, and build it:",
  `  ${REBUILD_COMMAND}`,
];

/** Whether the native module loads and starts. */
export function checkLibusb(system: System): Finding {
  if (!("failure" in system.libusb)) return ok("libusb", "libusb starts.");
  const [reason = ""] = system.libusb.failure.trim().split("\n");
  if (/libudev/.test(reason)) {
    return problem(
      "no-libudev",
      "The usb module needs libudev.so.1, which is missing.",
      "Install the library. It needs no running udevd.",
      "  sudo apt-get install libudev1    # Debian, Ubuntu",
      "  sudo apk add eudev-libs          # Alpine",
      "In Buildroot, select eudev.",
    );
  }
  const library = outdatedLibrary(reason);
  if (library?.name === "glibc") {
    return problem(
      "usb-module",
      `The prebuilt usb module needs a newer glibc than this system has: ${reason}`,
      system.arch === "arm"
        ? `On 32-bit ARM it needs glibc ${ARM_GLIBC_VERSION}. Upgrade to Debian 12, Raspberry Pi OS Bookworm or Ubuntu 22.04, or use a 64-bit system.`
        : `Upgrade to a system with glibc ${library.neededVersion} or later.`,
      "Or keep this system, and compile the module.",
      ...BUILD_IT,
    );
  }
  if (/No native build/.test(reason)) {
    return problem(
      "no-prebuild",
      `The usb module has no binary for this ${system.platform} on ${system.arch}.`,
      ...BUILD_IT,
    );
  }
  if (/Cannot find (package|module)/.test(reason)) {
    return problem(
      "no-usb-module",
      "The usb module is not installed.",
      "Install acr122l again, and keep usb out of any bundle.",
    );
  }
  if (!/libusb_init/.test(reason))
    return problem("usb-module", `The usb module does not load: ${reason}`, ...BUILD_IT);
  const cure = isContainer(system)
    ? CONTAINER_CURE
    : [`On Linux it needs /sys, ${USB_NODES} and a netlink socket, which a service's sandbox can deny.`];
  return problem("libusb-init", `libusb does not start (${reason}).`, ...cure);
}
