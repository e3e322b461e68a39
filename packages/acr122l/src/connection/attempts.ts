import { isNfcError, NfcError } from "@acr122l/core";

/** The result of commands that the reader may refuse, garble or leave unanswered, or else that failure. */
export async function attempt<T>(commands: () => Promise<T>): Promise<T | NfcError> {
  try {
    return await commands();
  } catch (error) {
    if (isNfcError(error, "COMMAND_FAILED", "MALFORMED_DATA", "TIMEOUT", "USB_FAILED")) return error;
    throw error;
  }
}

/** The same for commands that do no harm when repeated. A reader that has just been opened may drop one. */
export async function attemptTwice<T>(commands: () => Promise<T>): Promise<T | NfcError> {
  const first = await attempt(commands);
  return isNfcError(first) ? attempt(commands) : first;
}

/** For a reader that would open and never find a card. */
export function findsNoCardsError(code: NfcError["code"], problem: string, cause?: NfcError): NfcError {
  return new NfcError(code, `The reader's ${problem}. Unplug it and plug it in again.`, { cause });
}
