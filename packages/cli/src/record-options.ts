// The options of "ndef write" that describe records.

import { toBytes } from "@acr122l/core";
import type { NdefRecord } from "acr122l";
import type { Command } from "commander";
import type { Context } from "./context.js";
import { UsageError } from "./errors.js";
import type { NamedFile } from "./files/named-files.js";
import { readUserFile } from "./files/read-file.js";
import { type Given, pairUp } from "./pairing.js";
import { schemeWarning, trimUri } from "./typed-uri.js";

const OPTIONS: readonly (readonly [flag: string, value: string, description: string])[] = [
  ["--text", "text", "a text record"],
  ["--language", "tag", "one for all text records, or one for each (default: en)"],
  ["--uri", "uri", "a URI record"],
  ["--app", "package", "an Android application record"],
  ["--wifi", "ssid", "a Wi-Fi record"],
  ["--wifi-password", "text", "the WPA2 password: one for all Wi-Fi records, or one for each"],
  ["--mime", "type=file", "a MIME record with the content of a file"],
  ["--external", "type=hex", "an external record, such as example.com:ticket=0102"],
];

/** Returns a list that fills as the command line is parsed. Commander itself keeps no order between options. */
export function addRecordOptions(command: Command): readonly Given[] {
  const given: Given[] = [];
  for (const [flag, placeholder, description] of OPTIONS)
    command.option(`${flag} <${placeholder}>`, description, (value) => given.push({ flag, value }));
  return given;
}

/** The files that {@link recordsOf} will read. */
export function filesAmong(given: readonly Given[]): NamedFile[] {
  return given
    .filter(({ flag }) => flag === "--mime")
    .map((option) => ({ place: option.flag, path: split(option)[1] }));
}

export async function recordsOf(given: readonly Given[], context: Context): Promise<NdefRecord[]> {
  const companions = new Map([
    ...pairUp(given, "--text", "--language"),
    ...pairUp(given, "--wifi", "--wifi-password"),
  ]);
  const records: NdefRecord[] = [];
  for (const option of given) {
    const record = await recordOf(option, companions.get(option), context);
    if (record) records.push(record);
  }
  return records;
}

/** Undefined for an option that only accompanies another. */
async function recordOf(
  option: Given,
  companion: string | undefined,
  { output, signal }: Context,
): Promise<NdefRecord | undefined> {
  const { flag, value } = option;
  switch (flag) {
    case "--text":
      return { kind: "text", text: value, ...(companion !== undefined && { language: companion }) };
    case "--uri": {
      const uri = trimUri(value);
      if (uri === "") throw new UsageError("--uri is empty.");
      const warning = schemeWarning(uri);
      if (warning) output.note(warning);
      return { kind: "uri", uri };
    }
    case "--app":
      return { kind: "android-app", packageName: value };
    case "--wifi":
      return {
        kind: "wifi",
        ssid: value,
        ...(companion !== undefined && { networkKey: wpa2Key(companion) }),
      };
    case "--mime": {
      const [mediaType, path] = split(option);
      return { kind: "mime", mediaType, data: await readUserFile(path, signal) };
    }
    case "--external": {
      const [type, hex] = split(option);
      return { kind: "external", type, data: toBytes(hex, "The data of --external") };
    }
    default:
      return undefined;
  }
}

function wpa2Key(password: string): string {
  const length = Buffer.byteLength(password);
  if (length >= 8 && length <= 64) return password;
  throw new UsageError("A WPA2 password has 8 to 64 bytes. For an open network, leave out --wifi-password.");
}

function split({ flag, value }: Given): [string, string] {
  const at = value.lastIndexOf("=");
  if (at < 1) throw new UsageError(`${flag} takes a type, then =, then the content.`);
  return [value.slice(0, at), value.slice(at + 1)];
}
