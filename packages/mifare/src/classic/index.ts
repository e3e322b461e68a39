export type { RestoreReport, SkipReason } from "../common/restore-report.js";
export {
  type AccessCondition,
  type AccessRight,
  type DataRights,
  decodeAccessBits,
  encodeAccessBits,
  type SectorAccess,
  type SectorAccessInput,
  type TrailerRights,
  type WithCondition,
} from "./access-bits.js";
export { MifareClassic } from "./card.js";
export type { ClassicDump } from "./dump-data.js";
export type { ClassicIdentity } from "./identify.js";
export { joinKeys } from "./key-list.js";
export type { ClassicOptions } from "./keys.js";
export type { ClassicProduct } from "./layout.js";
export { classicLinkOver, type ExtendedClassicLink } from "./link.js";
export type { Mad } from "./mad.js";
export type { ClassicNdefOptions } from "./ndef.js";
export type { BlockRangeOptions, MifareClassicOptions, WriteValueOptions } from "./options.js";
export type { ClassicRestoreOptions } from "./restore.js";
export type { NewTrailer, Trailer } from "./trailer.js";
export { decodeValueBlock, encodeValueBlock, type ValueBlock } from "./value-block.js";
