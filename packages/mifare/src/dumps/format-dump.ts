import { checkChoice, isNfcError, NfcError, takeOptions } from "@acr122l/core";
import { DUMP } from "../common/dump-checks.js";
import { checkDump, type Dump, withoutHoles } from "./dump.js";
import { writeFlipper } from "./flipper-writer.js";
import { DUMP_FORMATS, type DumpFormat } from "./formats.js";
import { lossWarnings, nameOf, zeroFillWarnings } from "./losses.js";
import { writeMct } from "./mct.js";
import { parseDump } from "./parse-dump.js";
import { writeEml } from "./proxmark-eml.js";
import { writeProxmarkJson } from "./proxmark-json.js";
import { writeRaw } from "./raw.js";

/** What {@link formatDump} made. */
export interface FormattedDump {
  /** The contents of the file. They include the card's keys, so keep the file private. */
  readonly bytes: Uint8Array;
  /** A sentence for each thing that the format cannot hold, or cannot mark as unknown. */
  readonly warnings: readonly string[];
}

/**
 * Makes a dump into the contents of a file. A raw file is the bare memory, as libnfc's tools write it.
 * `mct` holds only MIFARE Classic. It is `UNSUPPORTED` to write an unknown product as a raw file that would load
 * as a known one.
 *
 * @example
 * ```ts
 * const { bytes, warnings } = formatDump(dump, dumpFormatOf("door.nfc"));
 * for (const warning of warnings) console.error(warning);
 * await writeFile("door.nfc", bytes, { mode: 0o600, flag: "wx" });
 * ```
 */
export function formatDump(dump: Dump, format: DumpFormat): FormattedDump {
  dump = takeOptions("formatDump", DUMP, dump);
  checkDump(dump);
  checkChoice("format", format, DUMP_FORMATS);
  const dense = withoutHoles(dump);
  const plain = writeAndReadBack(dense, format);
  const isUnknown = dump.product === "unknown-type2";
  const needsNote = isUnknown || plain.copy?.product !== dump.product;
  const { bytes, warnings, copy } = needsNote ? writeAndReadBack(dense, format, dump.product) : plain;
  if (isUnknown && copy?.product !== dump.product) {
    throw new NfcError(
      "UNSUPPORTED",
      `This file could not say that the tag is of an unknown product, and would ${copy ? `read as the ${nameOf(copy)}` : "not load"}. ` +
        "Use .nfc or .json.",
    );
  }
  const losses = copy
    ? lossWarnings(dense, copy)
    : ["The file will not be recognised as a dump of this card. Choose another format."];
  return { bytes, warnings: [...warnings, ...losses] };
}

/** Reading the file back shows exactly what it loses, without a second account of each format. */
function writeAndReadBack(dump: Dump, format: DumpFormat, note?: string): FormattedDump & { copy?: Dump } {
  const warnings = zeroFillWarnings(dump, format);
  const bytes = write(dump, format, (warning) => warnings.push(warning), note);
  try {
    return { bytes, warnings, copy: parseDump(bytes).dump };
  } catch (error) {
    if (!isNfcError(error, "MALFORMED_DATA")) throw error;
    return { bytes, warnings };
  }
}

function write(dump: Dump, format: DumpFormat, warn: (warning: string) => void, note?: string): Uint8Array {
  switch (format) {
    case "raw":
      return writeRaw(dump);
    case "proxmark-eml":
      return writeEml(dump, note);
    case "proxmark-json":
      return writeProxmarkJson(dump, note);
    case "flipper":
      return writeFlipper(dump, warn, note);
    case "mct":
      if (dump.family === "mifare-classic") return writeMct(dump, note);
      throw new NfcError(
        "INVALID_ARGUMENT",
        "A MIFARE Classic Tool file cannot hold an Ultralight or NTAG. Use .nfc, .json, .eml or .bin.",
      );
  }
}
