import type { Field, Fields, Shape } from "@acr122l/core";
import type { NdefRecord, RecordWithId, TextRecord, WifiAttribute } from "./types.js";

type Kind = NdefRecord["kind"];

const KIND: Field = { also: ["type", "recordType"], common: true };
const WITH_ID: Fields<RecordWithId> = { id: { common: true }, problem: { common: true } };
const URI: Field = { also: ["url", "link", "href"] };
const DATA: Field = { also: ["payload", "bytes", "content"], common: true };
const MEDIA_TYPE: Field = { also: ["mime", "mimeType", "contentType", "type"] };

const TITLE: Shape<Omit<TextRecord, "kind">> = {
  fields: {
    ...WITH_ID,
    text: { also: ["title", "content", "value"] },
    language: { also: ["lang", "languageCode", "locale"] },
    encoding: { also: ["charset"] },
    byteOrderMark: { also: ["bom"] },
    reservedBit: {},
  },
};

/** Attributes go two levels deep: a credential or a vendor's extension holds others. */
const attribute = (holds?: Shape): Shape<WifiAttribute> => ({
  fields: { type: { common: true }, value: { common: true }, attributes: holds ? { holds } : {} },
});

/** @param nested - The shape of a smart poster's further records. */
function recordShape(nested?: Shape): Shape<{ kind: Kind }> {
  const kinds: { [Name in Kind]: Fields<Omit<Extract<NdefRecord, { kind: Name }>, "kind">> } = {
    text: TITLE.fields,
    uri: { ...WITH_ID, uri: URI },
    "smart-poster": {
      ...WITH_ID,
      uri: URI,
      titles: { holds: TITLE },
      action: {},
      size: { common: true },
      mediaType: MEDIA_TYPE,
      records: { common: true, ...(nested && { holds: nested }) },
      partIds: { holds: { fields: { uri: URI, action: {}, size: { common: true }, mediaType: {} } } },
    },
    mime: { ...WITH_ID, mediaType: MEDIA_TYPE, data: DATA },
    external: { ...WITH_ID, type: { common: true }, data: DATA },
    "absolute-uri": { ...WITH_ID, uri: URI, data: DATA },
    "android-app": { ...WITH_ID, packageName: { also: ["package", "appId", "applicationId"] } },
    wifi: {
      ...WITH_ID,
      ssid: { also: ["network", "networkName", "name"] },
      networkKey: {
        also: [
          "password",
          "passphrase",
          "passwd",
          "pass",
          "pwd",
          "psk",
          "preSharedKey",
          "key",
          "secret",
          "wifiKey",
          "wifiPassword",
        ],
      },
      authentication: { also: ["auth", "authType", "authenticationType", "security"] },
      encryption: { also: ["encryptionType", "cipher"] },
      macAddress: { also: ["mac", "bssid"] },
      attributes: { holds: attribute(attribute()) },
    },
    empty: {},
    raw: { ...WITH_ID, tnf: {}, type: { common: true }, payload: { also: ["data"] } },
  };
  const shapes = new Map<unknown, Shape>(
    Object.entries(kinds).map(([kind, fields]) => [kind, { fields: { kind: KIND, ...fields } }]),
  );
  return { name: "records", fields: { kind: KIND }, variantOf: ({ kind }) => shapes.get(kind) };
}

/** The keys of an NDEF record, by its kind. */
export const RECORDS: Shape = recordShape(recordShape());
