import { createRequire } from "node:module";
import type { usb } from "usb";

/**
 * On first use, so that everything else loads without native code. `import()` would take twice as long, for
 * it scans a CommonJS package's files for their exports.
 */
export function loadUsb(): typeof usb {
  return createRequire(import.meta.url)("usb").usb;
}
