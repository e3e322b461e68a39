import { type BytesLike, parseAtr, startsWith, viewOf } from "@acr122l/core";

/** The kinds of card that an ATR tells apart. */
export type CardFamily =
  "mifare-classic" | "mifare-ultralight" | "mifare-desfire" | "iso14443-4" | "felica" | "topaz" | "unknown";

/** What the reader's ATR says that a card is. */
export interface CardIdentity {
  /** The family. Owners can change the bytes that mark a DESFire; such a card counts as `iso14443-4`. */
  readonly family: CardFamily;
  /** A name for people, as exact as the ATR allows. */
  readonly name: string;
}

/** Category, tag, length and the PC/SC workgroup's identifier. A standard byte and the card name follow. */
const STORAGE_CARD_PREFIX = [0x80, 0x4f, 0x0c, 0xa0, 0x00, 0x00, 0x03, 0x06];
// The standard byte is skipped: this reader says "type A" for FeliCa and Topaz too.
const CARD_NAME_OFFSET = STORAGE_CARD_PREFIX.length + 1;
const NAMED_BY_SAK = 0xff;
const ATQB_LENGTH = 12;

const CLASSIC_MINI: CardIdentity = { family: "mifare-classic", name: "MIFARE Classic Mini" };
const CLASSIC_1K: CardIdentity = { family: "mifare-classic", name: "MIFARE Classic 1K" };
const CLASSIC_4K: CardIdentity = { family: "mifare-classic", name: "MIFARE Classic 4K" };
const UNKNOWN: CardIdentity = { family: "unknown", name: "Unknown card" };

const CARD_NAMES = new Map<number, CardIdentity>([
  [0x0001, CLASSIC_1K],
  [0x0002, CLASSIC_4K],
  [0x0003, { family: "mifare-ultralight", name: "MIFARE Ultralight or NTAG" }],
  [0x0026, CLASSIC_MINI],
  // What newer ACS readers report for FeliCa.
  [0x003b, { family: "felica", name: "FeliCa" }],
  [0xf004, { family: "topaz", name: "Topaz or Jewel" }],
  [0xf011, { family: "felica", name: "FeliCa 212K" }],
  [0xf012, { family: "felica", name: "FeliCa 424K" }],
]);

/** Reads the card family from the ATR that the reader makes up for a contactless card. */
export function identifyCard(atr: BytesLike): CardIdentity {
  const { historicalBytes } = parseAtr(atr);
  if (startsWith(historicalBytes, STORAGE_CARD_PREFIX) && historicalBytes.length >= CARD_NAME_OFFSET + 2) {
    const cardName = viewOf(historicalBytes).getUint16(CARD_NAME_OFFSET);
    return cardName >> 8 === NAMED_BY_SAK
      ? identifyBySak(cardName & 0xff)
      : (CARD_NAMES.get(cardName) ?? UNKNOWN);
  }
  if (historicalBytes.length === 1 && historicalBytes[0] === 0x80) {
    return { family: "mifare-desfire", name: "MIFARE DESFire" };
  }
  const isTypeB = historicalBytes.length === ATQB_LENGTH && historicalBytes[0] === 0x50;
  return { family: "iso14443-4", name: isTypeB ? "ISO 14443-4 type B" : "ISO 14443-4" };
}

/** By bits, not by value: other makers' Classic cards, such as Infineon's `88`, set more of them. */
function identifyBySak(sak: number): CardIdentity {
  if (!(sak & 0x08)) return UNKNOWN;
  if (sak & 0x10) return CLASSIC_4K;
  return sak & 0x01 ? CLASSIC_MINI : CLASSIC_1K;
}
