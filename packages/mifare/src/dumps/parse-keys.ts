import { takeOptions, toHex } from "@acr122l/core";
import { keyIn } from "../classic/dump-data.js";
import { KeyList, numberOfKey } from "../classic/key-list.js";
import { PUBLISHED_KEYS } from "../classic/keys.js";
import { isTrailer, KEY_LENGTH } from "../classic/layout.js";
import { split } from "../common/bytes.js";
import { type DumpBytes, knownBytes } from "../common/dump-bytes.js";
import { type Detected, detect } from "./detect.js";
import { readFlipperKeys } from "./flipper-reader.js";
import { isKeyList, listedKeys } from "./key-lines.js";
import { nameOf } from "./losses.js";
import { readDump } from "./parse-dump.js";
import { isCardMemory } from "./raw.js";
import { FILE_OPTIONS, type ParseFileOptions, Source } from "./source.js";

/** A little more than the largest text holds. A binary list could hold twice that, and strain a small board. */
const MAX_KEYS = 1_300_000;

/** What {@link parseKeyList} found in a file. */
export interface ParsedKeyList {
  /** The keys in the order of the file, each once. They take 8 bytes each, and can be iterated again and again. */
  readonly keys: Iterable<Uint8Array>;
  /** How many keys there are. */
  readonly count: number;
  /** A sentence for each thing that was skipped or left open. None quotes the file. */
  readonly warnings: readonly string[];
}

/**
 * Reads MIFARE Classic keys from a list with one to a line, from a Proxmark's or a Flipper's key file, or from
 * the trailers of a dump. A line of a list that starts with no key is skipped, with a warning. A file without
 * keys, or text that is plainly no list, is `MALFORMED_DATA`.
 *
 * @example
 * ```ts
 * const { keys, warnings } = parseKeyList(await readFile("site.keys"), { fileName: "site.keys" });
 * for (const warning of warnings) console.error(warning);
 * const dump = await card.dump({ keys });
 * ```
 */
export function parseKeyList(bytes: Uint8Array, options?: ParseFileOptions): ParsedKeyList {
  const source = new Source(bytes, takeOptions("parseKeyList", FILE_OPTIONS, options));
  // Room for the most keys that the file can hold. The system gives memory only to the part that is filled.
  const room = new Float64Array(Math.min(Math.ceil(bytes.length / KEY_LENGTH), MAX_KEYS));
  let length = 0;
  for (const key of keysIn(source)) {
    if (length === MAX_KEYS) throw source.malformed(`the list has over ${MAX_KEYS} keys. Split it.`);
    room[length++] = key;
  }
  if (length === 0) throw source.malformed("the file holds no keys.");
  const keys = KeyList.ofNumbers(room.subarray(0, length));
  return { keys, count: keys.size, warnings: source.warnings };
}

/**
 * The keys of {@link parseKeyList} as an array, which takes about 200 bytes a key. The warning about
 * skipped lines goes to `process.emitWarning`.
 *
 * @example
 * ```ts
 * const keys = parseKeys(await readFile("site.keys"), { fileName: "site.keys" });
 * console.log(`${keys.length} keys`);
 * ```
 */
export function parseKeys(bytes: Uint8Array, options?: ParseFileOptions): Uint8Array[] {
  options = takeOptions("parseKeys", FILE_OPTIONS, options);
  const { keys, warnings } = parseKeyList(bytes, options);
  for (const warning of warnings) process.emitWarning(`${options?.fileName || "Input"}: ${warning}`);
  return [...keys];
}

function keysIn(source: Source): Iterable<number> {
  const file = detect(source);
  if (file.kind === "key-list" || file.kind === "other-text") return listedKeys(source, file.text);
  // A list may open with passwords or longer keys, which have the size of a page or a block.
  if (file.kind === "proxmark-eml" && isKeyList(file.text)) return listedKeys(source, file.text);
  if (file.kind === "binary-keys" || (file.kind === "raw" && isPackedList(source.bytes)))
    return packedKeys(source.bytes);
  return storedKeys(source, file).flatMap((bytes) => {
    const key = knownBytes(bytes);
    return key ? [numberOfKey(key)] : [];
  });
}

/** MIFARE Classic Tool exports any number of keys, end to end. A published key near the start tells them from noise. */
function isPackedList(bytes: Uint8Array): boolean {
  if (bytes.length % KEY_LENGTH !== 0 || isCardMemory(bytes)) return false;
  return split(bytes.subarray(0, 3 * KEY_LENGTH), KEY_LENGTH).some((key) => PUBLISHED_KEYS.A.has(toHex(key)));
}

function* packedKeys(bytes: Uint8Array): Generator<number> {
  for (let at = 0; at < bytes.length; at += KEY_LENGTH) yield numberOfKey(bytes, at);
}

function storedKeys(source: Source, file: Detected): (DumpBytes | undefined)[] {
  if (file.kind === "flipper-keys") return readFlipperKeys(source, file.text);
  // What a dump leaves open about its card is no news to one who only wants its keys.
  const { dump } = readDump(new Source(source.bytes, { fileName: source.name }), file);
  if (dump.family === "mifare-ultralight") {
    throw source.malformed(`this is a dump of the ${nameOf(dump)}, which has no MIFARE Classic keys.`);
  }
  return dump.blocks.flatMap((bytes, block) =>
    isTrailer(block) ? [keyIn(bytes, "A"), keyIn(bytes, "B")] : [],
  );
}
