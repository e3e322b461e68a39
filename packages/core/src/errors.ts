import { mayDescend, plainFields } from "./error-json.js";

/** What went wrong, in a form that programs can rely on. Messages may be reworded; codes stay. */
export type ErrorCode =
  | "ABORTED"
  | "AUTHENTICATION_FAILED"
  | "CARD_REFUSED"
  | "CARD_REMOVED"
  | "CLOSED"
  | "COMMAND_FAILED"
  | "DISCONNECTED"
  | "EXCHANGE_FAILED"
  | "INTEGRITY_FAILED"
  | "INVALID_ARGUMENT"
  | "IRREVERSIBLE"
  | "MALFORMED_DATA"
  | "NOT_FORMATTED"
  | "NO_CARD"
  | "NO_READER"
  | "NO_SPACE"
  | "PERMISSION_DENIED"
  | "READER_BUSY"
  | "READ_ONLY"
  | "SEVERAL_READERS"
  | "TIMEOUT"
  | "UNSUPPORTED"
  | "USB_FAILED"
  | "USB_UNAVAILABLE";

/**
 * The options or calls that an error's message advises, as plain data. It holds names and words, never the value of
 * an option, so it is safe to log.
 */
export interface Cure {
  /** Calls that would help, such as `ndef.format`. */
  readonly calls?: readonly string[];
  /** Options to pass or to correct, such as `password`. Where there are several, one may be enough. */
  readonly options?: readonly string[];
  /** Options to leave out, such as `strict`. */
  readonly without?: readonly string[];
  /** What the option is needed for, where that varies: words such as "key A of sector 1", or a profile's field. */
  readonly subject?: string;
  /** The part of the message that gives this advice. Replace it to advise your users in your program's own terms. */
  readonly advice: string;
}

/** Details of an {@link NfcError}. */
export interface NfcErrorOptions {
  /** The failure underneath this one. */
  readonly cause?: unknown;
  /** See {@link NfcError.outcomeUnknown}. */
  readonly outcomeUnknown?: boolean;
  /**
   * See {@link NfcError.cure}. Its advice is added to the end of the message, unless the message has it already.
   * The default is the cure of `cause`, if the message repeats its advice.
   */
  readonly cure?: Cure | undefined;
}

/** An {@link NfcError} as `JSON.stringify` writes it. */
export interface NfcErrorJson {
  /** The name of its class. */
  readonly name: string;
  /** The stable identity of the failure. */
  readonly code: ErrorCode;
  /** What happened, for people to read. */
  readonly message: string;
  /** See {@link NfcError.outcomeUnknown}. */
  readonly outcomeUnknown: boolean;
  /** See {@link NfcError.cure}. */
  readonly cure?: Cure;
  /** One of our errors in full. Of any other error only `name`, `code` and `errno`: its message may quote a key. */
  readonly cause?: Readonly<Record<string, unknown>>;
  /** The fields of a subclass, such as `statusWord`. */
  readonly [field: string]: unknown;
}

/** The base of every error that these packages raise. */
export class NfcError extends Error {
  /** The name of this class. */
  override name = "NfcError";
  /** The stable identity of the failure. */
  readonly code: ErrorCode;
  /**
   * True when the command went out and no usable answer came back. It may have taken effect, so look
   * at the card before you repeat a command that changes it.
   */
  readonly outcomeUnknown: boolean;
  /** The options or calls that the message advises. Most errors have none. */
  declare readonly cure?: Cure;

  constructor(code: ErrorCode, message: string, options: NfcErrorOptions = {}) {
    const { cause, cure = quotedCure(cause, message) } = options;
    const text = cure && !message.includes(cure.advice) ? `${message} ${cure.advice}` : message;
    super(text, cause === undefined ? undefined : { cause });
    this.code = code;
    this.outcomeUnknown = options.outcomeUnknown ?? false;
    if (cure) this.cure = cure;
  }

  /** The error as plain data, for `JSON.stringify`. It has no stack and no bytes. */
  toJSON(): NfcErrorJson {
    return jsonOf(this, []);
  }
}

/** A wrapper that says something else than its cause may need another cure, so it inherits none. */
function quotedCure(cause: unknown, message: string): Cure | undefined {
  const cure = cause instanceof NfcError ? cause.cure : undefined;
  return cure && message.includes(cure.advice) ? cure : undefined;
}

function jsonOf(error: NfcError, wrappers: readonly Error[]): NfcErrorJson {
  const { name, code, message, outcomeUnknown } = error;
  const { cause: _, ...fields } = plainFields(error);
  const cause = causeJson(error.cause, [...wrappers, error]);
  return { name, code, message, outcomeUnknown, ...fields, ...(cause && { cause }) };
}

function causeJson(cause: unknown, wrappers: readonly Error[]): NfcErrorJson["cause"] {
  if (!(cause instanceof Error) || !mayDescend(cause, wrappers)) return undefined;
  if (cause instanceof NfcError) return jsonOf(cause, wrappers);
  const { name, code, errno } = cause as Error & { code?: unknown; errno?: unknown };
  return plainFields({ name, code, errno });
}

/** Tells whether `error` is one of ours. */
export function isNfcError(error: unknown): error is NfcError;
/** Tells whether `error` is one of ours, with one of these codes. */
export function isNfcError<Code extends ErrorCode>(
  error: unknown,
  ...codes: Code[]
): error is NfcError & Readonly<Record<"code", Code>>;
export function isNfcError(error: unknown, ...codes: ErrorCode[]): boolean {
  return error instanceof NfcError && (codes.length === 0 || codes.includes(error.code));
}

/** The error for a call that `signal` ended. The signal's reason is its cause. */
export function abortedError(signal: AbortSignal): NfcError {
  return new NfcError("ABORTED", "The call was aborted.", { cause: signal.reason });
}
