import { mayBeKey, NfcError } from "@acr122l/core";

/** A format of dump files. `mct` is that of the Android app MIFARE Classic Tool. */
export type DumpFormat = "raw" | "proxmark-eml" | "proxmark-json" | "flipper" | "mct";

const FORMAT_OF_EXTENSION = new Map<string, DumpFormat>([
  [".bin", "raw"],
  [".mfd", "raw"],
  [".dump", "raw"],
  [".eml", "proxmark-eml"],
  [".json", "proxmark-json"],
  [".nfc", "flipper"],
  [".mct", "mct"],
  [".txt", "mct"],
]);

export const DUMP_FORMATS: readonly DumpFormat[] = [...new Set(FORMAT_OF_EXTENSION.values())];

/**
 * The format to write a file of this name in: `.bin`, `.mfd` and `.dump` are raw; `.eml` and `.json` Proxmark's;
 * `.nfc` Flipper's; `.mct` and `.txt` MIFARE Classic Tool's. Any other name is an `INVALID_ARGUMENT`.
 */
export function dumpFormatOf(fileName: string): DumpFormat {
  if (typeof fileName !== "string") throw new NfcError("INVALID_ARGUMENT", "fileName must be a string.");
  const format = FORMAT_OF_EXTENSION.get(fileName.slice(fileName.lastIndexOf(".")).toLowerCase());
  if (format) return format;
  const shown = mayBeKey(fileName) && !fileName.includes(".") ? "The file name" : JSON.stringify(fileName);
  throw new NfcError(
    "INVALID_ARGUMENT",
    `${shown} names no dump format. End it in one of ${[...FORMAT_OF_EXTENSION.keys()].join(", ")}.`,
  );
}
