export type { UltralightOptions } from "./authentication.js";
export { MifareUltralight } from "./card.js";
export type { UltralightDump } from "./dump-data.js";
export type { UltralightIdentity } from "./identify.js";
export type {
  CounterSettings,
  KeyProtection,
  MifareUltralightOptions,
  NewPassword,
  PasswordOptions,
} from "./options.js";
export type { UltralightModel, UltralightProduct } from "./products.js";
export type { Protection, ProtectionSettings } from "./protection.js";
export type { UltralightRestoreOptions } from "./restore.js";
