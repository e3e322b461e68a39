import { type CommandOptions, isNfcError, NfcError } from "@acr122l/core";
import type { Channel } from "./channel.js";
import { hasStatus } from "./desfire-error.js";

export async function commit(channel: Channel, options: CommandOptions): Promise<void> {
  if (channel.commitOutcomeUnknown && !channel.uncommitted) {
    throw new NfcError(
      "EXCHANGE_FAILED",
      "The last commit went out and was not confirmed, so it is not repeated. Read the card before you make its changes again.",
      { outcomeUnknown: true },
    );
  }
  if (channel.droppedChanges) {
    await abort(channel, options);
    throw new NfcError(
      "CARD_REFUSED",
      "Nothing was committed: the card dropped part of the transaction after an error, a new authentication or other traffic. Make all of its changes again.",
    );
  }
  channel.commitOutcomeUnknown = false;
  try {
    await channel.run({ name: "CommitTransaction", code: 0xc7, changesCard: true }, options);
  } catch (error) {
    channel.commitOutcomeUnknown = isNfcError(error) && error.outcomeUnknown;
    throw error;
  }
  channel.uncommitted = undefined;
}

export async function abort(channel: Channel, options: CommandOptions): Promise<void> {
  // With nothing to abort the card would answer NO_CHANGES, and end the session.
  if (channel.uncommitted)
    await channel.run({ name: "AbortTransaction", code: 0xa7 }, options).catch(unlessUnchanged);
  channel.uncommitted = undefined;
  channel.droppedChanges = undefined;
  channel.commitOutcomeUnknown = false;
}

/** Commits if `work` succeeds, and aborts if it fails. */
export async function transact<T>(
  channel: Channel,
  work: () => Promise<T>,
  options: CommandOptions,
): Promise<T> {
  if (!channel.uncommitted) channel.droppedChanges = undefined;
  channel.commitOutcomeUnknown = false;
  let result: T;
  try {
    result = await work();
  } catch (error) {
    // If the abort fails too, the channel selects the application before its next command, which does the same.
    // The signal stays out of it, since it may be the reason.
    await abort(channel, { timeoutMs: options.timeoutMs }).catch(() => {});
    throw error;
  }
  // Where there surely were changes, NO_CHANGES means that the card has lost them.
  if (channel.uncommitted === "surely" || channel.droppedChanges) await commit(channel, options);
  else if (channel.uncommitted) await commit(channel, options).catch(unlessUnchanged);
  return result;
}

/** A write in a stated mode counts as uncommitted although its file may be a standard one. */
function unlessUnchanged(error: unknown): void {
  if (!hasStatus(error, "NO_CHANGES")) throw error;
}
