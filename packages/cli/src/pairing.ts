import { UsageError } from "./errors.js";

/** An option as it was given, in the order of the command line. */
export interface Given {
  readonly flag: string;
  readonly value: string;
}

/** Runs in which the options stand side by side (`rc`, `cr`), or as two lists of one length (`rrcc`). */
const RUN = /^(?:(r+)(c+)|(c+)(r+))/;

/**
 * Finds the value of `companion`, such as `--language`, for each `flag`, such as `--text`. One value is for all.
 * Of several, each record must have its own, except that a lone record takes the last, as with any repeated option.
 */
export function pairUp(given: readonly Given[], flag: string, companion: string): Map<Given, string> {
  const records = given.filter((option) => option.flag === flag);
  const values = given.filter((option) => option.flag === companion).map(({ value }) => value);
  const [first] = values;
  if (first === undefined) return new Map();
  if (records.length === 0) throw new UsageError(`${companion} goes with ${flag}.`);
  if (records.length === 1) return new Map(records.map((record) => [record, values.at(-1) ?? first]));
  const order = given.map((option) => (option.flag === flag ? "r" : option.flag === companion ? "c" : ""));
  if (new Set(values).size > 1 && !isPlainOrder(order.join(""))) {
    throw new UsageError(
      `It is not clear which ${companion} belongs to which ${flag}. Give one after each ${flag}, or one for all.`,
    );
  }
  return new Map(records.map((record, at) => [record, values[at] ?? first]));
}

function isPlainOrder(order: string): boolean {
  let rest = order;
  while (rest !== "") {
    const [leading = "", following = ""] = RUN.exec(rest)?.slice(1).filter(Boolean) ?? [];
    if (leading === "" || following.length < leading.length) return false;
    rest = rest.slice(2 * leading.length);
  }
  return true;
}
