import { NfcError } from "../errors.js";
import type { CommandOptions, ProgressOptions, WaitOptions } from "../seams.js";

/** What is known of one field of an argument. Most need nothing: `{}`. */
export interface Field {
  /**
   * Other names that people give it. A name that comes with a test counts only for a value that passes, because it
   * may also be an option of another call.
   */
  readonly also?: readonly (string | readonly [name: string, test: (value: unknown) => boolean])[];
  /** The shape of the object that it holds, or of each object in its list. */
  readonly holds?: Shape;
  /** Checks and copies its value, in place of the usual copy. */
  readonly take?: (value: unknown, name: string) => unknown;
  /**
   * Its name is an everyday word, which in another argument may well mean something else. There it is never taken
   * for this field, or, if this is a test, only with a value that passes.
   */
  readonly common?: true | ((value: unknown) => boolean);
  /** Its value when it is left out. A key that has strayed to another place with this value loses nothing. */
  readonly default?: unknown;
  /** Setting it makes the call one that cannot be undone. */
  readonly forGood?: boolean;
}

/** A {@link Field} for each key of a type, or of any member of a union. The compiler reports one that is missing. */
export type Fields<Value> = Readonly<Record<Value extends unknown ? keyof Value & string : never, Field>>;

/** The keys that an argument may have. A call that knows them can tell a slip from a key that is not meant for it. */
export interface Shape<Value = never> {
  /** What messages call the argument. Default: `options`. */
  readonly name?: string;
  /** Its fields. */
  readonly fields: Fields<Value>;
  /** Gives a more exact shape for a value, such as that of a record's kind. */
  readonly variantOf?: (value: Readonly<Record<string, unknown>>) => Shape | undefined;
  /** A slip in it is refused even by a call that changes no card. */
  readonly strict?: boolean;
  /** It has further fields that only somebody else's code knows, so it is checked but not copied. */
  readonly partial?: boolean;
}

/** The field of a callback. */
export const CALLBACK: Field = {
  take(value, name) {
    if (typeof value === "function" || value === null) return value;
    throw new NfcError("INVALID_ARGUMENT", `${name} must be a function.`);
  },
};

/** The shape of {@link WaitOptions}. */
export const WAIT_OPTIONS: Shape<WaitOptions> = {
  fields: { signal: { also: ["abortSignal", "abortController", "cancelToken", "cancellationToken"] } },
};

/** The shape of {@link CommandOptions}. */
export const COMMAND_OPTIONS: Shape<CommandOptions> = { fields: { ...WAIT_OPTIONS.fields, timeoutMs: {} } };

/** The shape of {@link ProgressOptions}. */
export const PROGRESS_OPTIONS: Shape<ProgressOptions> = {
  fields: {
    ...WAIT_OPTIONS.fields,
    onProgress: {
      ...CALLBACK,
      also: ["progressCallback", ["progress", (value) => typeof value === "function"]],
    },
  },
};

/** A shape's fields by name. */
export function fieldsOf(shape: Shape): Readonly<Record<string, Field>> {
  return shape.fields;
}

/** Whether a value can have a shape. The call itself says what is wrong with any other. */
export function hasFields(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}
