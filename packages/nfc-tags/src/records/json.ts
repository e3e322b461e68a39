import { checkFlag, checkObject, type Shape, takeArguments, takes, toHex } from "@acr122l/core";
import { checkArray } from "../checks.js";
import { withoutNetworkKeys } from "./network-keys.js";
import { RECORDS } from "./shapes.js";
import type { NdefRecord } from "./types.js";

/** The same shape, with hex text in place of bytes. */
export type WithHex<Value> = Value extends Uint8Array
  ? string
  : Value extends object
    ? { [Field in keyof Value]: WithHex<Value[Field]> }
    : Value;

/** A record as {@link ndefToJson} gives it. */
export type NdefRecordJson = WithHex<NdefRecord>;

/** Options of {@link ndefToJson}. */
export interface NdefToJsonOptions {
  /** Also gives the keys of Wi-Fi networks. Default: false. */
  readonly showKeys?: boolean | undefined;
}

const SHOW_KEYS: Shape<NdefToJsonOptions> = { fields: { showKeys: {} } };

/**
 * Gives records as plain data for `JSON.stringify`, in the form that the command line prints. Bytes become
 * upper-case hex. Without `showKeys`, a Wi-Fi record loses its `networkKey` and `attributes`, and any other
 * field that may hold such a key reads `"(hidden)"`.
 *
 * @example
 * ```ts
 * ndefToJson([{ kind: "mime", mediaType: "text/plain", data: Uint8Array.of(0x48, 0x69) }]);
 * // [{ kind: "mime", mediaType: "text/plain", data: "4869" }]
 * ```
 */
export function ndefToJson(
  records: readonly NdefRecord[],
  options: NdefToJsonOptions = {},
): NdefRecordJson[] {
  // The copies would have the fields in another order.
  [, options] = takeArguments("ndefToJson", takes(RECORDS, SHOW_KEYS), [records, options]);
  const { showKeys = false } = checkObject("The options", options, "{ showKeys: true }");
  const checked = checkArray("records", records).map((record, at) => checkObject(`records[${at}]`, record));
  return withHex(checkFlag("showKeys", showKeys) ? checked : withoutNetworkKeys(checked)) as NdefRecordJson[];
}

function withHex(value: unknown): unknown {
  if (value instanceof Uint8Array) return toHex(value);
  if (Array.isArray(value)) return value.map(withHex);
  if (typeof value !== "object" || value === null) return value;
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return Object.fromEntries(fields.map(([name, field]) => [name, withHex(field)]));
}
