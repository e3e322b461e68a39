// The keys that each call on a DESFire knows, and what the call does to the card.
import {
  COMMAND_OPTIONS as COMMAND,
  changes,
  changesForGood,
  type Field,
  PROGRESS_OPTIONS,
  type Shape,
  type Signatures,
  takes,
} from "@acr122l/core";
import { IRREVERSIBLE_OPTIONS as IRREVERSIBLE, type IrreversibleOptions } from "@acr122l/nfc-tags";
import type {
  DesfireAccess,
  DesfireApplication,
  DesfireAuthenticateOptions,
  DesfireChangeKeyOptions,
  DesfireConfiguration,
  DesfireExtras,
  DesfireFile,
  DesfireFileOptions,
  DesfireKey,
  DesfireKeySettings,
  DesfireNdefOptions,
  DesfireProtection,
  DesfireReadOptions,
  DesfireRecordOptions,
  DesfireWriteOptions,
  MifareDesfire,
  MifareDesfireOptions,
} from "./index.js";
import { FACTORY_KEY_SETTINGS } from "./key-settings.js";

export const DRIVER_OPTIONS: Shape<MifareDesfireOptions> = {
  fields: { lock: {}, framing: {}, chaining: {}, random: {} },
};

export const KEY: Shape<DesfireKey> = {
  name: "key",
  fields: {
    type: {
      also: ["keyType", "algorithm"],
      common: (value) => /^(aes|(.k3)?des)$/.test(typeof value === "string" ? value : ""),
    },
    bytes: { also: ["key", "value", "data"], common: true },
    version: { also: ["keyVersion"], common: Number.isInteger },
  },
};
/** A program that serves several families may pass an Ultralight C's `key` to every card. */
const isKey = (value: unknown) => typeof value === "object" && value !== null && "bytes" in value;
const MODE: Field = { also: ["commMode", "communicationMode", "communication", "commSettings"] };

const AUTHENTICATE: Shape<DesfireAuthenticateOptions> = { fields: { ...COMMAND.fields, scheme: {} } };
const CHANGE_KEY: Shape<DesfireChangeKeyOptions> = {
  fields: { ...COMMAND.fields, oldKey: { holds: KEY, also: ["currentKey", "previousKey", ["key", isKey]] } },
};
const FILE_OPTIONS: Shape<DesfireFileOptions> = { fields: { ...COMMAND.fields, mode: MODE } };
const MAY_FREEZE: Shape<DesfireFileOptions & IrreversibleOptions> = {
  fields: { ...FILE_OPTIONS.fields, ...IRREVERSIBLE.fields },
};
const WRITE: Shape<DesfireWriteOptions> = {
  fields: {
    ...FILE_OPTIONS.fields,
    ...PROGRESS_OPTIONS.fields,
    offset: { also: ["position", "start"].map((name) => [name, Number.isInteger]) },
  },
};
const READ: Shape<DesfireReadOptions> = { fields: { ...WRITE.fields, length: { also: ["len"] } } };
const RECORDS: Shape<DesfireRecordOptions> = {
  fields: {
    ...FILE_OPTIONS.fields,
    ...PROGRESS_OPTIONS.fields,
    skip: { also: ["offset"] },
    count: { also: ["limit"] },
    recordSize: {},
  },
};
export const NDEF_OPTIONS: Shape<DesfireNdefOptions> = {
  fields: {
    ...COMMAND.fields,
    ...PROGRESS_OPTIONS.fields,
    masterKey: { holds: KEY, also: ["piccMasterKey", ["key", isKey]] },
    size: { also: ["fileSize", "capacity"], common: true },
  },
};

const KEY_SETTINGS: Shape<DesfireKeySettings> = {
  name: "settings",
  fields: {
    masterKeyChangeable: { default: FACTORY_KEY_SETTINGS.masterKeyChangeable },
    freeListing: { default: FACTORY_KEY_SETTINGS.freeListing, also: ["freeDirectoryList"] },
    freeCreation: { default: FACTORY_KEY_SETTINGS.freeCreation, also: ["freeCreate", "freeCreateDelete"] },
    settingsChangeable: {
      default: FACTORY_KEY_SETTINGS.settingsChangeable,
      also: ["configurationChangeable"],
    },
    changeKeysWith: { default: FACTORY_KEY_SETTINGS.changeKeysWith, also: ["changeKey"] },
  },
};
const APPLICATION: Shape<DesfireApplication> = {
  name: "application",
  fields: {
    keyType: {},
    keyCount: { also: ["numKeys", "numberOfKeys", "maxKeys", ["keys", Number.isInteger]] },
    keySettings: { holds: KEY_SETTINGS, also: ["settings"] },
    isoId: { also: ["isoFileId", "fid"] },
    dfName: {},
    isoFileIds: {},
  },
};
const CONFIGURATION: Shape<DesfireConfiguration> = {
  name: "configuration",
  fields: { disableFormat: {}, randomUid: { also: ["randomId"] } },
};

const ACCESS: Shape<DesfireAccess> = {
  fields: { read: {}, write: {}, readWrite: {}, change: { also: ["changeAccessRights"] } },
};
const EXTRAS: Shape<DesfireExtras> = { fields: { optionBits: {}, bytes: { common: true } } };
const PROTECTION: Shape<DesfireProtection> = {
  name: "protection",
  fields: { mode: MODE, access: { holds: ACCESS, also: ["accessRights"] }, extras: { holds: EXTRAS } },
};
const FILE: Shape<DesfireFile> = {
  name: "definition",
  fields: {
    ...PROTECTION.fields,
    type: { also: ["fileType", "kind"] },
    isoId: { also: ["isoFileId", "fid"] },
    size: { also: ["fileSize"], common: true },
    recordSize: {},
    maxRecords: {},
    lowerLimit: { also: ["min", "minimum"] },
    upperLimit: { also: ["max", "maximum"] },
    value: { also: ["initialValue", "balance"], common: Number.isInteger },
    limitedCredit: { also: ["limitedCreditEnabled"] },
    freeRead: { also: ["freeGetValue"] },
    otherFlags: {},
  },
};

export const DESFIRE_CALLS: Signatures<MifareDesfire> = {
  readVersion: takes(COMMAND),
  readFreeMemory: takes(COMMAND),
  readRealUid: takes(COMMAND),
  readSignature: takes(COMMAND),
  verifyOriginality: takes(COMMAND),
  listApplications: takes(COMMAND),
  listDfNames: takes(COMMAND),
  selectApplication: takes(null, COMMAND),
  createApplication: changes(null, APPLICATION, COMMAND),
  deleteApplication: changesForGood(null, COMMAND),
  authenticate: takes(null, KEY, AUTHENTICATE),
  readKeySettings: takes(COMMAND),
  changeKeySettings: changes(KEY_SETTINGS, IRREVERSIBLE),
  readKeyVersion: takes(null, COMMAND),
  changeKey: changes(null, KEY, CHANGE_KEY),
  formatCard: changesForGood(COMMAND),
  setConfiguration: changes(CONFIGURATION, IRREVERSIBLE),
  setDefaultKey: changes(KEY, COMMAND),
  setAts: changes(null, IRREVERSIBLE),
  listFiles: takes(COMMAND),
  listIsoFileIds: takes(COMMAND),
  createFile: changes(null, FILE, COMMAND),
  deleteFile: changesForGood(null, COMMAND),
  readFileSettings: takes(null, COMMAND),
  changeFileSettings: changes(null, PROTECTION, MAY_FREEZE),
  readData: takes(null, READ),
  writeData: changes(null, null, WRITE),
  readValue: takes(null, FILE_OPTIONS),
  credit: changes(null, null, FILE_OPTIONS),
  debit: changes(null, null, FILE_OPTIONS),
  limitedCredit: changes(null, null, FILE_OPTIONS),
  readRecords: takes(null, RECORDS),
  writeRecord: changes(null, null, WRITE),
  clearRecords: changes(null, COMMAND),
  commitTransaction: changes(COMMAND),
  abortTransaction: takes(COMMAND),
  transaction: changes(null, COMMAND),
};
