// Preloaded into the command under test: `usb` becomes a bus with nothing on it, or a libusb that fails.
import fs from "node:fs";
import { createRequire, syncBuiltinESMExports } from "node:module";

const require = createRequire(new URL("../../ccid-transport/", import.meta.url));
const usb = { INIT_ERROR: Number(process.env.LIBUSB_INIT_ERROR ?? 0), getDeviceList: () => [] };
require.cache[require.resolve("usb")] = { loaded: true, exports: { usb } };

// The driver also asks the kernel, and must not find a reader of this machine there either.
const { readdirSync } = fs;
fs.readdirSync = (path, ...rest) => (path === "/sys/bus/usb/devices" ? [] : readdirSync(path, ...rest));
syncBuiltinESMExports();
