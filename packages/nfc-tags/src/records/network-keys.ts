import { latin1 } from "./strings.js";
import type { NdefRecord } from "./types.js";

/** What stands in a record, as text, in place of a field that may hold a Wi-Fi key. */
const HIDDEN = "(hidden)";

/** The Wi-Fi Alliance's media types: Simple Configuration, Wi-Fi Direct and Easy Connect. */
const WIFI_TYPE = /vnd\.wfa\./i;
/** The attribute Network Key of Simple Configuration, with a length of up to 64. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are the attribute's number and length
const KEY_ATTRIBUTE = /\x10\x27\x00[\x01-\x40]/;
/** The password in the text of a Wi-Fi QR code, however it is spaced, or a `wifi://` URI, which has no one form. */
const WIFI_TEXT = /WIFI\s*:(?:\/\/|.*?\bP\s*:[^;])/is;
const TYPE_FIELDS = ["mediaType", "type"];
/** Those that hold no key. A record that a program has made may have its key under a wrong name. */
const OPEN_WIFI_FIELDS = ["kind", "ssid", "authentication", "encryption", "macAddress", "id", "problem"];

/**
 * The records without the keys of Wi-Fi networks. A key can be anywhere in a record that is not decoded, or that
 * has swallowed its neighbour, so every field that shows a sign of one is replaced by a word.
 */
export function withoutNetworkKeys(records: readonly NdefRecord[]): NdefRecord[] {
  return records.map(cleared) as NdefRecord[];
}

function cleared(record: { readonly kind?: string }): object {
  const fields = Object.entries(record).filter(
    ([name]) => record.kind !== "wifi" || OPEN_WIFI_FIELDS.includes(name),
  );
  const isWifi = fields.some(([name, value]) => TYPE_FIELDS.includes(name) && WIFI_TYPE.test(textOf(value)));
  const clearedField = (name: string, value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(cleared);
    if (name === "problem") return value;
    const text = textOf(value);
    const holdsRecord = !TYPE_FIELDS.includes(name) && WIFI_TYPE.test(text);
    const isContent = name === "data" || name === "payload";
    return (isWifi && isContent) || holdsRecord || KEY_ATTRIBUTE.test(text) || WIFI_TEXT.test(text)
      ? HIDDEN
      : value;
  };
  return Object.fromEntries(fields.map(([name, value]) => [name, clearedField(name, value)]));
}

function textOf(value: unknown): string {
  return value instanceof Uint8Array ? latin1(value) : String(value);
}
