// The keys that each call of the card drivers knows, and what the call does to a card.
import {
  type CardLockOptions,
  COMMAND_OPTIONS as COMMAND,
  type CommandOptions,
  changes,
  changesForGood,
  PROGRESS_OPTIONS,
  type ProgressOptions,
  type Shape,
  type Signatures,
  takes,
} from "@acr122l/core";
import { IRREVERSIBLE_OPTIONS } from "./options.js";
import type { Topaz } from "./type1/topaz.js";
import type { Type2Tag, Type2TagOptions } from "./type2/type2-tag.js";
import type { Felica, FelicaBlockOptions, FelicaOptions, FelicaPollOptions } from "./type3/felica.js";
import type { CommandApdu } from "./type4/apdu.js";
import type { IsoDepCard } from "./type4/iso-dep-card.js";

export const DRIVER_OPTIONS: Shape<CardLockOptions> = { fields: { lock: {} } };
export const TYPE_2_OPTIONS: Shape<Type2TagOptions> = {
  fields: { lock: {}, lastUserPage: { also: ["lastPage"] } },
};
export const STEPS: Shape<CommandOptions & ProgressOptions> = {
  fields: { ...COMMAND.fields, ...PROGRESS_OPTIONS.fields },
};

export const TOPAZ_CALLS: Signatures<Topaz> = {
  readAll: takes(COMMAND),
  readByte: takes(null, COMMAND),
  write: changes(null, null, STEPS),
  setBits: changes(null, null, COMMAND),
  setPermanentBits: changesForGood(null, null, COMMAND),
};

export const TYPE_2_CALLS: Signatures<Type2Tag> = {
  readPages: takes(null, null, STEPS),
  writePages: changes(null, null, STEPS),
};

const SYSTEM: Shape<FelicaOptions> = { fields: { ...COMMAND.fields, system: { also: ["systemCode"] } } };
const BLOCKS: Shape<FelicaBlockOptions> = {
  fields: { ...SYSTEM.fields, ...STEPS.fields, blocksPerCommand: {} },
};
const POLL: Shape<FelicaPollOptions> = { fields: { ...COMMAND.fields, requestSystemCode: {} } };

export const FELICA_CALLS: Signatures<Felica> = {
  poll: takes(null, POLL),
  listSystems: takes(COMMAND),
  listServices: takes(SYSTEM),
  readKeyVersions: takes(null, SYSTEM),
  readMode: takes(SYSTEM),
  readBlocks: takes(null, null, BLOCKS),
  writeBlocks: changes(null, null, null, BLOCKS),
  writeLiteSystemBlock: changes(null, null, IRREVERSIBLE_OPTIONS),
};

/** Strict, since a field that is dropped makes another command, which may well change the card. */
const APDU: Shape<CommandApdu> = {
  name: "command",
  strict: true,
  fields: {
    cla: { also: ["class"] },
    ins: { also: ["instruction"] },
    p1: {},
    p2: {},
    data: {
      also: ["payload", "body"],
      common: (value) =>
        value instanceof Uint8Array || /^[\dA-F ]+$/i.test(typeof value === "string" ? value : ""),
    },
    le: { also: ["ne", "responseLength", "expectedLength"] },
  },
};

export const ISO_DEP_CALLS: Signatures<IsoDepCard> = {
  select: takes(null, COMMAND),
  request: takes(APDU, COMMAND),
  send: takes(APDU, COMMAND),
};
