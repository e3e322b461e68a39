export type { DumpBytes } from "../common/dump-bytes.js";
export type { Dump } from "./dump.js";
export { type ExplainedDump, type ExplainedSector, explainDump } from "./explain-dump.js";
export { type FormattedDump, formatDump } from "./format-dump.js";
export { type DumpFormat, dumpFormatOf } from "./formats.js";
export { type ParsedDump, parseDump } from "./parse-dump.js";
export { type ParsedKeyList, parseKeyList, parseKeys } from "./parse-keys.js";
export { MAX_DUMP_FILE_BYTES, type ParseFileOptions } from "./source.js";
