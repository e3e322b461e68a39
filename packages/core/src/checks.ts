import { nearestNames } from "./arguments/spelling.js";
import { NfcError } from "./errors.js";
import { describeValue } from "./quoting.js";
import type { WaitOptions } from "./seams.js";

/** Returns `value` if it is a whole number from `min` to `max`; otherwise throws, naming the argument. */
export function checkInteger(name: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new NfcError(
    "INVALID_ARGUMENT",
    `${name} must be a whole number from ${min} to ${max}, not ${describeValue(value)}.`,
  );
}

/** Returns `value` if it is one of `choices`; otherwise throws, naming the argument and the choices. */
export function checkChoice<Choice extends string | boolean>(
  name: string,
  value: unknown,
  choices: readonly Choice[],
): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  const [meant] = typeof value === "string" ? nearestNames(value, choices.map(String)) : [];
  const end = meant === undefined || meant === value ? "." : `; did you mean "${meant}"?`;
  throw new NfcError(
    "INVALID_ARGUMENT",
    `${name} must be one of ${choices.join(", ")}, not ${describeValue(value)}${end}`,
  );
}

/** Returns `value` if it is true or false; otherwise throws, naming the argument. */
export function checkFlag(name: string, value: unknown): boolean {
  return typeof value === "boolean" ? value : checkChoice(name, value, [true, false]);
}

/**
 * Returns `value` if it is an object; otherwise throws, naming the argument. Arrays and bytes do not count, so
 * that a key in the place of the options is caught. The value is never quoted.
 *
 * @param example - For the error, such as `{ signal }`.
 */
export function checkObject<Value>(name: string, value: Value, example?: string): Value {
  const isObject = typeof value === "object" && value !== null;
  if (isObject && !Array.isArray(value) && !ArrayBuffer.isView(value)) return value;
  throw new NfcError("INVALID_ARGUMENT", `${name} must be an object${example ? ` such as ${example}` : ""}.`);
}

/** Returns the options of a call that waits, if they are an object and any signal in them is one. */
export function checkOptions<Options extends WaitOptions>(options: Options): Options {
  const { signal } = checkObject("The options", options, "{ signal }");
  if (signal === undefined || typeof signal?.addEventListener === "function") return options;
  throw new NfcError("INVALID_ARGUMENT", "signal must be an AbortSignal.");
}
