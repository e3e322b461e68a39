// For the other packages of this repository, and outside the compatibility promise. Their builds copy what they
// import from here, so it must have no state, no class and no I/O.
export { slotErrorOf } from "./ccid-error.js";
export { type CommandHeader, decodeCommandHeader, HEADER_LENGTH, SEQUENCE_OFFSET } from "./commands.js";
export { DESCRIPTOR_LENGTH } from "./descriptor.js";
export * from "./libusb/linux-setup.js";
export { decodeNotification, notificationTypeOf } from "./notifications.js";
export { Chain } from "./protocols/apdu-level.js";
export { type BlockOutline, outlineBlock, PROLOGUE_LENGTH } from "./protocols/t1-block.js";
export {
  CARD_STATUS_BITS,
  decodeReplyHeader,
  encodeSlotStatus,
  type ReplyHeader,
  replyLength,
} from "./replies.js";
