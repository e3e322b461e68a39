export { decodeBeep, encodeBeep } from "./buzzer.js";
export { type CardFamily, type CardIdentity, identifyCard } from "./contactless-atr.js";
export {
  decodeFirmwareVersion,
  encodeGetFirmwareVersion,
  type Firmware,
  type FirmwareProfile,
  firmwareProfile,
  identifyFirmware,
  type ProfileName,
} from "./firmware.js";
export { decodeUid, encodeGetUid } from "./get-data.js";
export {
  type CharacterSet,
  encodeLcdBacklight,
  encodeLcdClear,
  encodeLcdText,
  LCD_COLUMNS,
  type LcdText,
} from "./lcd.js";
export { encodeLedOwner, encodeLeds, type LedColor, type LedState } from "./leds.js";
export { decodeEscapeResponse, decodeStatusResponse, StatusError } from "./responses.js";
export { type ByteRange, findSecrets, type Secrets } from "./secrets.js";
