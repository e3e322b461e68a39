// Preloaded into the command under test: `usb` becomes a bus with nothing on it, or a libusb that fails.
import { register } from "node:module";

const moduleOf = (source) => `data:text/javascript,${encodeURIComponent(source)}`;
const usb = moduleOf(
  `export const usb = { INIT_ERROR: ${process.env.LIBUSB_INIT_ERROR ?? 0}, getDeviceList: () => [] };`,
);
register(
  moduleOf(
    `export const resolve = (name, context, next) => next(name === "usb" ? ${JSON.stringify(usb)} : name, context);`,
  ),
);
