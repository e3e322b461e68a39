import {
  type BytesLike,
  checkChoice,
  checkInteger,
  checkObject,
  concatBytes,
  describeValue,
  NfcError,
  type Shape,
  takeOptions,
  toBytes,
  viewOf,
} from "@acr122l/core";
import { decodeStatusResponse, malformed } from "./responses.js";

// The reader's own commands for MIFARE Classic and Ultralight. All go by XfrBlock.

/** The two families that Read and Update Binary reach. */
export type StorageFamily = "mifare-classic" | "mifare-ultralight";

/** Which sector to open, and with what. */
export interface Authentication {
  /** Any block of the sector. */
  readonly block: number;
  /** Which of the sector's keys. */
  readonly keyType: "A" | "B";
  /** The reader's key slot, 0 or 1. */
  readonly keySlot: number;
  /** Whether to use `FF 88`, the form of PC/SC 2.01, in place of `FF 86`. Default false. */
  readonly obsoleteForm?: boolean | undefined;
}

/** The shape of an {@link Authentication}. */
export const AUTHENTICATION: Shape<Authentication> = {
  name: "authentication",
  fields: {
    block: { also: ["blockNumber"] },
    keyType: {},
    keySlot: { also: ["keyNumber", "slot"] },
    obsoleteForm: { also: ["obsolete"] },
  },
};

/** In the order of their codes. */
const VALUE_OPERATIONS = ["store", "increment", "decrement"] as const;
const KEY_LENGTH = 6;
const BLOCK_LENGTH = 16;
const PAGE_LENGTH = 4;
const INT32_MAX = 0x7fffffff;

/** Puts a key into one of the reader's two slots, where it stays until the reader is unplugged. */
export function encodeLoadKey(keySlot: number, key: BytesLike): Uint8Array {
  const bytes = toBytes(key, "The key");
  if (bytes.length !== KEY_LENGTH) {
    throw new NfcError("INVALID_ARGUMENT", `The key must have ${KEY_LENGTH} bytes, not ${bytes.length}.`);
  }
  return concatBytes([0xff, 0x82, 0x00, checkInteger("keySlot", keySlot, 0, 1), KEY_LENGTH], bytes);
}

/** Opens a Classic sector with a loaded key. */
export function encodeAuthenticate(authentication: Authentication): Uint8Array {
  authentication = takeOptions("encodeAuthenticate", AUTHENTICATION, authentication);
  const { block, keyType, keySlot, obsoleteForm } = checkObject("authentication", authentication);
  const fields = [
    checkBlock("block", block),
    checkChoice("keyType", keyType, ["A", "B"]) === "A" ? 0x60 : 0x61,
    checkInteger("keySlot", keySlot, 0, 1),
  ];
  return concatBytes(obsoleteForm ? [0xff, 0x88, 0x00] : [0xff, 0x86, 0x00, 0x00, 0x05, 0x01, 0x00], fields);
}

/** Reads `length` bytes: up to four Ultralight pages, the data blocks of one Classic sector, or a trailer alone. */
export function encodeReadBinary(family: StorageFamily, block: number, length: number): Uint8Array {
  checkTransfer(family, block, length, 4);
  return Uint8Array.of(0xff, 0xb0, 0x00, block, length);
}

/** The bytes that {@link encodeReadBinary} asked for. */
export function decodeReadBinary(response: BytesLike, length: number): Uint8Array {
  return checkLength(decodeStatusResponse(response, "read the card"), length);
}

/** Writes one Ultralight page, the data blocks of one Classic sector, or a trailer alone. */
export function encodeUpdateBinary(family: StorageFamily, block: number, data: BytesLike): Uint8Array {
  const bytes = toBytes(data, "The data");
  checkTransfer(family, block, bytes.length, 1);
  return concatBytes([0xff, 0xd6, 0x00, block, bytes.length], bytes);
}

/** Makes a block a value block with this value, or adds or subtracts an amount. */
export function encodeValueOperation(
  operation: "store" | "increment" | "decrement",
  block: number,
  value: number,
): Uint8Array {
  const code = VALUE_OPERATIONS.indexOf(checkChoice("operation", operation, VALUE_OPERATIONS));
  const command = Uint8Array.of(0xff, 0xd7, 0x00, checkValueBlock("block", block), 0x05, code, 0, 0, 0, 0);
  const [name, min] = operation === "store" ? ["value", -INT32_MAX - 1] : ["amount", 0];
  // Most significant byte first, although the card keeps it the other way round.
  viewOf(command).setInt32(6, checkInteger(name, value, min, INT32_MAX));
  return command;
}

/** Asks for the value of a value block. */
export function encodeReadValue(block: number): Uint8Array {
  return Uint8Array.of(0xff, 0xb1, 0x00, checkValueBlock("block", block), 0x00);
}

/** The signed value. */
export function decodeReadValue(response: BytesLike): number {
  return viewOf(checkLength(decodeStatusResponse(response, "read the value"), 4)).getInt32(0);
}

/** Copies a value block to another block of its sector. */
export function encodeCopyValue(source: number, target: number): Uint8Array {
  if (trailerOf(checkValueBlock("source", source)) !== trailerOf(checkValueBlock("target", target))) {
    throw new NfcError("INVALID_ARGUMENT", `Blocks ${source} and ${target} must be in one sector.`);
  }
  return Uint8Array.of(0xff, 0xd7, 0x00, source, 0x02, 0x03, target);
}

/** The last block of the Classic sector that holds `block`. */
export function trailerOf(block: number): number {
  return checkBlock("block", block) | (block < 128 ? 0x03 : 0x0f);
}

function checkTransfer(family: StorageFamily, block: number, length: number, maxPages: number): void {
  checkBlock("block", block);
  const isClassic =
    checkChoice("family", family, ["mifare-classic", "mifare-ultralight"]) === "mifare-classic";
  const [unit, maxUnits] = isClassic
    ? [BLOCK_LENGTH, trailerOf(block) - block || 1]
    : [PAGE_LENGTH, maxPages];
  if (Number.isInteger(length) && length % unit === 0 && length >= unit && length <= unit * maxUnits) return;
  const range = maxUnits === 1 ? `${unit}` : `a multiple of ${unit} from ${unit} to ${unit * maxUnits}`;
  const where = isClassic ? `At block ${block}, where a trailer goes alone,` : "On an Ultralight";
  throw new NfcError(
    "INVALID_ARGUMENT",
    `${where} the length must be ${range}, not ${describeValue(length)}.`,
  );
}

function checkBlock(name: string, block: number): number {
  return checkInteger(name, block, 0, 0xff);
}

function checkValueBlock(name: string, block: number): number {
  if (checkBlock(name, block) !== 0 && block !== trailerOf(block)) return block;
  throw new NfcError("INVALID_ARGUMENT", `${name} must be a data block; ${block} cannot hold a value.`);
}

function checkLength(data: Uint8Array, length: number): Uint8Array {
  if (data.length === length) return data;
  throw malformed(`Asked for ${length} bytes of the card, the reader sent ${data.length}.`);
}
