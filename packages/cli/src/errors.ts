import { type ErrorCode, isNfcError } from "acr122l";
import { commandLineMessage } from "./cures.js";
import { unlessKey } from "./hidden-keys.js";

export const EXIT_FAILED = 1;
export const EXIT_USAGE = 2;
export const EXIT_PARTLY_DONE = 3;

/** The command line makes no sense. */
export class UsageError extends Error {}

/** A file cannot be read or written. */
export class FileError extends Error {}

export const SIMULATE_HINT = "To try the command without a reader, add --simulate.";

const HINTS: Readonly<Partial<Record<ErrorCode, string>>> = {
  NO_READER: SIMULATE_HINT,
  USB_UNAVAILABLE: SIMULATE_HINT,
  SEVERAL_READERS: "Name the port with --reader.",
};

const QUOTED_VALUE =
  /^(option '[^']*' argument '|command-argument value '|unknown command ')(.*)(?=' is invalid|(?<=^unknown.*)'(?:\n|$))/s;

/** The message and the exit status for whatever ended a command. */
export function explainFailure(error: unknown): { message: string; status: number } {
  if (!isNfcError(error)) {
    const message = error instanceof Error ? error.message : String(error);
    return { message, status: error instanceof UsageError ? EXIT_USAGE : EXIT_FAILED };
  }
  const message = commandLineMessage(error);
  const hint = HINTS[error.code];
  return {
    message: hint ? `${message}\n${hint}` : message,
    status: error.code === "INVALID_ARGUMENT" ? EXIT_USAGE : EXIT_FAILED,
  };
}

/** The library's code, or one of our own for what the library has no part in. */
export function codeOf(error: unknown): ErrorCode | "FILE_FAILED" | "FAILED" {
  if (isNfcError(error)) return error.code;
  if (error instanceof UsageError) return "INVALID_ARGUMENT";
  return error instanceof FileError ? "FILE_FAILED" : "FAILED";
}

/** Commander's error message in our style. It quotes what it does not understand, which may be or hold a key. */
export function explainUsage(message: string): string {
  const [, unknown, suggestion = ""] =
    /^error: unknown option '(.*)'(\n\(Did you mean .*)?$/s.exec(message.trimEnd()) ?? [];
  return unknown === undefined
    ? message
        .trimEnd()
        .replace(/^error: /, "")
        .replace(QUOTED_VALUE, (_, before, value) => before + unlessKey(value))
        .replace(/^too many arguments.*/, "$& Put a value with spaces in quotes.")
    : unknownOption(unknown) + suggestion;
}

function unknownOption(word: string): string {
  const [name] = /^--(?:(?![\da-f]{8})[a-z-])*|^-[a-z]/i.exec(word) ?? [];
  if (name === undefined) return "unknown option. Write -- before text that starts with a dash.";
  return `unknown option '${name}${name === word ? "" : "..."}'`;
}
