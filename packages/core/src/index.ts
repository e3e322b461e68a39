export { parseResponseApdu, type ResponseApdu } from "./apdu.js";
export { type Atr, type InterfaceBytes, parseAtr } from "./atr.js";
export { type BytesLike, concatBytes, startsWith, toBytes, toHex, viewOf } from "./bytes.js";
export { checkChoice, checkInteger } from "./checks.js";
export { abortedError, type ErrorCode, isNfcError, NfcError, type NfcErrorOptions } from "./errors.js";
export type { ApduLink, CommandOptions, UsbDeviceInfo, UsbPipe, WaitOptions } from "./seams.js";
