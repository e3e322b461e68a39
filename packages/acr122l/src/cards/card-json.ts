import type { CardFamily } from "@acr122l/acr122l-protocol";
import { toHex } from "@acr122l/core";
import type { Card, ClassicCard } from "./card.js";

/** What `JSON.stringify` makes of a card: the facts of the tap, under the names that the card has for them. */
export interface CardJson {
  /** The UID as upper-case hex. */
  readonly uid: string;
  /** Whether the card draws a new UID for each tap. */
  readonly randomUid: boolean;
  /** The kind of card. */
  readonly family: CardFamily;
  /** A name for people. */
  readonly name: string;
  /** The ATR as upper-case hex. */
  readonly atr: string;
  /** Whether the card was still there. */
  readonly present: boolean;
  /** See {@link Tap.mayBeSameTap}. */
  readonly mayBeSameTap: boolean;
  /** Which MIFARE Classic it is. Other families have none. */
  readonly product?: ClassicCard["product"];
  /** The number of sectors of a MIFARE Classic. */
  readonly sectorCount?: number;
  /** The number of blocks of a MIFARE Classic. */
  readonly blockCount?: number;
}

export function cardJson(card: Card): CardJson {
  const { uid, randomUid, family, name, atr, present, mayBeSameTap } = card;
  const facts = { uid, randomUid, family, name, atr: toHex(atr), present, mayBeSameTap };
  if (card.family !== "mifare-classic") return facts;
  return { ...facts, product: card.product, sectorCount: card.sectorCount, blockCount: card.blockCount };
}
