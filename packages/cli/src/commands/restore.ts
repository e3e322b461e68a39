import type { ClassicDump, Dump, RestoreReport, SkipReason, UltralightDump } from "@acr122l/mifare";
import { isNfcError, NfcError } from "acr122l";
import { inputFile, type Register } from "../arguments.js";
import { addKeyOptions, type KeyFlags, readKeys } from "../card-keys.js";
import type { Context } from "../context.js";
import { countOf, explainQuickly, listOf, unitsOf } from "../describe.js";
import { EXIT_PARTLY_DONE, UsageError } from "../errors.js";
import { noteIfPartial, readDumpFile } from "../files/dump-files.js";
import { withProgress } from "../progress.js";
import { withCard } from "../session.js";
import { dumpableSide, PAGES_PER_SECTOR } from "./dump.js";

type Consent = "trailers" | "freezeAccessBits" | "block0" | "otp" | "configuration" | "locks";
type Consents = Partial<Record<Consent, boolean>>;

/** For each family, the flags that ask for what cannot be undone. */
const CONSENTS: Readonly<Record<Dump["family"], readonly Consent[]>> = {
  "mifare-classic": ["trailers", "block0"],
  "mifare-ultralight": ["otp", "configuration", "locks"],
};

export const registerRestore: Register = (program, context) => {
  addKeyOptions(
    program
      .command("restore")
      .description("write a dump to a card and read it back; skips what cannot be undone")
      .argument("<file>", "a dump in any format", inputFile)
      .option("--trailers", "Classic: also keys and access bits")
      .option("--freeze-access-bits", "with --trailers: accept access bits that can never be changed again")
      .option("--block0", "Classic: also block 0, which only clones take")
      .option("--otp", "Ultralight, NTAG: also the one-time bits of page 3")
      .option("--configuration", "Ultralight, NTAG: also settings, password and key")
      .option("--locks", "Ultralight, NTAG: also the lock bits"),
  ).action((path, flags) => restore(context(), path, flags));
};

async function restore(
  context: Context,
  path: string,
  { keys, key, password, ...consents }: KeyFlags & Consents,
): Promise<void> {
  const { output, signal } = context;
  const { dump } = await readDumpFile(path, context);
  checkConsents(consents, dump, path);
  const keysFor = await readKeys({ keys, key, password }, context);
  await withCard(context, async (card) => {
    const { family, driver } = await dumpableSide(card, signal);
    if (family !== dump.family) {
      throw new NfcError("UNSUPPORTED", `${path} (${dump.product}) cannot go on this card (${card.name}).`);
    }
    const options = { ...consents, ...keysFor(family) };
    const report = await withProgress(context, "Writing", (progress) =>
      driver.restore(dump as ClassicDump & UltralightDump, { ...progress, ...options }),
    ).catch((cause) => {
      // The flags have been checked. What is left is a dump that does not suit the card, which is no wrong usage.
      throw isNfcError(cause, "INVALID_ARGUMENT")
        ? new NfcError("UNSUPPORTED", cause.message, { cause })
        : cause;
    });
    output.result(report, linesOf(report, dump, consents));
    const { unread } = await explainQuickly(dump);
    noteIfPartial(output, path, dump, unread);
    // The second sector of an NTAG I2C is memory like any other, but the driver does not reach it.
    const isOutOfReach = (address: number) => family === "mifare-ultralight" && address >= PAGES_PER_SECTOR;
    const isMissed = ({ address, reason }: RestoreReport["skipped"][number]) =>
      reason === "refused" || isOutOfReach(address) || (reason === "unknown" && unread.includes(address));
    if (report.skipped.some(isMissed)) process.exitCode = EXIT_PARTLY_DONE;
  });
}

function checkConsents({ freezeAccessBits, ...consents }: Consents, dump: Dump, path: string): void {
  if (freezeAccessBits && !consents.trailers)
    throw new UsageError("--freeze-access-bits goes with --trailers.");
  const stray = Object.keys(consents).find((flag) => !CONSENTS[dump.family].includes(flag as Consent));
  if (stray) throw new UsageError(`--${stray} does not apply to ${path} (${dump.product}).`);
}

function linesOf({ written, unchanged, skipped }: RestoreReport, dump: Dump, consents: Consents): string[] {
  const { unit } = unitsOf(dump);
  const notGiven = CONSENTS[dump.family].filter((flag) => !consents[flag]).map((flag) => `--${flag}`);
  const reasons: Record<SkipReason, string> = {
    "not-asked": `cannot be undone; see ${notGiven.join(", ")}`,
    // Two pages of serial number and one of a counter are all that NXP's usual tags have of these.
    never:
      skipped.filter(({ reason }) => reason === "never").length > 3
        ? "not user memory, or out of reach"
        : "serial number or counter",
    unknown: "not known in the dump",
    refused: "refused by the card: locked, or a key or password is missing",
  };
  const skips = Object.entries(reasons).flatMap(([reason, words]) => {
    const addresses = skipped.filter((skip) => skip.reason === reason).map(({ address }) => address);
    return addresses.length === 0 ? [] : [`Skipped    ${listOf(unit, addresses)} (${words})`];
  });
  return [
    `Written    ${written.length === 0 ? "nothing" : `${listOf(unit, written)}, and verified`}`,
    `Unchanged  ${countOf(unchanged.length, unit)}`,
    ...skips,
  ];
}
