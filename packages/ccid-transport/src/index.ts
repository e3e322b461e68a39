export { CcidError, type SlotErrorName } from "./ccid-error.js";
export type { CcidCommand, ReplyType, Voltage } from "./commands.js";
export { type CcidDescriptor, type ExchangeLevel, parseCcidDescriptor } from "./descriptor.js";
export { findCcidDevices } from "./libusb/devices.js";
export { openUsbPipe } from "./libusb/pipe.js";
export { CcidReader, type CcidReaderOptions } from "./reader.js";
export type { CardStatus, CcidReply } from "./replies.js";
export type { CcidCard, CcidSlot, PowerOnOptions } from "./slot.js";
