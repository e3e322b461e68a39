import type { BytesLike, Shape } from "@acr122l/core";

/** Where a reader departs from CCID. Each is off unless it is given. */
export interface Quirks {
  /** After a message of more than one packet, the reply's `bSeq` may be one too low. */
  readonly lowSequenceAfterLongWrite?: boolean | undefined;
  /** GetSlotStatus is right only once. From then on, the notifications say whether a card is there. */
  readonly presenceByNotification?: boolean | undefined;
  /**
   * The reader runs commands on whatever card is there, also one that we have not powered. The status is then asked
   * before a card's command whenever the last reply has suggested a change of card, or notifications are not coming.
   */
  readonly servesUnpoweredCards?: boolean | undefined;
  /**
   * How far its notifications are relied on. With `unproven`, a slot that somebody waits on is polled until the
   * reader has been seen to notify, and again once it has missed a change. With `unreliable`, it always is.
   */
  readonly notifications?: "reliable" | "unproven" | "unreliable" | undefined;
  /** A command that fills its last packet needs an empty one after it. */
  readonly emptyPacketAfterCommand?: boolean | undefined;
  /** A reply that fills its last packet has no empty one after it, so replies are read packet by packet. */
  readonly noEmptyPacketAfterReply?: boolean | undefined;
  /** An ATR that the reader gives when there is no card. It does not apply to `sockets`. */
  readonly dummyAtr?: BytesLike | undefined;
  /**
   * Slots with no switch to sense a card, such as SAM sockets. Their status and notifications are ignored,
   * and one that fails to power on twice counts as empty.
   */
  readonly sockets?: readonly number[] | undefined;
}

export const QUIRKS: Shape<Quirks> = {
  fields: {
    lowSequenceAfterLongWrite: {},
    presenceByNotification: {},
    servesUnpoweredCards: {},
    notifications: { common: true },
    emptyPacketAfterCommand: {},
    noEmptyPacketAfterReply: {},
    dummyAtr: {},
    sockets: { common: true },
  },
};
