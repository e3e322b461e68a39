import {
  type BytesLike,
  checkChoice,
  checkInteger,
  checkObject,
  concatBytes,
  NfcError,
  parseAtr,
  type Shape,
  startsWith,
  takeOptions,
  toBytes,
  viewOf,
} from "@acr122l/core";

/** The cards that the reader has a name for. `felica` without a rate is how newer ACS readers name one. */
export type StorageCardName =
  | "classic-1k"
  | "classic-4k"
  | "ultralight"
  | "classic-mini"
  | "topaz"
  | "felica-212"
  | "felica-424"
  | "felica";

/** What the ATR that the reader makes up for a contactless card says (manual, 6.1). */
export type ContactlessAtr =
  | {
      /** A card without ISO 14443-4 that the reader has a name for. */
      readonly kind: "named";
      /** Which one. */
      readonly card: StorageCardName;
    }
  | {
      /** Another card without ISO 14443-4. */
      readonly kind: "unnamed";
      /** Its select acknowledge. Absent if the ATR has a name that the manual does not list. */
      readonly sak?: number;
    }
  | {
      /** ISO 14443-4 type A. Newer readers shorten a type B card's ATQB so that it looks the same. */
      readonly kind: "type-a";
      /** The historical bytes of the ATS. */
      readonly historicalBytes: Uint8Array;
    }
  | {
      /** ISO 14443-4 type B. */
      readonly kind: "type-b";
      /** The twelve bytes of the ATQB. */
      readonly atqb: Uint8Array;
    };

const CARD: Shape<ContactlessAtr> = {
  name: "card",
  fields: { kind: {}, card: {}, sak: {}, historicalBytes: {}, atqb: {} },
};

/** Category, tag, length and the PC/SC workgroup's identifier. A standard byte and the card name follow. */
const STORAGE_CARD_PREFIX = [0x80, 0x4f, 0x0c, 0xa0, 0x00, 0x00, 0x03, 0x06];
/** "Type A, part 3", which this reader says of FeliCa and Topaz too. So it is written, and never read. */
const STANDARD = 0x03;
const CARD_NAME_OFFSET = STORAGE_CARD_PREFIX.length + 1;
const NAMED_BY_SAK = 0xff;
const ATQB_LENGTH = 12;
const FELICA_STANDARD = 0x11;

const CARD_CODES = new Map<StorageCardName, number>([
  ["classic-1k", 0x0001],
  ["classic-4k", 0x0002],
  ["ultralight", 0x0003],
  ["classic-mini", 0x0026],
  ["topaz", 0xf004],
  ["felica-212", 0xf011],
  ["felica-424", 0xf012],
  ["felica", 0x003b],
]);

/** Takes the ATR of a contactless card apart, and verifies its checksum. */
export function parseContactlessAtr(atr: BytesLike): ContactlessAtr {
  const { historicalBytes } = parseAtr(atr);
  if (startsWith(historicalBytes, STORAGE_CARD_PREFIX) && historicalBytes.length >= CARD_NAME_OFFSET + 2) {
    const code = viewOf(historicalBytes).getUint16(CARD_NAME_OFFSET);
    const card = [...CARD_CODES].find(([, known]) => known === code)?.[0];
    if (card) return { kind: "named", card };
    return code >> 8 === NAMED_BY_SAK ? { kind: "unnamed", sak: code & 0xff } : { kind: "unnamed" };
  }
  if (isAtqb(historicalBytes)) return { kind: "type-b", atqb: historicalBytes };
  return { kind: "type-a", historicalBytes: withoutAtsHeader(historicalBytes) };
}

/** The ATR that the reader makes up for a card. */
export function encodeContactlessAtr(card: ContactlessAtr): Uint8Array {
  const historicalBytes = historicalBytesOf(
    checkObject("card", takeOptions("encodeContactlessAtr", CARD, card)),
  );
  const count = checkInteger("The number of historical bytes", historicalBytes.length, 0, 15);
  const body = concatBytes([0x80 | count, 0x80, 0x01], historicalBytes);
  return concatBytes([0x3b], body, [body.reduce((sum, byte) => sum ^ byte)]);
}

function historicalBytesOf(card: ContactlessAtr): Uint8Array {
  const standard = card.kind === "named" && card.card === "felica" ? FELICA_STANDARD : STANDARD;
  const named = (code: number) =>
    concatBytes(STORAGE_CARD_PREFIX, [standard, code >> 8, code & 0xff, 0, 0, 0, 0]);
  checkChoice("kind", card.kind, ["named", "unnamed", "type-a", "type-b"]);
  switch (card.kind) {
    case "named":
      return named(CARD_CODES.get(checkChoice("card", card.card, [...CARD_CODES.keys()])) ?? 0);
    case "unnamed":
      return named((NAMED_BY_SAK << 8) | checkInteger("sak", card.sak as number, 0, 0xff));
    case "type-a":
      return toBytes(card.historicalBytes, "historicalBytes");
    case "type-b": {
      const atqb = toBytes(card.atqb, "atqb");
      if (isAtqb(atqb)) return atqb;
      throw new NfcError("INVALID_ARGUMENT", `atqb must have ${ATQB_LENGTH} bytes and start with 50.`);
    }
  }
}

function isAtqb(bytes: Uint8Array): boolean {
  return bytes.length === ATQB_LENGTH && bytes[0] === 0x50;
}

/** Some ACR122s put the whole ATS here: its length, T0, and those of TA, TB and TC that T0 announces. */
function withoutAtsHeader(bytes: Uint8Array): Uint8Array {
  const [length, t0 = 0x80] = bytes;
  const headerLength = 2 + [0x10, 0x20, 0x40].filter((bit) => t0 & bit).length;
  return length === bytes.length && t0 < 0x80 && headerLength <= length
    ? bytes.subarray(headerLength)
    : bytes;
}
