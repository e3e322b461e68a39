import { checkChoice, checkInteger, checkObject, concatBytes, type Field, type Shape } from "@acr122l/core";
import { littleEndian, numberAt } from "../common/bytes.js";
import { type Command, type DesfireMode, MODES } from "./command.js";
import { checkExtras, type DesfireExtras, EXTRAS, extrasOf, refuseExtras } from "./extras.js";
import { checkFileNumber, checkKeyNumber, flag, isoIdBytes, malformed, uint24 } from "./fields.js";

/** Who has a right: whoever authenticated with the key of this number, anybody, or nobody. */
export type DesfireRight = number | "free" | "never";

/** The four rights to a file. */
export interface DesfireAccess {
  /** To read; in a value file, also to debit. */
  readonly read: DesfireRight;
  /** To write; in a value file, to read, debit and give limited credit. */
  readonly write: DesfireRight;
  /** To do both; also to credit a value file and to clear a record file. */
  readonly readWrite: DesfireRight;
  /** To change the mode and these rights. */
  readonly change: DesfireRight;
}

const ACCESS: Shape<DesfireAccess> = {
  fields: { read: {}, write: {}, readWrite: {}, change: { also: ["changeAccessRights"] } },
};

/** How a file is protected. */
export interface DesfireProtection {
  /** How its contents travel when a key grants the access. What is free travels plain. */
  readonly mode: DesfireMode;
  /** Who may do what. */
  readonly access: DesfireAccess;
  /** Further settings, such as SDM. A change without this keeps the file's; empty ones switch them off. */
  readonly extras?: DesfireExtras | undefined;
}

export const MODE: Field = { also: ["commMode", "communicationMode", "communication", "commSettings"] };

export const PROTECTION: Shape<DesfireProtection> = {
  name: "protection",
  fields: { mode: MODE, access: { holds: ACCESS, also: ["accessRights"] }, extras: { holds: EXTRAS } },
};

/** A file of bytes. */
export interface DesfireDataFile extends DesfireProtection {
  /** A standard file changes at once, and a lifted card can tear the write. A backup file changes on commit. */
  readonly type: "standard" | "backup";
  /** The size in bytes. */
  readonly size: number;
}

/** A file that holds one signed 32-bit number. */
export interface DesfireValueFile extends DesfireProtection {
  /** The kind of file. */
  readonly type: "value";
  /** The least that a debit may leave. */
  readonly lowerLimit: number;
  /** The most that a credit may reach. */
  readonly upperLimit: number;
  /** Whether the last debits can be refunded without the right to credit. Default: false. */
  readonly limitedCredit?: boolean | undefined;
  /** Whether anybody may read the value, whatever the rights say. Default: false. */
  readonly freeRead?: boolean | undefined;
  /** The other bits of the byte that holds these two flags. Default: 0. */
  readonly otherFlags?: number | undefined;
}

/** A file of records of one size. */
export interface DesfireRecordFile extends DesfireProtection {
  /** A linear file fills up. A cyclic one drops its oldest record. */
  readonly type: "linear" | "cyclic";
  /** The size of a record in bytes. */
  readonly recordSize: number;
  /** How many records there is room for. A cyclic file keeps one of them spare. */
  readonly maxRecords: number;
}

/** A file to create. */
export type DesfireFile =
  | ((DesfireDataFile | DesfireRecordFile) & {
      /** Its ID for ISO 7816-4 commands, in an application whose files have them. */
      readonly isoId?: number | undefined;
    })
  | (DesfireValueFile & {
      /** The first value. Default: 0. */
      readonly value?: number | undefined;
    });

export const FILE_DEFINITION: Shape<DesfireFile> = {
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

/** What a card says of a file. */
export type DesfireFileSettings =
  | DesfireDataFile
  | (DesfireValueFile & {
      /** The most that a limited credit may add now. */
      readonly limitedCreditValue: number;
    })
  | (DesfireRecordFile & {
      /** How many records it holds. */
      readonly recordCount: number;
    })
  | (DesfireProtection & {
      /** A kind of file on EV2 that this driver neither creates nor uses. */
      readonly type: "transaction-mac";
    });

export const MAX_VALUE = 0x7fffffff;

const FILE_TYPES = ["standard", "backup", "value", "linear", "cyclic"] as const;

/** The low bits of the option byte. */
const MODE_MASK = 0x03;
/** This bit alone is a second way to say "plain". */
const ALSO_PLAIN = 0x02;
const ValueFlag = { limitedCredit: 0x01, freeRead: 0x02, others: 0xfc } as const;

/** Where the known fields of GetFileSettings end. A transaction MAC file tells its key's type and version. */
const KNOWN_LENGTHS = { standard: 7, backup: 7, value: 17, linear: 13, cyclic: 13, "transaction-mac": 6 };

const CREATE_COMMANDS = {
  standard: { name: "CreateStdDataFile", code: 0xcd },
  backup: { name: "CreateBackupDataFile", code: 0xcb },
  value: { name: "CreateValueFile", code: 0xcc },
  linear: { name: "CreateLinearRecordFile", code: 0xc1 },
  cyclic: { name: "CreateCyclicRecordFile", code: 0xc0 },
};

export function createFileCommand(file: number, definition: DesfireFile): Command {
  checkObject("definition", definition, '{ type: "standard", size, mode, access }');
  const command = CREATE_COMMANDS[checkChoice("type", definition.type, FILE_TYPES)];
  refuseExtras(
    definition.extras,
    {
      calls: ["changeFileSettings"],
      without: ["extras"],
      advice: "Create the file without them, then pass them to changeFileSettings().",
    },
    ALSO_PLAIN,
  );
  const isoId =
    definition.type === "value" || definition.isoId === undefined ? [] : isoIdBytes(definition.isoId);
  const header = concatBytes(
    [checkFileNumber(file)],
    isoId,
    encodeProtection(definition),
    encodeShape(definition),
  );
  return { ...command, header, changesCard: true };
}

function encodeShape(file: DesfireFile): Uint8Array {
  switch (file.type) {
    case "standard":
    case "backup":
      return uint24("size", file.size, 1);
    case "linear":
    case "cyclic":
      return concatBytes(
        uint24("recordSize", file.recordSize, 1),
        uint24("maxRecords", file.maxRecords, file.type === "cyclic" ? 2 : 1),
      );
    case "value": {
      const {
        lowerLimit,
        upperLimit,
        value = 0,
        limitedCredit = false,
        freeRead = false,
        otherFlags = 0,
      } = file;
      checkInteger("lowerLimit", lowerLimit, -MAX_VALUE - 1, MAX_VALUE);
      checkInteger("upperLimit", upperLimit, lowerLimit, MAX_VALUE);
      checkInteger("value", value, lowerLimit, upperLimit);
      const flags =
        flag("limitedCredit", limitedCredit, ValueFlag.limitedCredit) |
        flag("freeRead", freeRead, ValueFlag.freeRead) |
        (checkInteger("otherFlags", otherFlags, 0, 0xff) & ValueFlag.others);
      return concatBytes(...[lowerLimit, upperLimit, value].map((number) => littleEndian(number, 4)), [
        flags,
      ]);
    }
  }
}

export function encodeProtection(protection: DesfireProtection): Uint8Array {
  const { mode, access, extras } = checkObject("protection", protection, "{ mode, access }");
  checkObject("access", access, '{ read: "free", write: 1, readWrite: 1, change: 0 }');
  const nibble = (name: keyof DesfireAccess) => {
    const right = access[name];
    if (right === "free") return 0xe;
    return right === "never" ? 0xf : checkKeyNumber(right, `access.${name}, unless "free" or "never",`);
  };
  const { optionBits, bytes } = checkExtras(extras);
  const modeBits = { plain: optionBits & ALSO_PLAIN, mac: 1, enciphered: 3 }[
    checkChoice("mode", mode, MODES)
  ];
  return concatBytes(
    [(optionBits & ~MODE_MASK) | modeBits],
    [(nibble("readWrite") << 4) | nibble("change"), (nibble("read") << 4) | nibble("write")],
    bytes,
  );
}

/** What later products add after the known fields, ChangeFileSettings takes after the access rights. */
export function parseFileSettings(bytes: Uint8Array): DesfireFileSettings {
  const field = (offset: number, length: number) => {
    if (offset + length > bytes.length)
      throw malformed("GetFileSettings", `stops after ${bytes.length} bytes`);
    return numberAt(bytes, offset, length);
  };
  const right = (shift: number): DesfireRight => {
    const nibble = (field(2, 2) >> shift) & 0xf;
    return nibble === 0xe ? "free" : nibble === 0xf ? "never" : nibble;
  };
  const type = ([...FILE_TYPES, "transaction-mac"] as const)[field(0, 1)];
  if (!type) throw malformed("GetFileSettings", `names the unknown file type ${field(0, 1)}`);
  const option = field(1, 1);
  const modeBits = option & MODE_MASK;
  const protection: DesfireProtection = {
    mode: modeBits === 3 ? "enciphered" : modeBits === 1 ? "mac" : "plain",
    access: { read: right(12), write: right(8), readWrite: right(4), change: right(0) },
    ...extrasOf(modeBits === ALSO_PLAIN ? option : option & ~MODE_MASK, bytes.subarray(KNOWN_LENGTHS[type])),
  };
  switch (type) {
    case "standard":
    case "backup":
      return { type, ...protection, size: field(4, 3) };
    case "value": {
      const otherFlags = field(16, 1) & ValueFlag.others;
      return {
        type,
        ...protection,
        lowerLimit: field(4, 4),
        upperLimit: field(8, 4),
        limitedCreditValue: field(12, 4),
        limitedCredit: (field(16, 1) & ValueFlag.limitedCredit) !== 0,
        freeRead: (field(16, 1) & ValueFlag.freeRead) !== 0,
        ...(otherFlags !== 0 && { otherFlags }),
      };
    }
    case "linear":
    case "cyclic":
      if (field(4, 3) === 0) throw malformed("GetFileSettings", "gives records no size");
      return {
        type,
        ...protection,
        recordSize: field(4, 3),
        maxRecords: field(7, 3),
        recordCount: field(10, 3),
      };
    case "transaction-mac":
      return { type, ...protection };
  }
}
