export { CcidError, type SlotErrorName } from "./ccid-error.js";
export type { CcidCommand, ReplyType, Voltage } from "./commands.js";
export { type CcidDescriptor, type ExchangeLevel, parseCcidDescriptor } from "./descriptor.js";
export { findCcidDevices, openUsbPipe } from "./libusb/discovery.js";
export type { Protocol } from "./protocols/card-parameters.js";
export { transmitAndFollow } from "./protocols/follow-status.js";
export type { Quirks } from "./quirks.js";
export { CcidReader, type CcidReaderOptions } from "./reader.js";
export type { CardStatus, CcidReply } from "./replies.js";
export type {
  CcidCard,
  CcidSlot,
  EscapeOptions,
  PowerOnOptions,
  TransmitOptions,
  WaitForChangeOptions,
} from "./slot-types.js";
export { POWER_ON_OPTIONS, TRANSMIT_OPTIONS } from "./slot-types.js";
