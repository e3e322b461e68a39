import {
  type BytesLike,
  checkInteger,
  checkObject,
  concatBytes,
  NfcError,
  type Shape,
  toBytes,
  toHex,
} from "@acr122l/core";
import { sameBytes } from "../common/bytes.js";
import { invalid, sizedBytes } from "../common/checks.js";
import { unconfirmed } from "../common/outcome.js";
import { notReadBack } from "../common/restore-report.js";
import {
  decodeAccessBits,
  encodeAccessBits,
  inconsistent,
  isKeyBReadable,
  type KeyType,
  parseAccessBits,
  SECTOR_ACCESS,
  type SectorAccess,
  type SectorAccessInput,
} from "./access-bits.js";
import { Keyring, only } from "./keys.js";
import { KEY_LENGTH, TRAILER, trailerBlockOf } from "./layout.js";
import { orThrow, tryTrailer } from "./read.js";
import type { ClassicSession, Task } from "./session.js";

/** What a card shows of a sector trailer. */
export interface Trailer {
  /** The access conditions. */
  readonly access: SectorAccess;
  /** The general-purpose byte that follows the access bytes. */
  readonly userByte: number;
  /** Key B, where the access conditions make it readable. */
  readonly keyB?: Uint8Array | undefined;
}

/** A sector trailer to write. Both keys are always written, so state them even if they stay the same. */
export interface NewTrailer {
  /** The new key A. */
  readonly keyA: BytesLike;
  /** The new key B. */
  readonly keyB: BytesLike;
  /** The access conditions, readable or as their three bytes. */
  readonly access: SectorAccessInput | BytesLike;
  /** The general-purpose byte. Default: as it is. */
  readonly userByte?: number | undefined;
}

export const NEW_TRAILER: Shape<NewTrailer> = {
  name: "trailer",
  fields: {
    keyA: {},
    keyB: {},
    access: { holds: SECTOR_ACCESS, also: ["accessBits", "accessConditions"] },
    userByte: { also: ["gpb", "generalPurposeByte", "userData"] },
  },
};

/** A trailer that is safe to write. The keys are in hex. */
export interface CheckedTrailer extends Readonly<Record<KeyType, string>> {
  readonly accessBytes: Uint8Array;
  readonly userByte: number | undefined;
}

/** The option by which a call accepts frozen access bits, and whether it was given. */
export interface Consent {
  readonly option: string;
  readonly given: boolean;
}

export function checkTrailer(sector: number, trailer: NewTrailer, consent: Consent): CheckedTrailer {
  const { keyA, keyB, access, userByte } = checkObject("trailer", trailer);
  const checked = {
    A: toHex(sizedBytes("trailer.keyA", keyA, KEY_LENGTH)),
    B: toHex(sizedBytes("trailer.keyB", keyB, KEY_LENGTH)),
    accessBytes:
      typeof access === "string" || access instanceof Uint8Array
        ? sizedBytes("trailer.access", access, 3)
        : encodeAccessBits(access),
    userByte: userByte === undefined ? undefined : checkInteger("trailer.userByte", userByte, 0, 0xff),
  };
  const rights = parseAccessBits(checked.accessBytes)?.trailer;
  if (!rights) throw invalid(`${inconsistent(checked.accessBytes)}. Correct them for sector ${sector}.`);
  if (rights.writeAccessBits === "never" && !consent.given) {
    throw new NfcError(
      "IRREVERSIBLE",
      `Trailer condition ${rights.condition} would freeze the access bits of sector ${sector} for good.`,
      {
        cure: {
          options: [consent.option],
          advice: `Pass { ${consent.option}: true } if that is what you want.`,
        },
      },
    );
  }
  return checked;
}

export async function readTrailer(session: ClassicSession, sector: number, keys: Keyring): Promise<Trailer> {
  const bytes = orThrow(await tryTrailer(session, sector, keys));
  const access = decodeAccessBits(bytes.subarray(TRAILER.access, TRAILER.userByte));
  const shown = { access, userByte: bytes[TRAILER.userByte] ?? 0 };
  return isKeyBReadable(access) ? { ...shown, keyB: bytes.slice(TRAILER.keyB) } : shown;
}

/**
 * Writes a trailer once and verifies it. Tells whether there was anything to change.
 *
 * A card takes the parts of a trailer that the key may write and silently keeps the others, so the rights
 * for all parts are checked first.
 *
 * @param present - The trailer, if this call has read it already.
 */
export async function writeTrailer(
  session: ClassicSession,
  sector: number,
  wanted: CheckedTrailer,
  keys: Keyring,
  present?: Trailer,
): Promise<boolean> {
  const current = present ?? (await readTrailer(session, sector, keys));
  const middle = concatBytes(wanted.accessBytes, [wanted.userByte ?? current.userByte]);
  const rights = current.access.trailer;
  const needed = sameBytes(middle, [...encodeAccessBits(current.access), current.userByte])
    ? []
    : [rights.writeAccessBits];
  for (const type of ["A", "B"] as const) {
    const right = rights[`writeKey${type}`];
    const known = session.factsOf(sector)[type];
    const stays = known
      ? known === wanted[type]
      : right === "never" && (await hasKey(session, sector, type, wanted));
    if (!stays) needed.push(right);
  }
  if (needed.length === 0) return false;

  const task: Task = { sector, action: `change the trailer of sector ${sector}`, rights: () => needed };
  await session.require(task, keys);
  const block = concatBytes(toBytes(wanted.A), middle, toBytes(wanted.B));
  const { selection, link } = session;
  session.forget(sector);
  await selection.asOneChange(`Sector ${sector} has probably taken its new keys: keep them.`, async () => {
    const failure = await selection.change(task.action, (options) =>
      link.write(trailerBlockOf(sector), block, options),
    );
    if (failure) throw unconfirmed(task.action, failure);
    await verifyTrailer(session, sector, wanted, middle);
  });
  return true;
}

/** @param middle - The access bytes and the user byte. */
async function verifyTrailer(
  session: ClassicSession,
  sector: number,
  wanted: CheckedTrailer,
  middle: Uint8Array,
): Promise<void> {
  const stored = await tryTrailer(session, sector, new Keyring(only("A", wanted.A)));
  if (stored instanceof NfcError) throw notReadBack("block", [trailerBlockOf(sector)], stored);
  const shownKeyB = session.factsOf(sector).B;
  const hasKeyB = shownKeyB ? shownKeyB === wanted.B : await hasKey(session, sector, "B", wanted);
  if (!hasKeyB || !sameBytes(stored.subarray(TRAILER.access, TRAILER.keyB), middle)) {
    throw notReadBack("block", [trailerBlockOf(sector)]);
  }
}

function hasKey(session: ClassicSession, sector: number, type: KeyType, wanted: CheckedTrailer) {
  return session.open(sector, type, new Keyring(only(type, wanted[type])));
}
