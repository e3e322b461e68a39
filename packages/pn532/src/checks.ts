import { type CommandOptions, checkInteger, checkObject, NfcError } from "@acr122l/core";

const MAX_TIMEOUT_MS = 24 * 60 * 60 * 1000;

/** Checks that `list` is an array of `min` to `max` items. */
export function checkList<List extends readonly unknown[]>(
  name: string,
  list: List,
  min: number,
  max: number,
): List {
  if (!Array.isArray(list)) throw new NfcError("INVALID_ARGUMENT", `The ${name} must be in an array.`);
  checkInteger(`The number of ${name}`, list.length, min, max);
  return list;
}

export function checkOptions(options: CommandOptions = {}): void {
  const { timeoutMs } = checkObject("options", options);
  if (timeoutMs !== undefined) checkInteger("timeoutMs", timeoutMs, 1, MAX_TIMEOUT_MS);
}
