import {
  type Dump,
  type DumpFormat,
  dumpFormatOf,
  type ExplainedDump,
  type MifareClassic,
  type UltralightDump,
} from "@acr122l/mifare";
import { type Card, isNfcError, NfcError, toHex, type UltralightCard } from "acr122l";
import { inputFile, outputFile, type Register } from "../arguments.js";
import { addKeyOptions, type KeyFlags, readKeys } from "../card-keys.js";
import type { Context } from "../context.js";
import { explainQuickly, listOf } from "../describe.js";
import { EXIT_PARTLY_DONE, UsageError } from "../errors.js";
import { canHold, readDumpFile, writeDumpFile } from "../files/dump-files.js";
import { OutputFile } from "../files/output-file.js";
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

/** Of a Type 2 tag. */
export const PAGES_PER_SECTOR = 256;
const FORMATS = "its extension picks the format: .bin, .mfd, .eml, .json, .nfc or .mct";

export const registerDump: Register = (program, context) => {
  addKeyOptions(
    program
      .command("dump")
      .description("save the memory of a Classic or a Type 2 tag, such as an Ultralight or NTAG")
      .requiredOption("-o, --output <file>", `the file; ${FORMATS}`, outputFile),
  ).action((flags) => dump(context(), flags));
  program
    .command("convert")
    .description("write a dump in another format")
    .argument("<in>", "a dump in any format", inputFile)
    .argument("<out>", `the new file; ${FORMATS}`, outputFile)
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
  const { output, signal } = context;
  const destination = destinationOf(flags.output, context);
  const keysFor = await readKeys(flags, context);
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
    const explained = await explainQuickly(memory);
    const { name, unread, ndefProblem } = explained;
    save(context, destination, memory, name, { unread, ndefProblem });
    if (ndefProblem) output.note(`The card's NDEF data is damaged, and is saved as it is. ${ndefProblem}`);
    if (unread.length === 0) return;
    process.exitCode = EXIT_PARTLY_DONE;
    output.note(
      memory.family === "mifare-classic" ? whyUnreadSectors(explained) : whyUnreadPages(memory, unread),
    );
  });
}

function whyUnreadPages({ product }: UltralightDump, unread: readonly number[]): string {
  const near = unread.filter((page) => page < PAGES_PER_SECTOR);
  const far = unread.slice(near.length);
  const cure = product === "ultralight-c" ? "key with --key" : "password with --password";
  const advice =
    product === "unknown-type2"
      ? "The tag claims them, but does not give them. If it has a password, give that with --password."
      : `Give the tag's ${cure}.`;
  return [
    ...(near.length > 0 ? [`Unread: ${listOf("page", near)}. ${advice}`] : []),
    ...(far.length > 0
      ? [`Unread: ${listOf("page", far)}. This driver does not select the tag's second sector.`]
      : []),
  ].join("\n");
}

/** A line for each reason, since only a missing key has a cure. */
function whyUnreadSectors({ sectors = [], unread: unknown }: ExplainedDump): string {
  const sectorOf = (block: number) => (block < 128 ? block >> 2 : 24 + (block >> 4));
  const isTrailer = (block: number) => sectorOf(block + 1) > sectorOf(block);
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
  const { dump: memory } = await readDumpFile(from, context);
  save(context, destination, memory, (await explainQuickly(memory)).name, {});
}

function destinationOf(path: string, { options }: Context): Destination {
  return { format: dumpFormatOf(path), file: new OutputFile(path, options.force === true) };
}

function save(
  { output }: Context,
  { file, format }: Destination,
  memory: Dump,
  name: string,
  details: object,
): void {
  writeDumpFile(file, memory, format, output);
  const { uid = null, product } = memory;
  const card = uid ? `${name} ${toHex(uid)}` : name;
  output.result({ file: file.path, format, uid, product, ...details }, [
    `Saved ${card} to ${file.path} (${format}).`,
  ]);
}
