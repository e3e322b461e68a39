export {
  BLINK_PATTERN,
  type BlinkPattern,
  blinkTiming,
  decodeBlink,
  encodeBlink,
  LED_STATE,
  type LedPair,
  type Phase,
} from "./blink.js";
export { BEEP_PATTERN, type BeepPattern, beepTiming, decodeBeep, encodeBeep } from "./buzzer.js";
export {
  type ContactlessAtr,
  encodeContactlessAtr,
  parseContactlessAtr,
  type StorageCardName,
} from "./contactless-atr.js";
export { type Corrections, correctionsOf } from "./corrections.js";
export {
  type DataArea,
  decodeReadData,
  encodeReadData,
  encodeStoreData,
} from "./data-areas.js";
export {
  type DirectRoute,
  decodeDirectTransmit,
  encodeDirectTransmit,
} from "./direct-transmit.js";
export {
  decodeEnterUpgradeMode,
  decodeFirmwareVersion,
  decodeSerialNumber,
  encodeEnterUpgradeMode,
  encodeGetFirmwareVersion,
  encodeGetSerialNumber,
  type Firmware,
  identifyFirmware,
  type Product,
  type UpgradeConfirmation,
} from "./firmware.js";
export type { Flags } from "./flags.js";
export { decodeAts, decodeUid, encodeGetAts, encodeGetUid } from "./get-data.js";
export { type CardFamily, type CardIdentity, classicOfSak, identifyCard } from "./identify-card.js";
export {
  type CharacterSet,
  encodeLcdBacklight,
  encodeLcdClear,
  encodeLcdContrast,
  encodeLcdGbText,
  encodeLcdText,
  LCD_COLUMNS,
  type LcdText,
} from "./lcd.js";
export {
  encodeLcdPauseScroll,
  encodeLcdRows,
  encodeLcdScroll,
  encodeLcdStopScroll,
  encodeLcdTile,
  LCD_HEIGHT,
  LCD_SCROLL,
  LCD_WIDTH,
  type LcdScroll,
  type ScrollDirection,
} from "./lcd-graphics.js";
export { decodeLeds, encodeLedOwner, encodeLeds, type LedColor, type LedState } from "./leds.js";
export { decodeNativeResponse, type NativeResponse } from "./native-desfire.js";
export {
  type FirmwareProfile,
  firmwareProfile,
  PROFILE_NAMES,
  PROFILE_OVERRIDE,
  type ProfileName,
  type ProfileOverride,
  unsupported,
} from "./profiles.js";
export { decodeEscapeResponse, decodeStatusResponse, StatusError } from "./responses.js";
export { type ByteRange, findSecrets, type Secrets } from "./secrets.js";
export {
  BEHAVIOUR_FLAGS,
  type BehaviourFlag,
  behaviourSetting,
  encodeBeepOnCard,
  POLLING_FLAGS,
  type PollingFlag,
  pollingSetting,
  type SettingCodec,
} from "./settings.js";
export {
  AUTHENTICATION,
  type Authentication,
  decodeReadBinary,
  decodeReadValue,
  encodeAuthenticate,
  encodeCopyValue,
  encodeLoadKey,
  encodeReadBinary,
  encodeReadValue,
  encodeUpdateBinary,
  encodeValueOperation,
  type StorageFamily,
  trailerOf,
} from "./storage-cards.js";
export { formatUid, UID_FORMATS, type UidFormat } from "./uid.js";
