export {
  type CardFamily,
  type Firmware,
  type FirmwareProfile,
  type LedColor,
  type LedState,
  type ProfileName,
  StatusError,
} from "@acr122l/acr122l-protocol";
export { CcidError } from "@acr122l/ccid-transport";
export {
  type BytesLike,
  type CommandOptions,
  type ErrorCode,
  isNfcError,
  NfcError,
  toHex,
  type UsbDeviceInfo,
  type WaitOptions,
} from "@acr122l/core";
export type { BeepOptions, Buzzer } from "./buzzer.js";
export type { Card } from "./card.js";
export { listReaders } from "./discovery.js";
export type { Display, TextOptions } from "./display.js";
export type { Leds } from "./leds.js";
export { type OpenReaderOptions, openReader } from "./open-reader.js";
export type { Reader, ReaderEvents } from "./reader.js";
export type { TraceWriter } from "./trace.js";
