export { parseResponseApdu, type ResponseApdu } from "./apdu.js";
export {
  CALLBACK,
  COMMAND_OPTIONS,
  type Field,
  type Fields,
  PROGRESS_OPTIONS,
  type Shape,
  WAIT_OPTIONS,
} from "./arguments/shape.js";
export {
  changes,
  changesForGood,
  guardCalls,
  type Signature,
  type Signatures,
  takeArguments,
  takeOptions,
  takes,
} from "./arguments/take.js";
export { type Atr, type InterfaceBytes, parseAtr } from "./atr.js";
export { type BytesLike, concatBytes, startsWith, toBytes, toHex, viewOf } from "./bytes.js";
export { type ClassicLink, TAG_LINK_CALLS, type TagLink } from "./card-links.js";
export { CardLock, type CardLockOptions, type HoldOptions } from "./card-lock.js";
export { checkChoice, checkFlag, checkInteger, checkObject, checkOptions } from "./checks.js";
export {
  abortedError,
  type Cure,
  type ErrorCode,
  isNfcError,
  NfcError,
  type NfcErrorJson,
  type NfcErrorOptions,
} from "./errors.js";
export { describeValue, mayBeKey } from "./quoting.js";
export type {
  ApduLink,
  CommandOptions,
  ProgressOptions,
  TimedWaitOptions,
  UsbDeviceInfo,
  UsbPipe,
  WaitOptions,
} from "./seams.js";
export { withTimeLimit } from "./time-limit.js";
