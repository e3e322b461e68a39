import { CardLock, NfcError } from "@acr122l/core";
import { holdBackExitSignals } from "./exit-signals.js";

/** The ways in which the driver itself takes a card away, each with the error for a change that comes too late. */
const REFUSALS = {
  close: ["CLOSED", "The reader has been closed."],
  upgrade: ["CLOSED", "The reader is entering its upgrade mode."],
  "host-polling": ["CARD_REMOVED", "The card counts as removed, because withHostPolling() has begun."],
  "host-polling-end": ["CLOSED", "The host polling has ended."],
} as const;

/** A lock whose uninterrupted changes are safe from Ctrl-C too. */
export function createCardLock(): CardLock {
  return new CardLock(holdBackExitSignals);
}

/** Runs `work` as soon as no change to the card is halfway, and lets no other begin meanwhile. */
export function interruptCard<T>(
  lock: CardLock | undefined,
  reason: keyof typeof REFUSALS,
  work: () => Promise<T>,
): Promise<T> {
  const [code, message] = REFUSALS[reason];
  return lock ? lock.interrupt(work, new NfcError(code, message)) : work();
}
