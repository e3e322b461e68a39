import { isNfcError } from "@acr122l/core";
import { findTlvMessage, findType2Message } from "@acr122l/nfc-tags";
import { CLASSIC_LAYOUTS, dataBlocksOf, TRAILER, trailerBlockOf } from "../classic/layout.js";
import { decodeMad, madParts, madVersionOf, ndefSectorsOf } from "../classic/mad.js";
import { ULTRALIGHT_LAYOUTS } from "../ultralight/products.js";
import type { ClassicDump, Dump, DumpBytes, UltralightDump } from "./dump.js";
import { knownBytes } from "./dump-bytes.js";

/**
 * The NDEF message in a checked dump; no bytes if the card is formatted and empty. Undefined if the card is not
 * formatted, if its NDEF area is damaged, or if a byte that matters is unknown.
 */
export function ndefMessageOfDump(dump: Dump): Uint8Array | undefined {
  try {
    return dump.family === "mifare-classic" ? classicMessage(dump) : ultralightMessage(dump);
  } catch (error) {
    if (isNfcError(error, "INTEGRITY_FAILED", "MALFORMED_DATA", "UNSUPPORTED")) return undefined;
    throw error;
  }
}

function classicMessage(dump: ClassicDump): Uint8Array | undefined {
  const { blocks } = dump;
  const layout = CLASSIC_LAYOUTS[dump.product];
  const join = (numbers: readonly number[]) => numbers.flatMap((block) => blocks[block] ?? []);
  const version = madVersionOf(blocks[trailerBlockOf(0)]?.[TRAILER.userByte] ?? 0, layout);
  if (!version) return undefined;
  const tables = madParts(version).map((part) => knownBytes(join(part.blocks)));
  if (!tables.every((table) => table !== undefined)) return undefined;
  const tlvs = join(ndefSectorsOf(decodeMad(tables, layout)).flatMap(dataBlocksOf));
  return findTlvMessage(knownStart(tlvs));
}

function ultralightMessage(dump: UltralightDump): Uint8Array | undefined {
  const pages = dump.pages.slice(0, ULTRALIGHT_LAYOUTS[dump.product].lastUserPage + 1);
  // The serial number and the lock bytes, in pages 0 to 2, play no part.
  return findType2Message(knownStart(pages.flat().fill(0, 0, 12)));
}

/** The bytes before the first unknown one. A message that reaches further then looks cut off. */
function knownStart(bytes: DumpBytes): Uint8Array {
  const end = bytes.indexOf(undefined);
  return Uint8Array.from(end < 0 ? bytes : bytes.slice(0, end), (byte) => byte ?? 0);
}
