import { isNfcError, toHex } from "@acr122l/core";
import { decodeNdef, findTlvMessage, findType2Message } from "@acr122l/nfc-tags";
import { type ClassicDump, keyIn } from "../classic/dump-data.js";
import { NDEF_KEY } from "../classic/keys.js";
import { CLASSIC_LAYOUTS, dataBlocksOf, TRAILER, trailerBlockOf } from "../classic/layout.js";
import {
  decodeMad,
  listableSectors,
  madParts,
  madVersionOf,
  NDEF_APPLICATION,
  ndefSectorsOf,
  READ_ACCESS_MASK,
} from "../classic/mad.js";
import { numberAt } from "../common/bytes.js";
import { type DumpBytes, isBlank, knownBytes } from "../common/dump-bytes.js";
import type { UltralightDump } from "../ultralight/dump-data.js";
import {
  FIRST_USER_PAGE,
  layoutOfDump,
  MAX_PAGES,
  NDEF_MAGIC,
  OTP_PAGE,
  PAGE_LENGTH,
} from "../ultralight/products.js";
import type { Dump } from "./dump.js";
import { writeHex } from "./hex.js";
import { salvageMessage } from "./salvage.js";

/** What a dump holds of NDEF. It has neither member if the card is not formatted, or too little of it is known. */
export interface FoundMessage {
  /** No bytes if the card is formatted and empty. */
  readonly message?: Uint8Array | undefined;
  /** What is damaged. A message beside it is what could be found all the same. */
  readonly problem?: string | undefined;
}

/** Looks for the NDEF message in a checked dump as a phone does, and if that fails, wherever it may still be. */
export function findMessage(dump: Dump): FoundMessage {
  return dump.family === "mifare-classic" ? classicMessage(dump) : ultralightMessage(dump);
}

function classicMessage(dump: ClassicDump): FoundMessage {
  const { blocks } = dump;
  const layout = CLASSIC_LAYOUTS[dump.product];
  const join = (numbers: readonly number[]) => numbers.flatMap((block) => blocks[block] ?? []);
  const userByteOf = (sector: number) => blocks[trailerBlockOf(sector)]?.[TRAILER.userByte] ?? 0;
  const hasNdefKey = (sector: number) => writeHex(keyIn(blocks[trailerBlockOf(sector)], "A")) === NDEF_KEY;
  const isProprietary = (sector: number) => !hasNdefKey(sector) || userByteOf(sector) & READ_ACCESS_MASK;
  const readSectors = (sectors: readonly number[]) =>
    sectors.length > 0 ? readArea(join(sectors.flatMap(dataBlocksOf)), findTlvMessage) : {};
  const tables = madParts(2).map((part) => knownBytes(join(part.blocks)));
  const used = tables.slice(0, madVersionOf(userByteOf(0), layout, tables[0]) ?? 0);
  const found = attempt(() => {
    if (!used.every((table) => table !== undefined)) return {};
    const sectors = ndefSectorsOf(decodeMad(used, layout));
    const inAll = readSectors(sectors);
    const inPublic = inAll.message ? inAll : readSectors(sectors.filter((sector) => !isProprietary(sector)));
    return inPublic.message ? inPublic : inAll;
  });
  if (found.message && !found.problem) return found;

  // What the directory lists, whatever its CRC, and what has the key of an NDEF sector.
  const listed = madParts(2).flatMap(({ blocks: numbers, listed }) => {
    const table = withZeros(join(numbers));
    return listed.filter((_, slot) => numberAt(table, 2 + 2 * slot, 2) === NDEF_APPLICATION);
  });
  const likely = listableSectors(2, layout).filter((sector) => listed.includes(sector) || hasNdefKey(sector));
  const message = salvageMessage(knownStart(join(likely.flatMap(dataBlocksOf))));
  // A directory that is not in the dump may well be sound.
  const unlisted =
    message && tables[0] && !used.includes(undefined)
      ? "No application directory leads to the sectors that hold the message."
      : undefined;
  return { message: message ?? found.message, problem: found.problem ?? unlisted };
}

function ultralightMessage(dump: UltralightDump): FoundMessage {
  const { lastUserPage, pages: count, configPage } = layoutOfDump(dump);
  // The serial number and the lock bytes, in pages 0 to 2, play no part. User memory may go on in a second sector.
  const memory = dump.pages
    .slice(0, count > MAX_PAGES ? count : lastUserPage + 1)
    .flat()
    .fill(0, 0, OTP_PAGE * PAGE_LENGTH);
  const cc = knownBytes(dump.pages[OTP_PAGE]);
  const area = memory.slice(FIRST_USER_PAGE * PAGE_LENGTH);
  // Where a password kept a tool from the configuration, the zeros before it may be unread too.
  const isUnread = configPage !== undefined && !knownBytes(dump.pages[configPage]) && isBlank(area);
  if (!cc || isUnread) return {};
  const found =
    cc[0] === NDEF_MAGIC
      ? readArea(memory, findType2Message)
      : { problem: problemOf(() => findType2Message(withZeros(memory))) };
  if (found.message && !found.problem) return found;

  const message = salvageMessage(knownStart(area));
  const unannounced = message && `The capability container is ${toHex(cc, " ")}, and does not start with E1.`;
  return {
    message: message ?? found.message,
    problem: found.problem ?? (cc[0] === NDEF_MAGIC ? undefined : unannounced),
  };
}

/** Reads an area that is announced to hold NDEF. A message that only runs into unknown bytes is not damaged. */
function readArea(bytes: DumpBytes, find: (bytes: Uint8Array) => Uint8Array | undefined): FoundMessage {
  const known = attempt(() => ({ message: find(knownStart(bytes)) }));
  const { message } = known;
  if (message) return { message, problem: problemOf(() => decodeNdef(message)) };
  if (bytes.includes(undefined)) return { problem: problemOf(() => find(withZeros(bytes))) };
  return { problem: known.problem ?? "The NDEF area holds no NDEF TLV." };
}

function problemOf(read: () => unknown): string | undefined {
  return attempt(() => {
    read();
    return {};
  }).problem;
}

function attempt(read: () => FoundMessage): FoundMessage {
  try {
    return read();
  } catch (error) {
    if (!isNfcError(error, "INTEGRITY_FAILED", "MALFORMED_DATA", "UNSUPPORTED")) throw error;
    // What follows the first sentence is advice for a program that holds the card.
    return { problem: error.message.replace(/(?<=\.) .*/s, "") };
  }
}

/** The bytes before the first unknown one. A message that reaches further then looks cut off. */
function knownStart(bytes: DumpBytes): Uint8Array {
  const end = bytes.indexOf(undefined);
  return withZeros(end < 0 ? bytes : bytes.slice(0, end));
}

function withZeros(bytes: DumpBytes): Uint8Array {
  return Uint8Array.from(bytes, (byte) => byte ?? 0);
}
