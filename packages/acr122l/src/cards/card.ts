import type { CardFamily, UidFormat } from "@acr122l/acr122l-protocol";
import {
  type ApduLink,
  type BytesLike,
  COMMAND_OPTIONS,
  type CommandOptions,
  type Signatures,
  type TagLink,
  type TimedWaitOptions,
  takes,
} from "@acr122l/core";
import type { MifareClassic, MifareDesfire, MifareDesfireOptions, MifareUltralight } from "@acr122l/mifare";
import type { Felica, IsoDepCard, Ndef, Topaz } from "@acr122l/nfc-tags";
import { TRANSMIT_OPTIONS, type TransmitOptions } from "../transport/transport.js";
import type { PseudoApdus } from "./pseudo-apdus.js";

/** What every tap has. A card that is lifted and presented again is a new object. */
export interface Tap<Family extends CardFamily = CardFamily> extends ApduLink {
  /** The kind of card. Testing it tells TypeScript which calls the card has. */
  readonly family: Family;
  /** The UID as upper-case hex, in the order of transmission. Anyone can copy a UID: it proves nothing. */
  readonly uid: string;
  /** Whether the card draws a new UID for each tap, as phones and passports do. */
  readonly randomUid: boolean;
  /** A name for people, such as "MIFARE Classic 1K". */
  readonly name: string;
  /** The ATR that the reader made up for the card. */
  readonly atr: Uint8Array;
  /** False once the card is known to be out of reach. */
  readonly present: boolean;
  /**
   * True if the card may have lain there since an earlier tap, so that nobody has presented it anew. That is so for
   * a card that was there when the reader was opened, and for the last tap's card when it is found again after a
   * reset, a replug or {@link Reader.withHostPolling}. Check it before you charge or count a tap.
   */
  readonly mayBeSameTap: boolean;
  /** The card through the reader's PN532, for a driver of your own. */
  readonly tagLink: TagLink;
  /** The UID as other systems may show it. */
  uidAs(format: UidFormat): string;
  /** The ATS with its length byte. Only ISO 14443-4 cards of type A have one. Nothing goes to the card. */
  getAts(options?: CommandOptions): Promise<Uint8Array | undefined>;
  /** Resolves once the card has left, or the reader has been closed or unplugged. */
  waitForRemoval(options?: TimedWaitOptions): Promise<void>;
  /**
   * Sends raw bytes to the card, or an `FF` command to the reader, and returns the whole response. Nothing is
   * checked. `61 xx` and `6C xx` are followed by default only for an APDU to the `iso14443-4` family.
   * Rejects with `CARD_REMOVED` once this card is gone, whatever lies there now.
   */
  transmit(command: BytesLike, options?: TransmitOptions): Promise<Uint8Array>;
  /** The facts of the tap, for `JSON.stringify`. Nothing goes to the card. */
  toJSON(): CardJson;
}

export const TAP_CALLS: Signatures<Tap> = {
  getAts: takes(COMMAND_OPTIONS),
  waitForRemoval: takes(COMMAND_OPTIONS),
  transmit: takes(null, TRANSMIT_OPTIONS),
};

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
  readonly product?: MifareClassic["product"];
  /** The number of sectors of a MIFARE Classic. */
  readonly sectorCount?: number;
  /** The number of blocks of a MIFARE Classic. */
  readonly blockCount?: number;
}

/** A MIFARE Classic. */
export interface ClassicCard extends Tap<"mifare-classic">, MifareClassic {
  /** The reader's own commands for this card. */
  readonly pseudoApdus: PseudoApdus;
  /** The APDU side of a card that has both, if the reader has presented its Classic side. Otherwise `UNSUPPORTED`. */
  asIsoDep(): IsoDepCard;
}

/** A MIFARE Ultralight, an NTAG, or another Type 2 tag. */
export interface UltralightCard extends Tap<"mifare-ultralight">, MifareUltralight {
  /** The reader's own commands for this tag. */
  readonly pseudoApdus: PseudoApdus;
}

/** Other ways to drive an ISO 14443-4 card. Each call makes a new driver, which takes turns with the others. */
export interface IsoDepViews {
  /**
   * The Classic side of a card with SAK `28` or `38`, or else `UNSUPPORTED`. Using one side ends any
   * authentication or selection on the other.
   */
  asClassic(options?: CommandOptions): Promise<MifareClassic>;
  /** The card as a DESFire: one whose ATS has been changed, or with other options. Keep to one framing for a tap. */
  asDesfire(options?: Omit<MifareDesfireOptions, "lock">): MifareDesfire;
  /** The card as one that takes ISO 7816-4 commands. */
  asIsoDep(): IsoDepCard;
}

export const VIEW_CALLS: Signatures<IsoDepViews> = { asClassic: takes(COMMAND_OPTIONS) };

/** A MIFARE DESFire, in ISO 7816 wrapping. */
export interface DesfireCard extends Tap<"mifare-desfire">, MifareDesfire, IsoDepViews {}

/** Any other ISO 14443-4 card, or a phone. No application has been selected. */
export interface IsoCard extends Tap<"iso14443-4">, IsoDepCard, IsoDepViews {}

/** A FeliCa card. */
export interface FelicaCard extends Tap<"felica">, Felica {}

/** A Topaz or Jewel tag. */
export interface TopazCard extends Tap<"topaz">, Topaz {}

/** A card of no known family. */
export interface UnknownCard extends Tap<"unknown"> {
  /** Every call gives `UNSUPPORTED`. */
  readonly ndef: Ndef;
}

/**
 * One tap of a contactless card. Every family has `ndef`.
 *
 * @example
 * ```ts
 * const card = await reader.waitForCard();
 * if (card.family === "mifare-classic") console.log(await card.readBlock(4, { keyA: "FFFFFFFFFFFF" }));
 * else console.log(await card.ndef.read());
 * ```
 */
export type Card =
  ClassicCard | UltralightCard | DesfireCard | IsoCard | FelicaCard | TopazCard | UnknownCard;
