import { NfcError } from "@acr122l/core";
import { type Dump, type DumpFormat, formatDump, parseDump, parseKeyList } from "@acr122l/mifare";
import type { Context, Output } from "../context.js";
import { listOf, unitsOf } from "../describe.js";
import type { OutputFile } from "./output-file.js";
import { readUserFile } from "./read-file.js";
import { dumpOfCard, savedCardIn } from "./saved-cards.js";

export interface DumpFile {
  readonly dump: Dump;
  readonly format: DumpFormat | "saved-card";
}

/** Reads a dump in any format, or the memory of a saved card. */
export async function readDumpFile(path: string, { output, signal }: Context): Promise<DumpFile> {
  const bytes = await readUserFile(path, signal);
  const dump = await dumpOfSavedCard(bytes, path);
  return dump ? { dump, format: "saved-card" } : parseDumpFile(bytes, path, output);
}

/** Reads Classic keys from a key list, a dump or a saved card. */
export async function readKeyFile(path: string, { output, signal }: Context): Promise<Iterable<Uint8Array>> {
  const bytes = await readUserFile(path, signal);
  const dump = await dumpOfSavedCard(bytes, path);
  const { keys, warnings } = parseKeyList(dump ? formatDump(dump, "flipper").bytes : bytes, {
    fileName: path,
  });
  for (const warning of warnings) output.note(`${path}: ${warning}`);
  return keys;
}

export function parseDumpFile(bytes: Uint8Array, path: string, output: Output): DumpFile {
  const { dump, format, warnings } = parseDump(bytes, { fileName: path });
  for (const warning of warnings) output.note(`${path}: ${warning}`);
  return { dump, format };
}

export function writeDumpFile(file: OutputFile, dump: Dump, format: DumpFormat, output: Output): void {
  const { bytes, warnings } = formatDump(dump, format);
  file.write(bytes);
  for (const warning of warnings) output.note(`${file.path}: ${warning}`);
}

/** @param unread - As `explainDump` gives it. */
export function noteIfPartial(output: Output, path: string, dump: Dump, unread: readonly number[]): void {
  if (unread.length === 0) return;
  output.note(
    `${path} is not the whole card: it lacks all or part of ${listOf(unitsOf(dump).unit, unread)}.`,
  );
}

/** MIFARE Classic Tool knows no other family. */
export function canHold(format: DumpFormat, family: Dump["family"]): boolean {
  return format !== "mct" || family === "mifare-classic";
}

async function dumpOfSavedCard(bytes: Uint8Array, path: string): Promise<Dump | undefined> {
  const card = await savedCardIn(bytes, path);
  const dump = card && (await dumpOfCard(card));
  if (dump || !card) return dump;
  throw new NfcError(
    "UNSUPPORTED",
    `${path} is a saved card of a family that has no dumps. Load it with --simulate --card.`,
  );
}
