// The keys that each call on a Classic knows, and what the call does to the card.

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
import type { IrreversibleOptions } from "@acr122l/nfc-tags";
import { hasLength } from "../common/checks.js";
import { DUMP } from "../dumps/option-shapes.js";
import type { DataRights, SectorAccessInput, TrailerRights } from "./access-bits.js";
import type { BlockRangeOptions, MifareClassic, MifareClassicOptions, WriteValueOptions } from "./card.js";
import { type ClassicOptions, takeKeys } from "./keys.js";
import { KEY_LENGTH } from "./layout.js";
import type { ExtendedClassicLink } from "./link.js";
import type { Mad } from "./mad.js";
import type { ClassicNdefOptions } from "./ndef.js";
import type { ClassicRestoreOptions } from "./restore.js";
import type { NewTrailer } from "./trailer.js";
import type { ValueBlock } from "./value-block.js";

export const DRIVER_OPTIONS: Shape<MifareClassicOptions> = {
  fields: { lock: {}, product: {}, atqa: {}, sak: {} },
};
export const VALUE_BLOCK: Shape<ValueBlock> = {
  name: "the value block",
  fields: { value: {}, address: { also: ["addr"] } },
};

/** A program that serves several families may pass an Ultralight C's `key` to every card. */
const KEY: Field = {
  take: takeKeys,
  also: [["key", (value) => [value].flat().some((key) => hasLength(key, KEY_LENGTH))]],
};
const KEYS: Shape<ClassicOptions> = {
  fields: {
    ...COMMAND.fields,
    ...PROGRESS_OPTIONS.fields,
    keyA: KEY,
    keyB: KEY,
    keys: { ...KEY, also: [...(KEY.also ?? []), "keyList"] },
  },
};
const RANGE: Shape<BlockRangeOptions> = { fields: { ...KEYS.fields, skipTrailers: {} } };
const VALUE: Shape<WriteValueOptions> = { fields: { ...KEYS.fields, address: VALUE_BLOCK.fields.address } };
const MAY_FREEZE: Shape<ClassicOptions & IrreversibleOptions> = {
  fields: { ...KEYS.fields, irreversible: {} },
};
const RESTORE: Shape<ClassicRestoreOptions> = {
  fields: {
    ...KEYS.fields,
    trailers: { also: ["writeTrailers", "includeTrailers", "sectorTrailers"] },
    freezeAccessBits: { forGood: true },
    block0: { also: ["blockZero", "writeBlock0"], forGood: true },
  },
};
export const NDEF_OPTIONS: Shape<ClassicNdefOptions> = {
  fields: { ...KEYS.fields, sectors: { also: ["sectorList", "sectorNumbers", "ndefSectors"] } },
};

const DATA_RIGHTS: Shape<DataRights> = { fields: { read: {}, write: {}, increment: {}, decrement: {} } };
const TRAILER_RIGHTS: Shape<TrailerRights> = {
  fields: { writeKeyA: {}, readAccessBits: {}, writeAccessBits: {}, readKeyB: {}, writeKeyB: {} },
};
export const ACCESS: Shape<SectorAccessInput> = {
  name: "access",
  fields: { data: { holds: DATA_RIGHTS, common: true }, trailer: { holds: TRAILER_RIGHTS } },
};
const TRAILER: Shape<NewTrailer> = {
  name: "trailer",
  fields: {
    keyA: {},
    keyB: {},
    access: { holds: ACCESS, also: ["accessBits", "accessConditions"] },
    userByte: { also: ["gpb", "generalPurposeByte", "userData"] },
  },
};
const MAD: Shape<Mad> = {
  name: "mad",
  fields: {
    version: {},
    publisherSector: {},
    applications: { take: (value) => (value instanceof Map ? new Map(value) : value) },
  },
};

export const CLASSIC_CALLS: Signatures<MifareClassic> = {
  identify: takes(COMMAND),
  readBlock: takes(null, KEYS),
  readBlocks: takes(null, null, RANGE),
  writeBlock: changes(null, null, KEYS),
  writeBlocks: changes(null, null, RANGE),
  readValue: takes(null, KEYS),
  writeValue: changes(null, null, VALUE),
  increment: changes(null, null, KEYS),
  decrement: changes(null, null, KEYS),
  copyValue: changes(null, null, KEYS),
  readTrailer: takes(null, KEYS),
  writeTrailer: changes(null, TRAILER, MAY_FREEZE),
  readMad: takes(KEYS),
  writeMad: changesForGood(MAD, KEYS),
  dump: takes(KEYS),
  restore: changes(DUMP, RESTORE),
};

export const LINK_CALLS: Signatures<ExtendedClassicLink> = {
  authenticate: takes(null, null, null, COMMAND),
  read: takes(null, null, COMMAND),
  write: changes(null, null, COMMAND),
  increment: changes(null, null, COMMAND),
  decrement: changes(null, null, COMMAND),
  copyValue: changes(null, null, COMMAND),
  transceive: takes(null, COMMAND),
  reselect: takes(COMMAND),
};
