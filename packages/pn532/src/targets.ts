import {
  type BytesLike,
  checkChoice,
  checkInteger,
  checkObject,
  NfcError,
  type Shape,
  toBytes,
} from "@acr122l/core";
import type { Answer } from "./answer.js";

/** The kinds of card that the chip can list. Jewel is Topaz. */
export type TargetType = "type-a" | "felica-212" | "felica-424" | "type-b" | "jewel";

/** What every listed card has. */
export interface TargetBase {
  /** The number, 1 or 2, by which commands address it. */
  readonly number: number;
  /** The UID; for type B the PUPI, for FeliCa the IDm. */
  readonly uid: Uint8Array;
}

/** An ISO 14443 type A card. */
export interface TypeATarget extends TargetBase {
  /** The kind of card. */
  readonly type: "type-a";
  /** The answer to request, such as `0x0044`. */
  readonly atqa: number;
  /** The select acknowledge. */
  readonly sak: number;
  /** The answer to select with its length byte, if the card is now in ISO 14443-4. */
  readonly ats: Uint8Array | undefined;
}

/** An ISO 14443 type B card. */
export interface TypeBTarget extends TargetBase {
  /** The kind of card. */
  readonly type: "type-b";
  /** The twelve bytes of the ATQB. */
  readonly atqb: Uint8Array;
  /** The answer to ATTRIB. */
  readonly attribResponse: Uint8Array;
}

/** A FeliCa card. */
export interface FelicaTarget extends TargetBase {
  /** The kind of card, with its rate. */
  readonly type: "felica-212" | "felica-424";
  /** The manufacture parameter. */
  readonly pmm: Uint8Array;
  /** The system that answered, if the card tells. */
  readonly systemCode: number | undefined;
}

/** A Jewel or Topaz tag. */
export interface JewelTarget extends TargetBase {
  /** The kind of card. */
  readonly type: "jewel";
  /** The answer to request. */
  readonly atqa: number;
}

/** A card that the chip has found and activated. */
export type Target = TypeATarget | TypeBTarget | FelicaTarget | JewelTarget;

/** Which cards to list. */
export interface TargetFilter {
  /** The kind of card. */
  readonly type: TargetType;
  /** For type A, the one UID to select. This also wakes a halted card. */
  readonly uid?: BytesLike | undefined;
  /** For type B, the application family. Default 0, which is all. */
  readonly afi?: number | undefined;
  /** For FeliCa, the system. Default `0xFFFF`, which is any. */
  readonly systemCode?: number | undefined;
}

export const TARGET_FILTER: Shape<TargetFilter> = {
  name: "filter",
  fields: { type: {}, uid: {}, afi: {}, systemCode: { also: ["system"] } },
};

/** In the order of their codes. */
export const TARGET_TYPES: readonly TargetType[] = ["type-a", "felica-212", "felica-424", "type-b", "jewel"];

const CASCADE_TAG = 0x88;
const ISO_14443_4 = 0x20;
const SECOND_TARGET = 2;

/** The type code and the initiator data of InListPassiveTarget. */
export function encodeFilter(filter: TargetFilter): number[] {
  const { type, uid, afi = 0, systemCode = 0xffff } = checkObject("filter", filter);
  const code = TARGET_TYPES.indexOf(checkChoice("type", type, TARGET_TYPES));
  if (type === "type-a") return [code, ...(uid === undefined ? [] : withCascadeTags(toBytes(uid, "uid")))];
  if (uid !== undefined)
    throw new NfcError("INVALID_ARGUMENT", "Only a type A card can be listed by its uid.");
  if (type === "type-b") return [code, checkInteger("afi", afi, 0, 0xff)];
  if (type === "jewel") return [code];
  checkInteger("systemCode", systemCode, 0, 0xffff);
  // Polling, with a request for the system code, in one time slot.
  return [code, 0x00, systemCode >> 8, systemCode & 0xff, 0x01, 0x00];
}

function withCascadeTags(uid: Uint8Array): number[] {
  if (!isUidLength(uid.length)) {
    throw new NfcError("INVALID_ARGUMENT", `uid must have 4, 7 or 10 bytes, not ${uid.length}.`);
  }
  return uid.length === 4
    ? [...uid]
    : [CASCADE_TAG, ...uid.subarray(0, 3), ...withCascadeTags(uid.subarray(3))];
}

/** @param isLast - Whether the answer ends with this target. */
export function readTarget(answer: Answer, type: TargetType, isLast: boolean): Target {
  const number = answer.byte();
  switch (type) {
    case "type-a": {
      const [atqa, sak] = [answer.word(), answer.byte()];
      const uid = answer.bytes(answer.byte());
      const ats = hasAts(answer, sak, isLast) ? answer.bytes(answer.peek(0) ?? 0) : undefined;
      return { type, number, uid, atqa, sak, ats };
    }
    case "type-b": {
      const atqb = answer.bytes(12);
      return { type, number, uid: atqb.slice(1, 5), atqb, attribResponse: answer.bytes(answer.byte()) };
    }
    case "jewel":
      return { type, number, atqa: answer.word(), uid: answer.bytes(4) };
    default: {
      // The length counts itself, and the response code comes first.
      const polled = answer.part(answer.byte() - 1);
      polled.byte();
      const [uid, pmm] = [polled.bytes(8), polled.bytes(8)];
      return { type, number, uid, pmm, systemCode: polled.remaining >= 2 ? polled.word() : undefined };
    }
  }
}

/** Type A targets have no overall length, and whether the chip sent RATS cannot be read back. */
function hasAts(answer: Answer, sak: number, isLast: boolean): boolean {
  if (!(sak & ISO_14443_4) || answer.remaining === 0) return false;
  // An ATS of two bytes looks like the start of the second target, whose number then follows it.
  return (
    isLast ||
    answer.peek(0) !== SECOND_TARGET ||
    (answer.peek(2) === SECOND_TARGET && !isUidLength(answer.peek(4)))
  );
}

function isUidLength(length: number | undefined): boolean {
  return length === 4 || length === 7 || length === 10;
}
