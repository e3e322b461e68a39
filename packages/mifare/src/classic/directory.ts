import { concatBytes, isNfcError, NfcError } from "@acr122l/core";
import { split } from "../common/bytes.js";
import { orRefusal } from "../common/outcome.js";
import { identifyToReach } from "./identify.js";
import { Keyring, MAD_KEY, only } from "./keys.js";
import { BLOCK_LENGTH, CLASSIC_LAYOUTS, type ClassicLayout } from "./layout.js";
import { decodeMad, encodeMad, type Mad, madParts, madUserByte, madVersionOf } from "./mad.js";
import type { PublicSector } from "./publish.js";
import { readBlocks } from "./read.js";
import type { ClassicSession } from "./session.js";
import { readTrailer, type Trailer } from "./trailer.js";

/** A directory as a card holds it. */
export interface Directory {
  readonly mad: Mad;
  /** The joined blocks of each part, which hold more than a {@link Mad} tells. */
  readonly tables: readonly Uint8Array[];
}

/** Both keys read; key B writes. */
const MAD_ACCESS = "787788";
const LARGEST = CLASSIC_LAYOUTS["classic-4k"];

/** @param trailer - That of sector 0, if it has just been read. */
export async function readDirectory(
  session: ClassicSession,
  keys: Keyring,
  trailer?: Trailer,
): Promise<Directory | undefined> {
  const { userByte } = trailer ?? (await readTrailer(session, 0, keys));
  const announced = madVersionOf(userByte, LARGEST);
  if (!announced && !(await hasMadKey(session))) return undefined;
  const read = async (part: number) =>
    concatBytes(...(await readBlocks(session, madParts(2)[part]?.blocks ?? [], keys)));
  const first = await (announced ? read(0) : orRefusal(read(0)));
  if (first instanceof NfcError) return undefined;
  if (announced === 2) await identifyToReach(session, LARGEST.blocks);
  const version = madVersionOf(userByte, session.layout, first);
  if (!version) return undefined;
  const tables = version === 1 ? [first] : [first, await read(1)];
  return { mad: decodeMad(tables, session.layout), tables };
}

/**
 * Tells whether key A of sector 0 is the published one, after that key has been tried. A lost frame looks like a
 * wrong key, and would make a formatted card pass for blank, so it gets a second try unless another has fitted.
 */
export async function hasMadKey(session: ClassicSession): Promise<boolean> {
  const { A } = session.factsOf(0);
  return A ? A === MAD_KEY : session.open(0, "A", new Keyring(only("A", MAD_KEY)));
}

/** The directory that a new one is to replace, unless it is damaged or the keys do not reach all of it. */
export function readOldDirectory(session: ClassicSession, keys: Keyring): Promise<Directory | undefined> {
  return readDirectory(session, keys).catch((error: unknown) => {
    if (isNfcError(error, "INTEGRITY_FAILED", "AUTHENTICATION_FAILED", "CARD_REFUSED")) return undefined;
    throw error;
  });
}

/** The sectors that hold a directory. Sector 0 is last, since its trailer announces the rest. */
export function madSectors(mad: Mad, layout: ClassicLayout, old: Directory | undefined): PublicSector[] {
  return madParts(mad.version)
    .toReversed()
    .map((part) => ({
      sector: part.sector,
      isDirectory: true,
      keyA: MAD_KEY,
      access: MAD_ACCESS,
      userByte: (present) => madUserByte(mad.version, present),
      blocks: new Map(
        split(encodeMad(mad, part, layout, old?.tables), BLOCK_LENGTH).map((data, index) => [
          part.blocks[index] ?? 0,
          data,
        ]),
      ),
      accepts: ({ userByte }) => part.sector !== 0 || madVersionOf(userByte, layout) === mad.version,
    }));
}
