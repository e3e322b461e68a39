import {
  type ClassicDump,
  type Dump,
  type DumpFormat,
  dumpFormatOf,
  explainDump,
  type MifareClassic,
} from "@acr122l/mifare";
import { type Card, isNfcError, NfcError, toHex, type UltralightCard } from "acr122l";
import { fileName, type Register } from "../arguments.js";
import { addKeyOptions, type KeyFlags, readKeys } from "../card-keys.js";
import type { Context } from "../context.js";
import { listOf, readableCount, unitsOf } from "../describe.js";
import { EXIT_PARTLY_DONE, UsageError } from "../errors.js";
import { canHold, readDumpFile, writeDumpFile } from "../files/dump-files.js";
import { OutputFile, requireDistinctOutputs } from "../files/output-file.js";
import { withProgress } from "../progress.js";
import { withCard } from "../session.js";
import { noteUnusedOptions } from "../simulation.js";

/** A driver that makes and restores dumps. */
type Dumpable =
  | { readonly family: "mifare-classic"; readonly driver: MifareClassic }
  | { readonly family: "mifare-ultralight"; readonly driver: UltralightCard };

interface Destination {
  readonly file: OutputFile;
  readonly format: DumpFormat;
}

const FORMATS = "its extension picks the format: .bin, .mfd, .eml, .json, .nfc or .mct";

export const registerDump: Register = (program, context) => {
  addKeyOptions(
    program
      .command("dump")
      .description("save the memory of a Classic, Ultralight or NTAG")
      .requiredOption("-o, --output <file>", `the file; ${FORMATS}`, fileName),
  ).action((flags) => dump(context(), flags));
  program
    .command("convert")
    .description("write a dump in another format")
    .argument("<in>", "a dump in any format", fileName)
    .argument("<out>", `the new file; ${FORMATS}`, fileName)
    .action((from, to) => convert(context(), from, to));
};

/** The card's driver, or that of its Classic side if it has two. */
export async function dumpableSide(card: Card, signal: AbortSignal): Promise<Dumpable> {
  if (card.family === "mifare-classic") return { family: card.family, driver: card };
  if (card.family === "mifare-ultralight") return { family: card.family, driver: card };
  try {
    if (card.family === "iso14443-4")
      return { family: "mifare-classic", driver: await card.asClassic({ signal }) };
  } catch (error) {
    if (!isNfcError(error, "UNSUPPORTED")) throw error;
  }
  throw new NfcError(
    "UNSUPPORTED",
    `Dumps are for Classic, Ultralight and NTAG cards, not for this one (${card.name}). Try "ndef".`,
  );
}

async function dump(context: Context, flags: KeyFlags & { output: string }): Promise<void> {
  const { output, options, signal } = context;
  requireDistinctOutputs(options, flags.output);
  const destination = destinationOf(flags.output, context);
  const keysFor = await readKeys(flags, output);
  await withCard(context, async (card) => {
    const side = await dumpableSide(card, signal);
    // Before the card is read, and before it has counted a password.
    if (!canHold(destination.format, side.family)) {
      throw new UsageError(
        `${flags.output} would be a MIFARE Classic Tool file, which holds no Ultralight or NTAG. Use .nfc, .json, .eml or .bin.`,
      );
    }
    const keys = keysFor(side.family);
    const memory = await withProgress<Dump>(context, "Reading", (progress) =>
      side.driver.dump({ ...progress, ...keys }),
    );
    const identity = side.family === "mifare-ultralight" ? await side.driver.identify() : undefined;
    // The dump of an unknown product is padded to the size of a known one.
    const end = identity && !identity.product ? identity.lastUserPage + 1 : readableCount(memory);
    const unread = unitsOf(memory).unknown.filter((address) => address < end);
    await save(context, destination, memory, { unread });
    if (unread.length === 0) return;
    process.exitCode = EXIT_PARTLY_DONE;
    if (memory.family === "mifare-classic") return output.note(await whyUnread(memory));
    const cure = memory.product === "ultralight-c" ? "key with --key" : "password with --password";
    output.note(`Unread: ${listOf("page", unread)}. Give the tag's ${cure}.`);
  });
}

/** A line for each reason, since only a missing key has a cure. */
async function whyUnread(memory: ClassicDump): Promise<string> {
  const { sectors = [] } = await explainDump(memory);
  const sectorOf = (block: number) => (block < 128 ? block >> 2 : 24 + (block >> 4));
  const isTrailer = (block: number) => sectorOf(block + 1) > sectorOf(block);
  const { unknown } = unitsOf(memory);
  const lackingData = new Set(unknown.filter((block) => !isTrailer(block)).map(sectorOf));
  const reasonFor = (sector: number) => {
    const { keyA, keyB } = sectors[sector] ?? {};
    if (keyA && keyB) return "the access bits let no key read all of it";
    if (!keyA && !keyB) return "no key fits";
    return `key ${keyA ? "B" : "A"} is not known${lackingData.has(sector) ? ", nor is all the data" : ""}`;
  };
  const partial = [...new Set(unknown.map(sectorOf))];
  const lines = [...new Set(partial.map(reasonFor))].map(
    (reason) =>
      `Unread in ${listOf(
        "sector",
        partial.filter((sector) => reasonFor(sector) === reason),
      )}: ${reason}.`,
  );
  const lacksKeys = sectors.some(({ keyA, keyB }) => !keyA || !keyB);
  return [...lines, ...(lacksKeys ? ["Give more keys with --key or --keys."] : [])].join("\n");
}

async function convert(context: Context, from: string, to: string): Promise<void> {
  noteUnusedOptions(context, "convert");
  const destination = destinationOf(to, context);
  await save(context, destination, (await readDumpFile(from, context.output)).dump, {});
}

function destinationOf(path: string, { options }: Context): Destination {
  return { format: dumpFormatOf(path), file: new OutputFile(path, options.force === true) };
}

async function save(
  { output }: Context,
  { file, format }: Destination,
  memory: Dump,
  details: object,
): Promise<void> {
  writeDumpFile(file, memory, format, output);
  const { uid = null, product } = memory;
  // Checking a signature would take longer than reading the tag did.
  const { name } = await explainDump(
    memory.family === "mifare-classic" ? memory : { ...memory, signature: undefined },
  );
  const card = uid ? `${name} ${toHex(uid)}` : name;
  output.result({ file: file.path, format, uid, product, ...details }, [
    `Saved ${card} to ${file.path} (${format}).`,
  ]);
}
