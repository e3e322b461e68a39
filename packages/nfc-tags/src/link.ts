import { type CommandOptions, isNfcError, NfcError, type TagLink } from "@acr122l/core";
import { throwIfAborted } from "./checks.js";

/** Only what a link is meant to see: a driver's own options may hold keys. */
export function linkOptions(options: CommandOptions | undefined): CommandOptions {
  return { signal: options?.signal, timeoutMs: options?.timeoutMs };
}

/** A command, and what an error needs to say about it. */
export interface TagCommand {
  readonly frame: Uint8Array;
  /** What is being tried, such as "Reading page 4". */
  readonly action: string;
  /** Why a card that is still there might not answer. */
  readonly hint: string;
  readonly changesCard?: boolean;
}

/**
 * Sends a command once. If no answer comes it selects the card again, which tells a card that has left
 * (`CARD_REMOVED`) from one that said no (`EXCHANGE_FAILED`), and leaves the latter ready for the next call.
 */
export async function exchangeWithTag(
  link: TagLink,
  { frame, action, hint, changesCard = false }: TagCommand,
  options: CommandOptions | undefined,
): Promise<Uint8Array> {
  throwIfAborted(options);
  try {
    return await link.exchange(frame, linkOptions(options));
  } catch (cause) {
    if (!isNfcError(cause, "EXCHANGE_FAILED")) throw cause;
    // Silence is also how these cards refuse, so it proves nothing about a write.
    const outcomeUnknown = changesCard || cause.outcomeUnknown;
    const outcomeNote = changesCard ? " It may have taken effect: read the card before you repeat it." : "";
    await link.reselect(linkOptions(options)).catch((error: unknown) => {
      if (!isNfcError(error)) throw error;
      throw new NfcError(error.code, `${action} failed. ${error.message}${outcomeNote}`, {
        cause: error,
        outcomeUnknown,
      });
    });
    throw new NfcError(
      "EXCHANGE_FAILED",
      `${action} failed, though the card is there. ${hint}${outcomeNote}`,
      {
        cause,
        outcomeUnknown,
      },
    );
  }
}

/** The command went out, and what came back is not its answer. */
export function unusableAnswer(action: string, problem: string): NfcError {
  return new NfcError(
    "MALFORMED_DATA",
    `${action} gave an answer that ${problem}. Check that this is the kind of card you expect.`,
    { outcomeUnknown: true },
  );
}
