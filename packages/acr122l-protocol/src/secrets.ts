import { startsWith } from "@acr122l/core";
import { directRouteOf } from "./direct-transmit.js";

/** The bytes from `start` up to, but without, `end`. */
export type ByteRange = readonly [start: number, end: number];

/** Where an exchange may carry a key, a password or a PIN. */
export interface Secrets {
  /** Ranges of the command. */
  readonly command: readonly ByteRange[];
  /** Ranges of the response, if it is that long. */
  readonly response: readonly ByteRange[];
}

export const NO_SECRETS: Secrets = { command: [], response: [] };
const BLOCK_LENGTH = 16;
const PAGE_LENGTH = 4;
const APDU_HEADER_LENGTH = 5;
/** `E1 00 00 00 length`, ahead of the answer to an escape. */
const ESCAPE_WRAPPER_LENGTH = 5;
/** The password and PACK pages of every Ultralight EV1 and NTAG21x, and the key pages of Ultralight C and AES. */
const SECRET_PAGES = [18, 19, 39, 40, 43, 44, 45, 46, 47, 48, 49, 50, 51, 52, 53, 54, 55, 133, 134, 229, 230];
/**
 * ISO 7816-4 VERIFY (two forms), CHANGE REFERENCE DATA, DISABLE and ENABLE VERIFICATION REQUIREMENT and
 * RESET RETRY COUNTER; GlobalPlatform PUT KEY.
 */
const SECRET_INSTRUCTIONS = [0x20, 0x21, 0x24, 0x26, 0x28, 0x2c, 0xd8];
/** ChangeKey, ChangeKeyEV2 and SetConfiguration. Whoever knows the old key, often the factory's, can read the new. */
const DESFIRE_KEY_COMMANDS = [0xc4, 0xc6, 0x5c];
/** The reader's own instructions that carry no secret. Any other may be one of another reader's. */
const HARMLESS_INSTRUCTIONS = [0x00, 0x86, 0x88, 0xb1, 0xc0, 0xca, 0xd7];
const TEXT_OPCODES = [0x68, 0x69];
const FELICA_CARD_KEY = 0x87;

/**
 * Finds the secrets in a command for this reader and in its response, so that a log can leave them out.
 * It cannot know the card, so it errs toward hiding. Secrets kept as ordinary card data go unnoticed.
 */
export function findSecrets(command: Uint8Array): Secrets {
  const [cla, ins = 0, p1 = 0, address = 0, length = 0] = command;
  const route = directRouteOf(command);
  if (route) {
    const secrets = inChipCommand(command.subarray(APDU_HEADER_LENGTH));
    return shift(secrets, APDU_HEADER_LENGTH, route === "escape" ? ESCAPE_WRAPPER_LENGTH : 0);
  }
  if (cla !== 0xff) return inCardCommand(command);
  if (ins === 0xb0) return { command: [], response: trailerKeys(address, length || 256) };
  if (ins === 0xd6)
    return shift(inWrite(address, command.length - APDU_HEADER_LENGTH), APDU_HEADER_LENGTH, 0);
  // In a text command the second byte picks the font.
  const isHarmless = HARMLESS_INSTRUCTIONS.includes(ins) || (ins < 0x40 && TEXT_OPCODES.includes(p1));
  return isHarmless ? NO_SECRETS : commandFrom(APDU_HEADER_LENGTH, command);
}

function inChipCommand(frame: Uint8Array): Secrets {
  // InDataExchange has a target number and InCommunicateThru has none. Both answer "D5 code status".
  if (startsWith(frame, [0xd4, 0x40])) return shift(inCardCommand(frame.subarray(3)), 3, 3);
  if (startsWith(frame, [0xd4, 0x42])) return shift(inRawFrame(frame.subarray(2)), 2, 3);
  // Some clients put a bare card command here.
  return frame[0] === 0xd4 ? NO_SECRETS : inCardCommand(frame);
}

/** A raw frame can be an ISO 14443-4 I-block around a command: a PCB, then perhaps a CID and a NAD. */
function inRawFrame(frame: Uint8Array): Secrets {
  const [pcb = 0] = frame;
  if ((pcb & 0xe2) !== 0x02) return inCardCommand(frame);
  const prologue = 1 + (pcb & 0x08 ? 1 : 0) + (pcb & 0x04 ? 1 : 0);
  return allOf(inCardCommand(frame), shift(inCardCommand(frame.subarray(prologue)), prologue, prologue));
}

/** The first byte is a MIFARE command, an ISO class or a FeliCa length, so every reading counts. */
function inCardCommand(frame: Uint8Array): Secrets {
  const [, second = 0] = frame;
  return allOf(
    inNxpCommand(frame),
    SECRET_INSTRUCTIONS.includes(second) ? commandFrom(APDU_HEADER_LENGTH, frame) : NO_SECRETS,
    second === 0x08 ? inFelicaWrite(frame) : NO_SECRETS,
  );
}

function inNxpCommand(frame: Uint8Array): Secrets {
  const [code = 0, second = 0] = frame;
  // Classic authentication: block, key, UID.
  if ((code === 0x60 || code === 0x61) && frame.length > 2) return { command: [[2, 8]], response: [] };
  // PWD_AUTH, answered by the PACK.
  if (code === 0x1b) return { command: [[1, frame.length]], response: [[0, 2]] };
  if (code === 0x30 && frame.length <= 4) return { command: [], response: trailerKeys(second, BLOCK_LENGTH) };
  if (code === 0xa0 || code === 0xa2) return shift(inWrite(second, frame.length - 2), 2, 0);
  // A MIFARE Plus gets its first keys in the clear, by WritePerso.
  if (code === 0xa8) return commandFrom(3, frame);
  if (DESFIRE_KEY_COMMANDS.includes(code)) return commandFrom(2, frame);
  const isWrapped = code === 0x90 && DESFIRE_KEY_COMMANDS.includes(second);
  return isWrapped ? commandFrom(APDU_HEADER_LENGTH + 1, frame) : NO_SECRETS;
}

/** Write Without Encryption: length, code, IDm, services, blocks, data. A Lite keeps its key in a block. */
function inFelicaWrite(frame: Uint8Array): Secrets {
  let at = 11 + 2 * (frame[10] ?? 0);
  let hasKey = false;
  for (let blocks = frame[at++] ?? 0; blocks > 0 && at < frame.length; blocks--) {
    const isShort = ((frame[at] ?? 0) & 0x80) !== 0;
    hasKey ||= frame[at + 1] === FELICA_CARD_KEY && (isShort || frame[at + 2] === 0);
    at += isShort ? 2 : 3;
  }
  return hasKey ? commandFrom(at, frame) : NO_SECRETS;
}

/** Even a write that the card would refuse counts: failed attempts are the traces that get shared. */
function inWrite(address: number, length: number): Secrets {
  const pageRanges = SECRET_PAGES.filter((page) => page >= address)
    .map((page): ByteRange => [(page - address) * PAGE_LENGTH, (page - address + 1) * PAGE_LENGTH])
    .filter(([start]) => start < length);
  return { command: [...pageRanges, ...trailerKeys(address, length)], response: [] };
}

/** The keys of every Classic sector trailer in a transfer. A mistyped, short one still holds a key. */
function trailerKeys(firstBlock: number, length: number): ByteRange[] {
  const ranges: ByteRange[] = [];
  if (length <= PAGE_LENGTH) return ranges;
  for (let start = 0, block = firstBlock; start < length; start += BLOCK_LENGTH, block++) {
    const blocksInSector = block < 128 ? 4 : 16;
    if ((block + 1) % blocksInSector === 0) ranges.push([start, start + 6], [start + 10, start + 16]);
  }
  return ranges;
}

function commandFrom(start: number, command: Uint8Array): Secrets {
  return start < command.length ? { command: [[start, command.length]], response: [] } : NO_SECRETS;
}

/** Whatever is secret in any of them. */
export function allOf(...readings: Secrets[]): Secrets {
  return {
    command: readings.flatMap(({ command }) => command),
    response: readings.flatMap(({ response }) => response),
  };
}

function shift({ command, response }: Secrets, commandBy: number, responseBy: number): Secrets {
  return {
    command: command.map(([start, end]) => [start + commandBy, end + commandBy]),
    response: response.map(([start, end]) => [start + responseBy, end + responseBy]),
  };
}
