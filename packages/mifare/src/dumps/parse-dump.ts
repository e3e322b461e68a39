import { type Cure, takeOptions } from "@acr122l/core";
import { type Detected, detect } from "./detect.js";
import type { Dump } from "./dump.js";
import { readFlipper } from "./flipper-reader.js";
import type { DumpFormat } from "./formats.js";
import { readMct } from "./mct.js";
import { notedProductIn } from "./product-note.js";
import { readEml } from "./proxmark-eml.js";
import { readProxmarkJson } from "./proxmark-json.js";
import { readRaw } from "./raw.js";
import { FILE_OPTIONS, type ParseFileOptions, Source } from "./source.js";
import { linesOf } from "./text.js";

const READ_AS_KEYS: Cure = { calls: ["parseKeyList"], advice: "Give it where keys are asked for." };

/** What {@link parseDump} found in a file. */
export interface ParsedDump {
  /** The card. It holds whatever keys the file does. */
  readonly dump: Dump;
  /** The format of the file. */
  readonly format: DumpFormat;
  /** A sentence for each thing that the file left open or contradicted, and how it was settled. */
  readonly warnings: readonly string[];
}

/**
 * Reads a dump of a MIFARE Classic or a Type 2 tag in any {@link DumpFormat}, which is told by content.
 * Anything else is `MALFORMED_DATA`, with the file, the line and the cause.
 *
 * @example
 * ```ts
 * const { dump, warnings } = parseDump(await readFile("door.nfc"), { fileName: "door.nfc" });
 * for (const warning of warnings) console.error(warning);
 * console.log(dump.product);
 * ```
 */
export function parseDump(bytes: Uint8Array, options?: ParseFileOptions): ParsedDump {
  const source = new Source(bytes, takeOptions("parseDump", FILE_OPTIONS, options));
  return { ...readDump(source, detect(source)), warnings: source.warnings };
}

export function readDump(source: Source, file: Detected): Omit<ParsedDump, "warnings"> {
  if ("text" in file) source.note = notedProductIn(file.text);
  switch (file.kind) {
    case "raw":
      return { dump: readRaw(source), format: file.kind };
    case "proxmark-eml":
      return { dump: readEml(source, file.text), format: file.kind };
    case "proxmark-json":
      return { dump: readProxmarkJson(source, file.text), format: file.kind };
    case "flipper":
      return { dump: readFlipper(source, file.text), format: file.kind };
    case "mct":
      return { dump: readMct(source, file.text), format: file.kind };
    case "binary-keys":
      throw source.malformed("this looks like a Proxmark key file, not a dump.", undefined, READ_AS_KEYS);
    case "key-list":
    case "flipper-keys":
      throw source.malformed("this is a list of keys, not a dump.", undefined, READ_AS_KEYS);
    case "other-text": {
      const [first] = linesOf(file.text);
      if (!first) throw source.malformed("the file is empty, or has only comments.");
      throw source.malformed(
        'this is text, but no dump. Expected a block or page in hex (.eml), "{" (Proxmark JSON), ' +
          '"Filetype:" (Flipper) or "+Sector:" (MIFARE Classic Tool).',
        first.number,
      );
    }
  }
}
