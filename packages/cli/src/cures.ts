// The libraries advise a programmer, in options and calls. Here that advice becomes flags and commands.

import { abortedError } from "@acr122l/core";
import { type Cure, isNfcError, type NfcError } from "acr122l";

export const INTERRUPTED = "Interrupted before the work was done.";

/** Our advice for each cure, by {@link nameOf}. One that is not listed has no flag or command, and keeps its words. */
const ADVICE: Readonly<Record<string, string | ((subject?: string) => string)>> = {
  "display.marquee()": "Shorten it, or add --marquee.",
  "ndef.format()": 'Run "ndef format", or add --format to "ndef write".',
  "parseKeyList()": "It goes after --keys.",
  "readKeySettings()": "give --key with the right type",
  freezeAccessBits: "Add --freeze-access-bits if that is what you want.",
  key: (subject) => `Give ${subject} with --key.`,
  keyA: (subject) => `Give ${subject} with --key.`,
  "keyA, keyB": "Give its key with --key, or a list of keys with --keys.",
  locks: "Add --locks as well if that is what you want.",
  masterKey: "Give it with --key TYPE:HEX.",
  "masterKey.type": "--key has two different halves, so its type is 2k3des.",
  password: (subject) => `Give ${subject} with --password.`,
  "password, key": "If the card has a password or key, give it with --password or --key.",
  "password, product": "If it has a password, give that with --password.",
  profile: (field) => `To try it, set "${field}" or name another family with --profile.`,
  "profile.name": 'If that does not help, name its family with --profile, such as "acr1222l-v3".',
  size: "Use another card.",
  trace: "Record one with --trace.",
  "no block0": "Correct it, or restore without --block0.",
  "no otp, no configuration, no locks": "Restore it without --otp, --configuration and --locks.",
  "no strict": "Use a font that has it, or leave out --strict to draw a replacement mark.",
};

/** The start of an argument's path in `encodeNdef`. The user gave flags, and has seen no array. */
const RECORD_PATH = /^records\[\d+\]\./;

/** A library error's message, for the user of the command line. */
export function commandLineMessage(error: NfcError): string {
  const aborted = abortedError(AbortSignal.abort()).message;
  let message = error.message.replace(aborted, INTERRUPTED).replace(RECORD_PATH, "A record's ");
  // An error with a cure of its own may also quote the advice of its cause.
  for (let link: unknown = error; isNfcError(link); link = link.cause)
    if (link.cure) message = replaceAdvice(message, link.cure);
  return message;
}

function replaceAdvice(message: string, cure: Cure): string {
  const ours = ADVICE[nameOf(cure)];
  if (ours === undefined) return message;
  return message.replace(cure.advice, () => (typeof ours === "string" ? ours : ours(cure.subject)));
}

function nameOf({ calls = [], options = [], without = [] }: Cure): string {
  return [...calls.map((call) => `${call}()`), ...options, ...without.map((option) => `no ${option}`)].join(
    ", ",
  );
}
