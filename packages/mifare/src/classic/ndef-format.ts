import { concatBytes, isNfcError, NfcError, type ProgressOptions } from "@acr122l/core";
import { invalid } from "../common/checks.js";
import { madSectors, readDirectory } from "./directory.js";
import { identify, largestProduct, mayBeLarger } from "./identify.js";
import { type KeyLists, Keyring, NDEF_KEY, PUBLISHED_KEYS } from "./keys.js";
import { BLOCK_LENGTH, CLASSIC_LAYOUTS, type ClassicLayout, firstBlockOf } from "./layout.js";
import {
  checkListable,
  largestMadVersion,
  listableSectors,
  type Mad,
  NDEF_APPLICATION,
  ndefSectorsOf,
  WRITE_ACCESS_MASK,
} from "./mad.js";
import { readOnly } from "./ndef-area.js";
import { type PublicSector, publishSectors } from "./publish.js";
import { tryBlock } from "./read.js";
import type { ClassicSession } from "./session.js";

interface FormatOptions extends ProgressOptions {
  readonly sectors?: readonly number[] | undefined;
}

/** Both keys read and write the data; key B changes the trailer. */
const NDEF_ACCESS = "7F0788";
/** The user byte of an NDEF sector: mapping 1.0, readable and writable. */
const NDEF_USER_BYTE = 0x40;
const MINOR_VERSION_MASK = 0x30;
const EMPTY_TLVS = concatBytes([0x03, 0x00, 0xfe], new Uint8Array(BLOCK_LENGTH - 3));

/** The directory is written last, so a card that is lifted meanwhile is still unformatted. */
export async function format(
  session: ClassicSession,
  given: KeyLists,
  options: FormatOptions,
): Promise<void> {
  const keys = new Keyring(given, PUBLISHED_KEYS);
  const chosen = checkSectors(options.sectors, CLASSIC_LAYOUTS[largestProduct(session)]);
  const present = await readDirectory(session, keys).catch((error: unknown) => {
    if (chosen && isNfcError(error, "INTEGRITY_FAILED")) return undefined;
    throw error;
  });
  const old = present?.mad;
  const needsSize = chosen
    ? chosen.some((sector) => sector >= session.layout.sectors)
    : !old && (await mayHaveMoreSectors(session, keys));
  if (needsSize) await identify(session);
  const { layout } = session;
  const sectors = checkSectors(chosen, layout) ?? defaultSectors(old, layout);
  const others = [...(old?.applications ?? [])].filter(([, id]) => id !== NDEF_APPLICATION);
  const taken = others.find(([sector]) => sectors.includes(sector));
  if (taken || sectors.length === 0) {
    const which = taken ? `sector ${taken[0]}` : "every sector";
    throw new NfcError(
      "NO_SPACE",
      `The card's directory gives ${which} to another application. Nothing was written.`,
      { cure: { calls: ["writeMad"], advice: "Free sectors with writeMad(), or use another card." } },
    );
  }
  const mad: Mad = {
    version: sectors.some((sector) => sector > 16) ? 2 : (old?.version ?? 1),
    publisherSector: old?.publisherSector ?? 0,
    applications: new Map([...others, ...sectors.map((sector) => [sector, NDEF_APPLICATION] as const)]),
  };
  const isListed = old !== undefined && ndefSectorsOf(old).join() === sectors.join();
  const directory = isListed ? [] : madSectors(mad, layout, present);
  await publishSectors(session, [...sectors.map(ndefSector), ...directory], keys, options.onProgress);
}

async function mayHaveMoreSectors(session: ClassicSession, keys: Keyring): Promise<boolean> {
  if (!mayBeLarger(session)) return false;
  const block0 = await tryBlock(session, 0, keys);
  return block0 instanceof NfcError || mayBeLarger(session, block0);
}

function ndefSector(sector: number, index: number): PublicSector {
  return {
    sector,
    keyA: NDEF_KEY,
    access: NDEF_ACCESS,
    userByte: () => NDEF_USER_BYTE,
    blocks: new Map(index === 0 ? [[firstBlockOf(sector), EMPTY_TLVS]] : []),
    accepts: ({ userByte }) => (userByte & ~MINOR_VERSION_MASK) === NDEF_USER_BYTE,
    checkWritable({ userByte, access }) {
      const isMarked = userByte === (NDEF_USER_BYTE | WRITE_ACCESS_MASK);
      if (isMarked && access.trailer.writeAccessBits === "never") throw readOnly(sector);
    },
  };
}

function defaultSectors(mad: Mad | undefined, layout: ClassicLayout): number[] {
  if (!mad) return listableSectors(largestMadVersion(layout), layout);
  const own = ndefSectorsOf(mad);
  if (own.length > 0) return own;
  // Other readers expect NDEF sectors to follow one another, so only the first run of free ones is taken.
  const listable = listableSectors(mad.version, layout);
  const start = listable.findIndex((sector) => !mad.applications.has(sector));
  const rest = start < 0 ? [] : listable.slice(start);
  const end = rest.findIndex((sector) => mad.applications.has(sector));
  return end < 0 ? rest : rest.slice(0, end);
}

function checkSectors(sectors: readonly number[] | undefined, layout: ClassicLayout): number[] | undefined {
  if (sectors === undefined) return undefined;
  if (!Array.isArray(sectors) || sectors.length === 0)
    throw invalid("sectors must list at least one sector.");
  const checked = Array.from(sectors, (sector, index) =>
    checkListable(`sectors[${index}]`, sector, largestMadVersion(layout), layout),
  );
  return [...new Set(checked)].sort((a, b) => a - b);
}
