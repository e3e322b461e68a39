import { bytesOfMasked, FAILED, MORE_TIME, Offset, replyLength } from "./messages.js";
import type { RecordedTransfer } from "./parse-trace.js";

/** What became of a recorded command: whether it was answered in time, and the transfer that settles that. */
export interface Fate {
  readonly index: number;
  readonly failure?: "silence" | RecordedTransfer;
}

/** A timer counts whole milliseconds, and is set just before the command is recorded. */
const TIMER_SLACK_MS = 2;

/**
 * Works out from the recorded times whether the host gave up waiting for the reply to a command, so that a
 * replay can time out at the same place without waiting.
 */
export function fateOf(transfers: readonly RecordedTransfer[], command: number, timeoutMs: number): Fate {
  const { hex = "", timeMs: sentMs = 0 } = transfers[command] ?? {};
  const sequence = bytesOfMasked(hex)[Offset.sequence] ?? 0;
  // An ACR122U answers a long message under the number below.
  const sequences = hex.length > 2 * 64 ? [sequence, (sequence - 1) & 0xff] : [sequence];
  let limitMs = sentMs + timeoutMs;
  let missing = 0;
  let isAnswer = false;
  for (let index = command + 1; ; index++) {
    const transfer = transfers[index];
    if (transfer?.error && transfer.dir === "out") return { index, failure: transfer };
    if (!transfer || transfer.dir === "out" || comesAfter(limitMs, transfer))
      return { index, failure: "silence" };
    if (transfer.error === "DISCONNECTED" || (transfer.error && transfer.dir === "in")) return { index };
    if (transfer.dir === "interrupt" || transfer.hex === "") continue;

    const bytes = bytesOfMasked(transfer.hex);
    if (missing <= 0) {
      const [status = 0, factor = 0] = bytes.subarray(Offset.status);
      const isOurs = sequences.includes(bytes[Offset.sequence] ?? -1);
      const wantsTime = (status & (FAILED | MORE_TIME)) === MORE_TIME;
      if (isOurs && wantsTime) limitMs = transfer.timeMs + timeoutMs * Math.max(factor, 1);
      missing = replyLength(bytes) ?? 0;
      isAnswer = missing > 0 && isOurs && !wantsTime;
    }
    missing -= bytes.length;
    if (isAnswer && missing <= 0) return { index };
  }
}

/** A read that fails right at the limit has been cancelled by the recovery, and so comes after the timeout. */
function comesAfter(limitMs: number, { timeMs, error }: RecordedTransfer): boolean {
  return timeMs > (error === "USB_FAILED" ? limitMs - TIMER_SLACK_MS : limitMs);
}
