import { concatBytes, NfcError, toHex } from "@acr122l/core";
import { HEADER_LENGTH, payloadLengthOf, type ReplyType, SEQUENCE_OFFSET, SLOT_OFFSET } from "./commands.js";

/** Whether a slot holds a card, and whether that card is powered. */
export type CardStatus = "active" | "inactive" | "absent";

/** A bulk-in message. */
export interface CcidReply {
  /** Which message it is. */
  readonly type: ReplyType;
  /** `bSlot`. */
  readonly slot: number;
  /** `bSeq`. */
  readonly sequence: number;
  /** The card's half of `bStatus`. */
  readonly cardStatus: CardStatus;
  /** The command's half of `bStatus`. */
  readonly commandStatus: "done" | "failed" | "time-extension";
  /** `bError`. Without meaning when the command is done: the ACR122U sends `81` with good replies. */
  readonly error: number;
  /** The last header byte: chain parameter, clock status or protocol number, according to `type`. */
  readonly parameter: number;
  /** The payload. */
  readonly data: Uint8Array;
}

/** The header of a bulk-in message. The slot and the sequence are undefined if the bytes end before them. */
export interface ReplyHeader extends Omit<CcidReply, "type" | "slot" | "sequence" | "data"> {
  /** Undefined if the first byte is the code of no reply. */
  readonly type: ReplyType | undefined;
  readonly payloadLength: number;
  readonly slot: number | undefined;
  readonly sequence: number | undefined;
  /** `bStatus`, as it came. */
  readonly status: number;
}

/** `bmICCStatus`, the card's half of `bStatus`. */
export const CARD_STATUS_BITS = 0x03;

const FIRST_REPLY_CODE = 0x80;
const REPLY_TYPES: readonly ReplyType[] = [
  "DataBlock",
  "SlotStatus",
  "Parameters",
  "Escape",
  "DataRateAndClockFrequency",
];

/** The longest response of ISO 7816-4. A reader's own limit is no bound here: some understate it. */
export const MAX_RESPONSE_LENGTH: number = 65_536 + 2;

const NOTHING = new Uint8Array();

/** Cuts what bulk reads deliver into replies: a reply can span reads, and a read can span replies. */
export class ReplyAssembler {
  readonly #packetSize: number;
  #buffered: Uint8Array = NOTHING;

  constructor(packetSize: number) {
    this.#packetSize = packetSize;
  }

  add(bytes: Uint8Array): void {
    this.#buffered = this.#buffered.length === 0 ? bytes : concatBytes(this.#buffered, bytes);
  }

  reset(): void {
    this.#buffered = NOTHING;
  }

  /** The next whole reply, if there is one. Bytes that cannot be a reply are dropped and reported. */
  take(): CcidReply | NfcError | undefined {
    const bytes = this.#buffered;
    const code = bytes[0];
    if (code === undefined) return undefined;
    const header = decodeReplyHeader(bytes);
    const { type, payloadLength: stated } = header;
    if (!type) return this.#drop(`starts with ${toHex([code])}, which is no CCID reply`);
    if (bytes.length < HEADER_LENGTH) return undefined;

    if (stated > MAX_RESPONSE_LENGTH) return this.#drop(`claims a payload of ${stated} bytes`);
    // QEMU's reader (seen in 7.2) states no payload for its parameters, and sends them all the same.
    const length = type === "Parameters" && stated === 0 ? bytes.length : HEADER_LENGTH + stated;
    if (bytes.length < length) return undefined;
    // Only after a full packet does a transfer run on into the next reply.
    if (bytes.length > length && length % this.#packetSize !== 0) {
      return this.#drop(`states ${stated} bytes of payload but has ${bytes.length - HEADER_LENGTH}`);
    }
    this.#buffered = bytes.length === length ? NOTHING : bytes.subarray(length);
    const { slot = 0, sequence = 0, cardStatus, commandStatus, error, parameter } = header;
    const data = bytes.slice(HEADER_LENGTH, length);
    return { type, slot, sequence, cardStatus, commandStatus, error, parameter, data };
  }

  #drop(problem: string): NfcError {
    this.reset();
    return new NfcError("MALFORMED_DATA", `The reader's reply ${problem}.`);
  }
}

/** Takes any bytes, since a read can hold the later part of a reply, or a malformed one. */
export function decodeReplyHeader(bytes: Uint8Array): ReplyHeader {
  const status = bytes[7] ?? 0;
  return {
    type: REPLY_TYPES[(bytes[0] ?? 0) - FIRST_REPLY_CODE],
    payloadLength: payloadLengthOf(bytes),
    slot: bytes[SLOT_OFFSET],
    sequence: bytes[SEQUENCE_OFFSET],
    status,
    cardStatus: status & 0x02 ? "absent" : status & 0x01 ? "inactive" : "active",
    commandStatus: status & 0x40 ? "failed" : status & 0x80 ? "time-extension" : "done",
    error: bytes[8] ?? 0,
    parameter: bytes[9] ?? 0,
  };
}

/** The length of the reply that these bytes begin, if they can begin one. */
export function replyLength(bytes: Uint8Array): number | undefined {
  const { type, payloadLength } = decodeReplyHeader(bytes);
  const isReply = type && bytes.length >= HEADER_LENGTH && payloadLength <= MAX_RESPONSE_LENGTH;
  return isReply ? HEADER_LENGTH + payloadLength : undefined;
}

/** A reader's answer to GetSlotStatus, for a replay that stands in for the reader. */
export function encodeSlotStatus(slot: number, sequence: number, status: number): Uint8Array {
  const code = FIRST_REPLY_CODE + REPLY_TYPES.indexOf("SlotStatus");
  return Uint8Array.of(code, 0, 0, 0, 0, slot, sequence, status, 0, 0);
}
