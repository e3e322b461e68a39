import {
  type BytesLike,
  checkChoice,
  checkObject,
  NfcError,
  type Shape,
  takeOptions,
  toHex,
} from "@acr122l/core";
import { invalid, sizedBytes } from "../common/checks.js";

/** Which keys may do something: one of them, either, or none. */
export type AccessRight = "A" | "B" | "AB" | "never";

/** The bits C1, C2 and C3 of one access condition, as the datasheet's tables list them. */
export type AccessCondition = "000" | "001" | "010" | "011" | "100" | "101" | "110" | "111";

/** What the keys may do with a data block. */
export interface DataRights {
  /** Read it. */
  readonly read: AccessRight;
  /** Write it. */
  readonly write: AccessRight;
  /** Add to its value. */
  readonly increment: AccessRight;
  /** Subtract from its value, and copy a value from or to it. */
  readonly decrement: AccessRight;
}

const DATA_RIGHTS_SHAPE: Shape<DataRights> = {
  fields: { read: {}, write: {}, increment: {}, decrement: {} },
};

/** What the keys may do with a trailer. Key A is never readable. */
export interface TrailerRights {
  /** Change key A. */
  readonly writeKeyA: AccessRight;
  /** Read the access bits and the user byte. */
  readonly readAccessBits: AccessRight;
  /** Change them. `never` is for good. */
  readonly writeAccessBits: AccessRight;
  /** Read key B. Unless this is `never`, key B is mere data and grants nothing in the whole sector. */
  readonly readKeyB: AccessRight;
  /** Change key B. */
  readonly writeKeyB: AccessRight;
}

const TRAILER_RIGHTS_SHAPE: Shape<TrailerRights> = {
  fields: { writeKeyA: {}, readAccessBits: {}, writeAccessBits: {}, readKeyB: {}, writeKeyB: {} },
};

/** Rights, together with the condition that grants them. */
export type WithCondition<Rights> = Rights & {
  /** The bits C1, C2 and C3. */
  readonly condition: AccessCondition;
};

/** The access conditions of a sector, in readable form. */
export interface SectorAccess {
  /** For blocks 0, 1 and 2 of the sector; in a 16-block sector, for blocks 0-4, 5-9 and 10-14. */
  readonly data: readonly WithCondition<DataRights>[];
  /** For the trailer. */
  readonly trailer: WithCondition<TrailerRights>;
}

/** Access conditions to set, each as its rights or as its bits. A {@link SectorAccess} is one. */
export interface SectorAccessInput {
  /** One condition for all data blocks, or three. */
  readonly data: DataRights | AccessCondition | readonly (DataRights | AccessCondition)[];
  /** For the trailer. */
  readonly trailer: TrailerRights | AccessCondition;
}

export const SECTOR_ACCESS: Shape<SectorAccessInput> = {
  name: "access",
  fields: { data: { holds: DATA_RIGHTS_SHAPE, common: true }, trailer: { holds: TRAILER_RIGHTS_SHAPE } },
};

export type KeyType = "A" | "B";

const CONDITIONS: readonly AccessCondition[] = ["000", "001", "010", "011", "100", "101", "110", "111"];
const NO = "never";

function data(read: AccessRight, write: AccessRight, increment: AccessRight, decrement: AccessRight) {
  return { read, write, increment, decrement };
}

function trailer(
  writeKeyA: AccessRight,
  readAccessBits: AccessRight,
  writeAccessBits: AccessRight,
  readKeyB: AccessRight,
  writeKeyB: AccessRight,
) {
  return { writeKeyA, readAccessBits, writeAccessBits, readKeyB, writeKeyB };
}

const DATA_RIGHTS: Record<AccessCondition, DataRights> = {
  "000": data("AB", "AB", "AB", "AB"),
  "001": data("AB", NO, NO, "AB"),
  "010": data("AB", NO, NO, NO),
  "011": data("B", "B", NO, NO),
  "100": data("AB", "B", NO, NO),
  "101": data("B", NO, NO, NO),
  "110": data("AB", "B", "B", "AB"),
  "111": data(NO, NO, NO, NO),
};

const TRAILER_RIGHTS: Record<AccessCondition, TrailerRights> = {
  "000": trailer("A", "A", NO, "A", "A"),
  "001": trailer("A", "A", "A", "A", "A"),
  "010": trailer(NO, "A", NO, "A", NO),
  "011": trailer("B", "AB", "B", NO, "B"),
  "100": trailer("B", "AB", NO, NO, "B"),
  "101": trailer(NO, "AB", "B", NO, NO),
  "110": trailer(NO, "AB", NO, NO, NO),
  "111": trailer(NO, "AB", NO, NO, NO),
};

/**
 * Explains bytes 6 to 8 of a Classic trailer. Bytes whose inverted copies disagree are `MALFORMED_DATA`.
 *
 * @example
 * ```ts
 * decodeAccessBits("787788").data[0]; // { condition: "100", read: "AB", write: "B", ... }
 * ```
 */
export function decodeAccessBits(bytes: BytesLike): SectorAccess {
  const checked = sizedBytes("The access bytes", bytes, 3);
  const access = parseAccessBits(checked);
  if (access) return access;
  throw new NfcError("MALFORMED_DATA", `${inconsistent(checked)}.`);
}

/**
 * Makes bytes 6 to 8 of a Classic trailer. Rights that no condition grants are refused with the choices.
 *
 * @example
 * ```ts
 * encodeAccessBits({
 *   data: { read: "AB", write: "B", increment: "never", decrement: "never" },
 *   trailer: "011",
 * }); // 78 77 88
 * ```
 */
export function encodeAccessBits(access: SectorAccessInput): Uint8Array {
  const { data, trailer } = checkObject("access", takeOptions("encodeAccessBits", SECTOR_ACCESS, access));
  const groups = Array.isArray(data) ? Array.from(data) : [data, data, data];
  if (groups.length !== 3) throw invalid(`access.data must list 3 conditions, not ${groups.length}.`);
  const conditions = [
    ...groups.map((group, index) => conditionOf(`access.data[${index}]`, group, DATA_RIGHTS)),
    conditionOf("access.trailer", trailer, TRAILER_RIGHTS),
  ];
  const nibble = (bit: number) =>
    conditions.reduce((sum, bits, group) => sum | (Number(bits[bit]) << group), 0);
  const [c1, c2, c3] = [nibble(0), nibble(1), nibble(2)];
  return Uint8Array.of(~((c2 << 4) | c1), (c1 << 4) | (c3 ^ 0x0f), (c3 << 4) | c2);
}

/** Undefined if the inverted copies disagree. */
export function parseAccessBits([first = 0, second = 0, third = 0]: Uint8Array): SectorAccess | undefined {
  const [c1, c2, c3] = [second >> 4, third & 0x0f, third >> 4];
  if ((first ^ 0xff) !== ((c2 << 4) | c1) || (~second & 0x0f) !== c3) return undefined;
  const rightsOf = <Rights>(group: number, table: Record<AccessCondition, Rights>) => {
    const condition = `${(c1 >> group) & 1}${(c2 >> group) & 1}${(c3 >> group) & 1}` as AccessCondition;
    return { condition, ...table[condition] };
  };
  return {
    data: [0, 1, 2].map((group) => rightsOf(group, DATA_RIGHTS)),
    trailer: rightsOf(3, TRAILER_RIGHTS),
  };
}

export function inconsistent(bytes: Uint8Array): string {
  return `The access bytes ${toHex(bytes, " ")} disagree with their inverted copies, which kills a sector`;
}

export function isKeyBReadable(access: SectorAccess): boolean {
  return access.trailer.readKeyB !== NO;
}

/** Tells whether a key has all of the rights. */
export function grants(access: SectorAccess, type: KeyType, rights: readonly AccessRight[]): boolean {
  return (type === "A" || !isKeyBReadable(access)) && rights.every((right) => right.includes(type));
}

function conditionOf<Rights extends object>(
  name: string,
  wanted: Rights | AccessCondition,
  table: Record<AccessCondition, Rights>,
): AccessCondition {
  if (typeof wanted !== "object" || wanted === null) return checkChoice(name, wanted, CONDITIONS);
  const stated = new Map(Object.entries(wanted));
  const matches = CONDITIONS.filter((condition) =>
    Object.entries(table[condition]).every(([action, right]) => stated.get(action) === right),
  );
  // Trailer conditions 110 and 111 grant the same, so a decoded condition is kept where it still fits.
  const match = matches.find((condition) => condition === stated.get("condition")) ?? matches[0];
  if (match) return match;
  const choices = new Set(CONDITIONS.map((condition) => Object.values(table[condition]).join("/")));
  throw invalid(
    `No access condition grants ${name}. For ${Object.keys(table["000"]).join("/")} a card offers ` +
      `${[...choices].join(", ")}.`,
  );
}
