export {
  type Authentication,
  type BeepPattern,
  type BehaviourFlag,
  type BlinkPattern,
  type CardFamily,
  type CharacterSet,
  type Corrections,
  type DataArea,
  type Firmware,
  type FirmwareProfile,
  type Flags,
  type LcdScroll,
  type LedColor,
  type LedPair,
  type LedState,
  type PollingFlag,
  type ProfileName,
  type ProfileOverride,
  StatusError,
  type UidFormat,
} from "@acr122l/acr122l-protocol";
export { CcidError, type TransmitOptions } from "@acr122l/ccid-transport";
export {
  type BytesLike,
  type CommandOptions,
  type Cure,
  type ErrorCode,
  isNfcError,
  NfcError,
  type NfcErrorJson,
  type TimedWaitOptions,
  toBytes,
  toHex,
  type UsbDeviceInfo,
  type UsbPipe,
  type WaitOptions,
} from "@acr122l/core";
export { Canvas } from "@acr122l/lcd-font";
export { DesfireError, decodeValueBlock, diversifyDesfireKey } from "@acr122l/mifare";
export {
  ApduError,
  FelicaError,
  type NdefRecord,
  type NdefRecordJson,
  type NdefToJsonOptions,
  ndefToJson,
} from "@acr122l/nfc-tags";
export { Pn532Error } from "@acr122l/pn532";
export type {
  Card,
  CardJson,
  ClassicCard,
  DesfireCard,
  FelicaCard,
  IsoCard,
  IsoDepViews,
  Tap,
  TopazCard,
  UltralightCard,
  UnknownCard,
} from "./cards/card.js";
export type { PseudoApdus, UpdateBinaryOptions } from "./cards/pseudo-apdus.js";
export { listReaders } from "./connection/discovery.js";
export type { OpenReaderOptions, ReaderWait } from "./connection/options.js";
export type { Display, MarqueeOptions, TextOptions, TextStyle } from "./display/display.js";
export { openReader } from "./open-reader.js";
export type { BeepOptions, Buzzer } from "./peripherals/buzzer.js";
export type { ShowOptions } from "./peripherals/feedback.js";
export type { Leds } from "./peripherals/leds.js";
export type { Settings } from "./peripherals/settings.js";
export type { ReadStorageOptions, Storage } from "./peripherals/storage.js";
export type { Reader, ReaderEvents } from "./reader.js";
export type { OpenSamOptions, Sam } from "./sams/sams.js";
export { replayTrace, type TraceReplay } from "./trace/replay.js";
export type { TraceWriter } from "./trace/trace.js";
