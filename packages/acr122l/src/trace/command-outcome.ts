import { decodeCommandHeader, decodeReplyHeader, replyLength } from "@acr122l/ccid-transport/internal";
import { bytesOfMasked, lowSequenceOf } from "./messages.js";
import type { RecordedTransfer } from "./parse-trace.js";

/** What became of a recorded command: whether it was answered in time, and the transfer that settles that. */
export interface CommandOutcome {
  readonly index: number;
  readonly failure?: "timeout" | RecordedTransfer;
}

/** The host's timer starts before the command is recorded, and a busy machine can pause between the two. */
const MAX_TIMER_SLACK_MS = 50;

/**
 * Works out from the recorded times whether the host gave up waiting for the reply to a command, so that a
 * replay can time out at the same place without waiting.
 */
export function recordedOutcome(
  transfers: readonly RecordedTransfer[],
  command: number,
  timeoutMs: number,
): CommandOutcome {
  const { hex = "", timeMs: sentMs = 0 } = transfers[command] ?? {};
  const message = bytesOfMasked(hex);
  const sequences = [decodeCommandHeader(message).sequence ?? 0, lowSequenceOf(message)];
  let limitMs = sentMs + timeoutMs;
  let missing = 0;
  let isAnswer = false;
  for (let index = command + 1; ; index++) {
    const transfer = transfers[index];
    if (transfer?.error && transfer.dir === "out") return { index, failure: transfer };
    if (!transfer || transfer.dir === "out" || comesAfter(transfer, limitMs, timeoutMs))
      return { index, failure: "timeout" };
    if (transfer.error === "DISCONNECTED" || (transfer.error && transfer.dir === "in")) return { index };
    if (transfer.dir === "interrupt" || transfer.hex === "") continue;

    const bytes = bytesOfMasked(transfer.hex);
    if (missing <= 0) {
      // In a time extension, `bError` multiplies the waiting time.
      const { sequence = -1, commandStatus, error: factor } = decodeReplyHeader(bytes);
      const isOurs = sequences.includes(sequence);
      const wantsTime = commandStatus === "time-extension";
      if (isOurs && wantsTime) limitMs = transfer.timeMs + timeoutMs * Math.max(factor, 1);
      missing = replyLength(bytes) ?? 0;
      isAnswer = missing > 0 && isOurs && !wantsTime;
    }
    missing -= bytes.length;
    if (isAnswer && missing <= 0) return { index };
  }
}

/** A read that fails right at the limit has been cancelled by the recovery, and so comes after the timeout. */
function comesAfter({ timeMs, error }: RecordedTransfer, limitMs: number, timeoutMs: number): boolean {
  const slackMs = error === "USB_FAILED" ? Math.min(MAX_TIMER_SLACK_MS, timeoutMs / 10) : 0;
  return timeMs > limitMs - slackMs;
}
