import { type Cure, isNfcError, NfcError } from "@acr122l/core";

/** The same failure with `outcomeUnknown`, for a call that may have changed the card. `note` says how. */
export function withUnknownOutcome(error: unknown, note: string, cure?: Cure): unknown {
  if (!isNfcError(error)) return error;
  return new NfcError(error.code, `${error.message} ${note}`, { cause: error, cure, outcomeUnknown: true });
}

/** Runs what follows a change that the card has not confirmed. Whatever fails here leaves the outcome unknown. */
export async function whileUnconfirmed<Result>(action: string, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw withUnknownOutcome(error, `The command to ${action} may have taken effect.`);
  }
}

export function unconfirmed(action: string, cause: NfcError): NfcError {
  return new NfcError(
    "EXCHANGE_FAILED",
    `The card did not confirm the command to ${action}, which may have taken effect. ` +
      "Read the card before you repeat it.",
    { cause, outcomeUnknown: true },
  );
}

/** Gives the error in place of the result if the card is there and says no; throws any other. */
export async function orRefusal<Result>(work: Promise<Result>): Promise<Result | NfcError> {
  try {
    return await work;
  } catch (error) {
    if (isNfcError(error, "AUTHENTICATION_FAILED", "CARD_REFUSED") && !error.outcomeUnknown) return error;
    throw error;
  }
}
