import {
  type ApduLink,
  type BytesLike,
  type CommandOptions,
  checkInteger,
  checkObject,
  concatBytes,
  NfcError,
  parseResponseApdu,
  type ResponseApdu,
  type Shape,
} from "@acr122l/core";
import { malformed, throwIfAborted, toSizedBytes } from "../checks.js";
import { linkOptions } from "../link.js";
import { bigEndian } from "../numbers.js";

/** An ISO 7816-4 command. Lengths take the extended form only where the short one cannot hold them. */
export interface CommandApdu {
  /** The class byte. Default: 0. */
  readonly cla?: number | undefined;
  /** The instruction. */
  readonly ins: number;
  /** The first parameter. Default: 0. */
  readonly p1?: number | undefined;
  /** The second parameter. Default: 0. */
  readonly p2?: number | undefined;
  /** Up to 65,535 bytes. Default: none. */
  readonly data?: BytesLike | undefined;
  /** The most bytes to answer with, from 1 to 65,536; 256 goes out as `00`. Default: no answer is asked for. */
  readonly le?: number | undefined;
}

/** Strict, since a field that is dropped makes another command, which may well change the card. */
export const COMMAND_APDU: Shape<CommandApdu> = {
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

/** A command that has been checked, and whose data is our own copy. */
export interface CheckedApdu {
  readonly header: readonly [cla: number, ins: number, p1: number, p2: number];
  readonly data: Uint8Array;
  readonly le: number | undefined;
}

const MAX_RESPONSE_LENGTH = 0x10000;
const MAX_RESPONSE_PARTS = 1024;
const MORE_DATA = 0x61;
const WRONG_LE = 0x6c;
const GET_RESPONSE = 0xc0;

export function checkApdu(command: CommandApdu): CheckedApdu {
  const { cla = 0, ins, p1 = 0, p2 = 0, data = "", le } = checkObject("The command", command);
  const byte = (name: string, value: number) => checkInteger(name, value, 0, 0xff);
  return {
    header: [byte("cla", cla), byte("ins", ins), byte("p1", p1), byte("p2", p2)],
    data: toSizedBytes("data", data, 0, 0xffff),
    le: le === undefined ? le : checkInteger("le", le, 1, MAX_RESPONSE_LENGTH),
  };
}

function encodeApdu({ header, data, le }: CheckedApdu): Uint8Array {
  const isExtended = data.length > 0xff || (le ?? 0) > 0x100;
  const length = (value: number | undefined) => (value ? bigEndian(value, isExtended ? 2 : 1) : []);
  return concatBytes(header, isExtended ? [0] : [], length(data.length), data, length(le));
}

/** Sends a command, and follows `61 xx` and `6C xx` to the whole response. */
export async function exchangeApdu(
  link: ApduLink,
  command: CheckedApdu,
  options: CommandOptions | undefined,
): Promise<ResponseApdu> {
  let response = await transmit(link, command, options);
  const announcedLength = () => response.statusWord & 0xff || 0x100;
  // 6C says that the command was not carried out. Even so, one that brings data is not ours to repeat.
  if (response.statusWord >> 8 === WRONG_LE && command.data.length === 0 && command.le !== undefined) {
    response = await transmit(link, { ...command, le: announcedLength() }, options);
  }

  let { data } = response;
  for (let parts = 1; response.statusWord >> 8 === MORE_DATA; parts++) {
    if (parts >= MAX_RESPONSE_PARTS || data.length >= MAX_RESPONSE_LENGTH) {
      throw malformed("The card's response does not come to an end.");
    }
    const next = { cla: channelOf(command.header[0]), ins: GET_RESPONSE, le: announcedLength() };
    response = await transmit(link, checkApdu(next), options);
    data = concatBytes(data, response.data);
  }
  return { data, statusWord: response.statusWord };
}

/** The plain class byte of the same logical channel. */
function channelOf(cla: number): number {
  if (cla === 0xff) return 0;
  return cla & 0x40 ? cla & 0x4f : cla & 0x03;
}

async function transmit(
  link: ApduLink,
  command: CheckedApdu,
  options: CommandOptions | undefined,
): Promise<ResponseApdu> {
  throwIfAborted(options);
  const response = await link.transmit(encodeApdu(command), linkOptions(options));
  if (response.length >= 2) return parseResponseApdu(response);
  throw new NfcError(
    "EXCHANGE_FAILED",
    `The card answered an APDU with ${response.length} bytes and no status word. Check that it takes APDUs.`,
    { outcomeUnknown: true },
  );
}
