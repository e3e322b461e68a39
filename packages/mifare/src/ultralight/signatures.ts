// The keys that each call on an Ultralight or NTAG knows, and what the call does to the tag.
import {
  COMMAND_OPTIONS as COMMAND,
  changes,
  changesForGood,
  type Field,
  type Fields,
  PROGRESS_OPTIONS,
  type Shape,
  type Signatures,
  takes,
} from "@acr122l/core";
import { hasLength } from "../common/checks.js";
import { DUMP } from "../dumps/option-shapes.js";
import { KEY_LENGTH, type UltralightOptions } from "./authentication.js";
import type {
  CounterSettings,
  KeyProtection,
  MifareUltralight,
  MifareUltralightOptions,
  NewPassword,
  PasswordOptions,
} from "./card.js";
import type { ProtectionSettings } from "./protection.js";
import type { UltralightRestoreOptions } from "./restore.js";

export const DRIVER_OPTIONS: Shape<MifareUltralightOptions> = {
  fields: { lock: {}, product: { also: ["model"] }, random: {} },
};

const isKey = (value: unknown) => [value].flat().some((key) => hasLength(key, KEY_LENGTH));
const isSwitch = (value: unknown) => typeof value === "boolean";
const PACK: Field = { also: ["passwordAck"] };

export const SECRETS: Shape<UltralightOptions> = {
  fields: {
    ...COMMAND.fields,
    ...PROGRESS_OPTIONS.fields,
    password: { also: ["pwd", "oldPassword", "currentPassword"] },
    pack: PACK,
    // A program that serves several families may pass a Classic's `keys` to every card.
    key: {
      common: isKey,
      also: [
        ["keys", isKey],
        ["oldKey", isKey],
        ["currentKey", isKey],
      ],
    },
  },
};
const ANSWER: Shape<PasswordOptions> = { fields: { ...COMMAND.fields, pack: PACK } };
const RESTORE: Shape<UltralightRestoreOptions> = {
  fields: {
    ...SECRETS.fields,
    otp: { also: ["otpBits"], forGood: true },
    configuration: { also: [["config", isSwitch]], forGood: true },
    locks: { also: ["lockBits", "lockBytes"], forGood: true },
  },
};

const PROTECTION: Fields<ProtectionSettings> = {
  fromPage: { also: ["auth0", "startPage", "firstPage", "protectFrom", "from"] },
  protectReads: { also: ["prot", "readProtect", "readProtected", "readProtection", "protectReading"] },
};
const NEW_PASSWORD: Shape<NewPassword> = {
  name: "settings",
  fields: {
    ...PROTECTION,
    password: { also: ["pwd", "newPassword"] },
    pack: PACK,
    attemptLimit: { also: ["authLim", "authLimit", "attempts", "maxAttempts"], forGood: true },
  },
};
const KEY_PROTECTION: Shape<KeyProtection> = { name: "settings", fields: { ...PROTECTION, key: {} } };
const COUNTER: Shape<CounterSettings> = {
  name: "settings",
  fields: {
    enabled: { also: ["on"] },
    needsPassword: { also: ["passwordProtected", "requirePassword", "requiresPassword", "protected"] },
  },
};

export const ULTRALIGHT_CALLS: Signatures<MifareUltralight> = {
  identify: takes(COMMAND),
  readPage: takes(null, SECRETS),
  readPages: takes(null, null, SECRETS),
  readAll: takes(SECRETS),
  writePage: changes(null, null, SECRETS),
  writePages: changes(null, null, SECRETS),
  authenticatePassword: takes(null, ANSWER),
  setPassword: changes(NEW_PASSWORD, SECRETS),
  removePassword: changes(SECRETS),
  authenticateKey: takes(null, COMMAND),
  changeKey: changes(null, SECRETS),
  protectWithKey: changes(KEY_PROTECTION, COMMAND),
  removeKeyProtection: changes(SECRETS),
  readProtection: takes(SECRETS),
  readCounter: takes(null, SECRETS),
  incrementCounter: changesForGood(null, null, SECRETS),
  configureCounter: changes(COUNTER, SECRETS),
  readSignature: takes(COMMAND),
  verifyOriginality: takes(COMMAND),
  readLockedPages: takes(SECRETS),
  lockPages: changesForGood(null, null, SECRETS),
  makeReadOnly: changesForGood(SECRETS),
  lockConfiguration: changesForGood(SECRETS),
  setOtpBits: changesForGood(null, SECRETS),
  dump: takes(SECRETS),
  restore: changes(DUMP, RESTORE),
};
