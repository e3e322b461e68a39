import { checkChoice, checkInteger, NfcError, type Shape, viewOf } from "@acr122l/core";

/** The supply that a card is powered with. */
export type Voltage = "automatic" | "5V" | "3V" | "1.8V";

/** A bulk-out message of the CCID specification, under its own name. */
export type CcidCommand =
  | {
      /** Powers the card, or resets it. The reply holds the ATR. */
      readonly type: "IccPowerOn";
      /** The supply to use. */
      readonly voltage: Voltage;
    }
  | {
      /** The messages without parameters. */
      readonly type: "IccPowerOff" | "GetSlotStatus" | "GetParameters" | "ResetParameters" | "Abort";
    }
  | {
      /** An exchange with the card; `Secure` takes a PIN from the reader's keypad. */
      readonly type: "XfrBlock" | "Secure";
      /** The APDU, TPDU or PIN operation. */
      readonly data: Uint8Array;
      /** `bBWI`: multiplies the block waiting time. Default 0. */
      readonly bwi?: number;
      /** `wLevelParameter`. Default 0. */
      readonly levelParameter?: number;
    }
  | {
      /** Tells the reader how to speak to the card. */
      readonly type: "SetParameters";
      /** T=0 or T=1. */
      readonly protocol: 0 | 1;
      /** The protocol's data structure: 5 bytes for T=0, 7 for T=1. */
      readonly data: Uint8Array;
    }
  | {
      /** A command of the reader's own. */
      readonly type: "Escape";
      /** The command, as its maker defines it. */
      readonly data: Uint8Array;
    }
  | {
      /** Controls the card's clock. */
      readonly type: "IccClock";
      /** What to do with it. */
      readonly action: "restart" | "stop";
    }
  | {
      /** Sets the classes that a reader at APDU level uses in T=0. */
      readonly type: "T0APDU";
      /** The class of GET RESPONSE. Left out, the reader uses its default. */
      readonly getResponseClass?: number;
      /** The class of ENVELOPE. Left out, the reader uses its default. */
      readonly envelopeClass?: number;
    }
  | {
      /** Drives a motorised reader. */
      readonly type: "Mechanical";
      /** What to do with the card. */
      readonly action: "accept" | "eject" | "capture" | "lock" | "unlock";
    }
  | {
      /** Sets the speed of the link to the card. */
      readonly type: "SetDataRateAndClockFrequency";
      /** The card's clock. */
      readonly clockKhz: number;
      /** In bits a second. */
      readonly dataRate: number;
    };

export const CCID_COMMAND: Shape<CcidCommand> = {
  name: "command",
  fields: {
    type: {},
    voltage: {},
    data: { common: true },
    bwi: {},
    levelParameter: {},
    protocol: { common: true },
    action: { common: true },
    getResponseClass: {},
    envelopeClass: {},
    clockKhz: {},
    dataRate: {},
  },
};

/** The bulk-in messages of the CCID specification. */
export type ReplyType = "DataBlock" | "SlotStatus" | "Parameters" | "Escape" | "DataRateAndClockFrequency";

export const HEADER_LENGTH = 10;
export const SLOT_OFFSET = 5;
export const SEQUENCE_OFFSET = 6;

const MESSAGES: Record<CcidCommand["type"], { readonly code: number; readonly reply: ReplyType }> = {
  SetParameters: { code: 0x61, reply: "Parameters" },
  IccPowerOn: { code: 0x62, reply: "DataBlock" },
  IccPowerOff: { code: 0x63, reply: "SlotStatus" },
  GetSlotStatus: { code: 0x65, reply: "SlotStatus" },
  Secure: { code: 0x69, reply: "DataBlock" },
  T0APDU: { code: 0x6a, reply: "SlotStatus" },
  Escape: { code: 0x6b, reply: "Escape" },
  GetParameters: { code: 0x6c, reply: "Parameters" },
  ResetParameters: { code: 0x6d, reply: "Parameters" },
  IccClock: { code: 0x6e, reply: "SlotStatus" },
  XfrBlock: { code: 0x6f, reply: "DataBlock" },
  Mechanical: { code: 0x71, reply: "SlotStatus" },
  Abort: { code: 0x72, reply: "SlotStatus" },
  SetDataRateAndClockFrequency: { code: 0x73, reply: "DataRateAndClockFrequency" },
};

const COMMAND_TYPES = Object.keys(MESSAGES) as CcidCommand["type"][];
const TYPES_BY_CODE = new Map(COMMAND_TYPES.map((type) => [MESSAGES[type].code, type]));

// In the order of their codes on the wire.
export const VOLTAGES: readonly Voltage[] = ["automatic", "5V", "3V", "1.8V"];
const CLOCK_ACTIONS = ["restart", "stop"];
const MECHANICAL_ACTIONS = ["accept", "eject", "capture", "lock", "unlock"];

export function replyTypeOf(command: CcidCommand): ReplyType {
  return MESSAGES[command.type].reply;
}

/** Byte by byte: a DataView or a subarray makes V8 move a small array out of its heap, which is slow. */
export function encodeCommand(command: CcidCommand, slot: number, sequence: number): Uint8Array {
  const parameters = headerParameters(command);
  const payload = payloadOf(command);
  const message = new Uint8Array(HEADER_LENGTH + payload.length);
  message[0] = MESSAGES[command.type].code;
  for (let at = 0; at < 4; at++) message[1 + at] = payload.length >>> (8 * at);
  message[SLOT_OFFSET] = slot;
  message[SEQUENCE_OFFSET] = sequence;
  message.set(parameters, 7);
  message.set(payload, HEADER_LENGTH);
  return message;
}

/** The header of a bulk-out message. The slot and the sequence are undefined if the bytes end before them. */
export interface CommandHeader {
  /** Undefined if the first byte is the code of no command. */
  readonly type: CcidCommand["type"] | undefined;
  readonly slot: number | undefined;
  readonly sequence: number | undefined;
  /** The low byte of an XfrBlock's `wLevelParameter`, which says what part of a chain it is. */
  readonly chain: number;
}

/** Takes any bytes, since a trace can hold messages that are cut or malformed. */
export function decodeCommandHeader(bytes: Uint8Array): CommandHeader {
  return {
    type: TYPES_BY_CODE.get(bytes[0] ?? 0),
    slot: bytes[SLOT_OFFSET],
    sequence: bytes[SEQUENCE_OFFSET],
    chain: bytes[8] ?? 0,
  };
}

/** The `dwLength` in the header of a message. */
export function payloadLengthOf(header: Uint8Array): number {
  let length = 0;
  for (let at = 4; at >= 1; at--) length = length * 0x100 + (header[at] ?? 0);
  return length;
}

/** Header bytes 7 to 9; those left out are zero. */
function headerParameters(command: CcidCommand): number[] {
  switch (command.type) {
    case "IccPowerOn":
      return [codeOf("voltage", command.voltage, VOLTAGES)];
    case "XfrBlock":
    case "Secure": {
      const level = checkInteger("levelParameter", command.levelParameter ?? 0, 0, 0xffff);
      return [checkInteger("bwi", command.bwi ?? 0, 0, 0xff), level & 0xff, level >> 8];
    }
    case "SetParameters":
      return [checkInteger("protocol", command.protocol, 0, 1)];
    case "IccClock":
      return [codeOf("action", command.action, CLOCK_ACTIONS)];
    case "Mechanical":
      return [1 + codeOf("action", command.action, MECHANICAL_ACTIONS)];
    case "T0APDU": {
      const { getResponseClass, envelopeClass } = command;
      return [
        (getResponseClass === undefined ? 0 : 1) | (envelopeClass === undefined ? 0 : 2),
        checkInteger("getResponseClass", getResponseClass ?? 0, 0, 0xff),
        checkInteger("envelopeClass", envelopeClass ?? 0, 0, 0xff),
      ];
    }
    default:
      checkChoice("type", command.type, COMMAND_TYPES);
      return [];
  }
}

export function payloadOf(command: CcidCommand): Uint8Array {
  switch (command.type) {
    case "XfrBlock":
    case "Secure":
    case "SetParameters":
    case "Escape":
      if (command.data instanceof Uint8Array) return command.data;
      throw new NfcError("INVALID_ARGUMENT", `The data of ${command.type} must be a Uint8Array.`);
    case "SetDataRateAndClockFrequency": {
      const payload = new Uint8Array(8);
      viewOf(payload).setUint32(0, checkInteger("clockKhz", command.clockKhz, 0, 0xffffffff), true);
      viewOf(payload).setUint32(4, checkInteger("dataRate", command.dataRate, 0, 0xffffffff), true);
      return payload;
    }
    default:
      return new Uint8Array();
  }
}

function codeOf(name: string, value: string, names: readonly string[]): number {
  return names.indexOf(checkChoice(name, value, names));
}
