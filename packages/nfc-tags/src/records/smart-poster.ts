import { checkChoice, checkInteger, checkObject } from "@acr122l/core";
import { checkArray, invalid, malformed } from "../checks.js";
import { bigEndian, fromBigEndian } from "../numbers.js";
import { joinRecords, splitMessage, Tnf } from "./framing.js";
import { ascii, decodeUtf8, encodeUtf8, latin1 } from "./strings.js";
import type { NdefRecord, RawRecord, SmartPosterRecord, TextRecord } from "./types.js";

const ACTIONS = ["open", "save", "edit"] as const;

type Hints = Pick<SmartPosterRecord, "action" | "size" | "mediaType">;

export function encodeSmartPoster(
  name: string,
  { uri, titles = [], action, size, mediaType, records = [] }: SmartPosterRecord,
  encodePart: (name: string, record: NdefRecord) => RawRecord,
): Uint8Array {
  const parts = [
    encodePart(name, { kind: "uri", uri }),
    ...checkArray(`${name}.titles`, titles).map((title, index) => {
      const titleName = `${name}.titles[${index}]`;
      return encodePart(titleName, { ...checkObject(titleName, title), kind: "text" });
    }),
  ];
  const addHint = (type: string, payload: ArrayLike<number>) =>
    parts.push({ kind: "raw", tnf: Tnf.wellKnown, type: ascii(type), payload: Uint8Array.from(payload) });
  if (action !== undefined) addHint("act", [ACTIONS.indexOf(checkChoice(`${name}.action`, action, ACTIONS))]);
  if (size !== undefined) addHint("s", bigEndian(checkInteger(`${name}.size`, size, 0, 0xffffffff), 4));
  if (mediaType !== undefined) addHint("t", encodeUtf8(`${name}.mediaType`, mediaType));

  for (const [index, record] of checkArray(`${name}.records`, records).entries()) {
    const partName = `${name}.records[${index}]`;
    const { kind } = checkObject(partName, record);
    if (kind === "uri" || kind === "smart-poster") {
      throw invalid(`${partName} cannot be of the kind "${kind}": a smart poster has one URI.`);
    }
    parts.push(encodePart(partName, record));
  }
  return joinRecords(parts);
}

export function decodeSmartPoster(
  payload: Uint8Array,
  decodePart: (record: RawRecord) => NdefRecord,
): SmartPosterRecord {
  const uris: string[] = [];
  const titles: Omit<TextRecord, "kind">[] = [];
  const records: NdefRecord[] = [];
  const hints: Hints = {};
  for (const part of splitMessage(payload).map(decodePart)) {
    const hint = part.kind === "raw" ? decodeHint(part) : undefined;
    if (hint) Object.assign(hints, hint);
    else if (part.kind === "uri") uris.push(part.uri);
    else if (part.kind === "text") {
      const { kind: _, ...title } = part;
      titles.push(title);
    } else records.push(part);
  }
  const [uri] = uris;
  if (uri === undefined || uris.length > 1) {
    throw malformed(`The smart poster has ${uris.length} valid URIs, not one.`);
  }
  return {
    kind: "smart-poster",
    uri,
    ...(titles.length > 0 && { titles }),
    ...hints,
    ...(records.length > 0 && { records }),
  };
}

/** Undefined for a record that is no hint, or whose value we do not know: that one is kept as it is. */
function decodeHint({ tnf, type, payload }: RawRecord): Hints | undefined {
  if (tnf !== Tnf.wellKnown) return undefined;
  switch (latin1(type)) {
    case "act": {
      const action = payload.length === 1 ? ACTIONS[fromBigEndian(payload)] : undefined;
      return action && { action };
    }
    case "s":
      return payload.length === 4 ? { size: fromBigEndian(payload) } : undefined;
    case "t":
      return { mediaType: decodeUtf8("The smart poster's media type", payload) };
    default:
      return undefined;
  }
}
