export { createNdef, type Ndef, type NdefDescription, type NdefInfo, type NdefStore } from "./ndef.js";
export { IRREVERSIBLE_OPTIONS, type IrreversibleOptions } from "./options.js";
export { type NdefRecordJson, type NdefToJsonOptions, ndefToJson, type WithHex } from "./records/json.js";
export { type DecodeNdefOptions, decodeNdef, type EncodeNdefOptions, encodeNdef } from "./records/message.js";
export type {
  AbsoluteUriRecord,
  AndroidAppRecord,
  EmptyRecord,
  ExternalRecord,
  MimeRecord,
  NdefRecord,
  RawRecord,
  RecordWithId,
  SmartPosterRecord,
  TextRecord,
  UriRecord,
  WifiAttribute,
  WifiRecord,
} from "./records/types.js";
export { findTlvMessage } from "./tlv/image.js";
export type { ByteRange, TlvArea } from "./tlv/layout.js";
export type { TlvMemory } from "./tlv/memory.js";
export { createTlvStore } from "./tlv/store.js";
export type { TopazContents } from "./type1/commands.js";
export { Topaz } from "./type1/topaz.js";
export { findType2Message } from "./type2/layout.js";
export { createType2Store, type Type2Pages } from "./type2/store.js";
export { Type2Tag, type Type2TagOptions } from "./type2/type2-tag.js";
export type { FelicaNode } from "./type3/directory.js";
export {
  Felica,
  type FelicaBlockOptions,
  type FelicaOptions,
  type FelicaPollOptions,
} from "./type3/felica.js";
export { FelicaError } from "./type3/status.js";
export type { FelicaSystem } from "./type3/systems.js";
export type { CommandApdu } from "./type4/apdu.js";
export { IsoDepCard } from "./type4/iso-dep-card.js";
export { ApduError } from "./type4/status.js";
export { createType4Store } from "./type4/store.js";
