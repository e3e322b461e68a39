import { type CardFamily, decodeUid, encodeGetUid, identifyCard } from "@acr122l/acr122l-protocol";
import type { CcidCard } from "@acr122l/ccid-transport";
import { type ApduLink, type BytesLike, type CommandOptions, toHex } from "@acr122l/core";

/** One tap of a contactless card. A card that is lifted and presented again is a new object. */
export interface Card extends ApduLink {
  /** The UID as upper-case hex, in the order of transmission. Anyone can copy a UID: it proves nothing. */
  readonly uid: string;
  /** The kind of card. */
  readonly family: CardFamily;
  /** A name for people, such as "MIFARE Classic 1K". */
  readonly name: string;
  /** The ATR that the reader made up for the card. */
  readonly atr: Uint8Array;
  /** False once the card is known to be gone. */
  readonly present: boolean;
  /**
   * Sends raw bytes to the card, or an `FF` command to the reader, and returns the whole response. Nothing
   * is checked or repeated. Rejects with `CARD_REMOVED` once this card is gone, whatever lies there now.
   */
  transmit(command: BytesLike, options?: CommandOptions): Promise<Uint8Array>;
}

export async function readCard(link: CcidCard): Promise<Card> {
  const identity = identifyCard(link.atr);
  return {
    uid: toHex(decodeUid(await link.transmit(encodeGetUid()))),
    ...identity,
    atr: link.atr,
    get present() {
      return link.present;
    },
    transmit: (command, options) => link.transmit(command, options),
  };
}
