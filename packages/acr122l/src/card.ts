import { once } from "node:events";
import {
  type CardFamily,
  type CardIdentity,
  decodeUid,
  encodeGetUid,
  identifyCard,
} from "@acr122l/acr122l-protocol";
import type { CcidCard } from "@acr122l/ccid-transport";
import {
  type ApduLink,
  abortedError,
  type BytesLike,
  type CommandOptions,
  toHex,
  type WaitOptions,
} from "@acr122l/core";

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
  /** False once the card is known to be out of reach. */
  readonly present: boolean;
  /** Resolves once the card has left, or the reader has been closed or unplugged. */
  waitForRemoval(options?: WaitOptions): Promise<void>;
  /**
   * Sends raw bytes to the card, or an `FF` command to the reader, and returns the whole response. Nothing
   * is checked or repeated. Rejects with `CARD_REMOVED` once this card is gone, whatever lies there now.
   */
  transmit(command: BytesLike, options?: CommandOptions): Promise<Uint8Array>;
}

/** @param removal - Aborts when the card has left. */
export async function readCard(link: CcidCard, removal: AbortSignal): Promise<Card> {
  return {
    uid: toHex(decodeUid(await link.identifyBy(encodeGetUid()))),
    ...identify(link.atr),
    atr: link.atr,
    get present() {
      return link.present;
    },
    async waitForRemoval({ signal } = {}) {
      if (removal.aborted) return;
      await once(removal, "abort", { signal }).catch((error) => {
        throw signal ? abortedError(signal) : error;
      });
    },
    transmit: (command, options) => link.transmit(command, options),
  };
}

function identify(atr: Uint8Array): CardIdentity {
  try {
    return identifyCard(atr);
  } catch {
    // The reader makes the ATR up. If it does that badly, the tap and its UID still count.
    return { family: "unknown", name: "Unknown card" };
  }
}
