import {
  CARD_STATUS_BITS,
  decodeCommandHeader,
  decodeReplyHeader,
  encodeSlotStatus,
  HEADER_LENGTH,
  replyLength,
  SEQUENCE_OFFSET,
} from "@acr122l/ccid-transport/internal";
import { toHex } from "@acr122l/core";
import { bytesOfMasked } from "./messages.js";
import type { RecordedTransfer } from "./parse-trace.js";

// The driver polls a reader that has not been seen to notify. Polls go by the clock, so a replay cannot expect
// them in the same places: those that found nothing new are left out, and the host's own get the last status.

/** Shorter than the driver's interval between polls. */
const MIN_POLL_GAP_MS = 200;
const ACTIVE = 0;

/** Whether the reply to this command says what the contactless slot holds. */
export function asksForCard(message: Uint8Array): boolean {
  const { type, slot } = decodeCommandHeader(message);
  return slot === 0 && (type === "GetSlotStatus" || type === "IccPowerOn");
}

function isStatusCommand(message: Uint8Array): boolean {
  const { type, slot } = decodeCommandHeader(message);
  return slot === 0 && type === "GetSlotStatus";
}

/** Follows a connection, and knows what the contactless slot was last found to hold. */
export class LastStatus {
  /** The card's half of `bStatus`. */
  status: number | undefined;
  #request: Uint8Array | undefined;

  sent(message: Uint8Array): void {
    this.#request = asksForCard(message) ? message : undefined;
  }

  received(reply: Uint8Array): void {
    if (!this.#request || !isReplyTo(this.#request, reply)) return;
    if (isStatusCommand(this.#request)) this.status = decodeReplyHeader(reply).status & CARD_STATUS_BITS;
    // Two bytes are the ATR of a card that is not there.
    else if (reply.length > HEADER_LENGTH + 2) this.status = ACTIVE;
  }

  /** The reply to a poll that the trace does not hold, as hex. */
  replyTo(poll: Uint8Array): string | undefined {
    if (this.status === undefined || !isStatusCommand(poll)) return undefined;
    return toHex(encodeSlotStatus(0, decodeCommandHeader(poll).sequence ?? 0, this.status));
  }
}

export function withoutIdlePolls(transfers: readonly RecordedTransfer[]): RecordedTransfer[] {
  const last = new LastStatus();
  const idle = new Set<RecordedTransfer | undefined>();
  let askedMs = Infinity;
  for (const [index, transfer] of transfers.entries()) {
    const bytes = bytesOfMasked(transfer.hex);
    if (transfer.dir === "out") last.sent(bytes);
    // After a notification or a failure, a status request is no poll.
    if (transfer.dir === "interrupt" || transfer.error) askedMs = Infinity;
    else if (transfer.dir === "in") last.received(bytes);
    else if (asksForCard(bytes)) {
      const next = transfers[index + 1];
      const reply = bytesOfMasked(next?.dir === "in" ? next.hex : "");
      const isIdle =
        isStatusCommand(bytes) && isReplyTo(bytes, reply) && decodeReplyHeader(reply).status === last.status;
      if (isIdle && transfer.timeMs - askedMs >= MIN_POLL_GAP_MS) idle.add(transfer).add(next);
      askedMs = transfer.timeMs;
    }
  }
  return transfers.filter((transfer) => !idle.has(transfer));
}

/** A message with its `bSeq` moved, since polls that are left out or added have changed the count. */
export function withSequenceMoved(hex: string, by: number): string {
  const at = 2 * SEQUENCE_OFFSET;
  const sequence = Number.parseInt(hex.slice(at, at + 2), 16);
  return Number.isNaN(sequence)
    ? hex
    : hex.slice(0, at) + toHex([(sequence + by) & 0xff]) + hex.slice(at + 2);
}

function isReplyTo(command: Uint8Array, reply: Uint8Array): boolean {
  return (
    replyLength(reply) === reply.length &&
    decodeReplyHeader(reply).sequence === decodeCommandHeader(command).sequence
  );
}
