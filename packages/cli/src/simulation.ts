import { existsSync, readFileSync, statSync } from "node:fs";
import { extname } from "node:path";
import { isNfcError } from "@acr122l/core";
import { type DumpFormat, dumpFormatOf } from "@acr122l/mifare";
import type { CardName, ModelName, SimulatedCard, SimulatedReader, UnitName } from "@acr122l/simulator";
import type { Context, GlobalOptions } from "./context.js";
import { UsageError } from "./errors.js";
import { canHold, type DumpFile, parseDumpFile, writeDumpFile } from "./files/dump-files.js";
import { OutputFile } from "./files/output-file.js";
import { readUserFile } from "./files/read-file.js";
import { isSameFile } from "./files/same-file.js";
import { cardOfDump, dumpOfCard, savedCardIn, savedCardText } from "./files/saved-cards.js";
import { unlessKey } from "./hidden-keys.js";
import { SCREENSHOT_MARK, screenshotOf } from "./lcd/screenshot.js";

/** A simulated reader, and the files that are to be made of it. */
export interface Simulation {
  readonly simulator: SimulatedReader;
  /** Writes what `--save-card` and `--screenshot` ask for. */
  save(): Promise<void>;
}

/** A card, and its file if it came from one. */
interface LoadedCard {
  readonly card: SimulatedCard;
  readonly source?: { readonly path: string; readonly format: DumpFile["format"] };
}

const SIMULATOR_OPTIONS = {
  card: "card",
  model: "model",
  unit: "unit",
  saveCard: "save-card",
  screenshot: "screenshot",
} as const;
/** Far more than any saved card or screenshot. */
const MAX_OWN_FILE_BYTES = 2 ** 20;

/** The simulator if it was asked for, and never otherwise. */
export async function chosenSimulation(context: Context): Promise<Simulation | undefined> {
  if (context.options.simulate) return createSimulation(context);
  for (const [key, flag] of Object.entries(SIMULATOR_OPTIONS)) {
    if (key in context.options) throw new UsageError(`--${flag} describes the simulator. Add --simulate.`);
  }
  return undefined;
}

/** Whether the simulated reader is one without display and SAMs. */
export function simulatesAcr122u({ model, unit }: GlobalOptions): boolean {
  return model === "acr122u" || unit !== undefined;
}

/** For a command that works on files alone. */
export function noteUnusedOptions({ options, output }: Context, command: string): void {
  const unused = Object.entries({ ...SIMULATOR_OPTIONS, trace: "trace" }).filter(([key]) => key in options);
  if (unused.length > 0)
    output.note(
      `"${command}" opens no reader, so it ignores ${unused.map(([, flag]) => `--${flag}`).join(", ")}.`,
    );
}

/** The simulated reader that the options describe. Loaded on demand: a real terminal never needs it. */
export async function createSimulation(context: Context): Promise<Simulation> {
  const { options } = context;
  if (options.reader !== undefined && options.reader !== "simulated") {
    throw new UsageError("--reader picks a real reader, so it does not go with the simulator.");
  }
  const { SimulatedReader } = await import("@acr122l/simulator");
  // The simulator checks the names.
  const model = options.model as ModelName | undefined;
  const loaded = options.card === undefined ? undefined : await loadCard(options.card, context);
  const simulator = new SimulatedReader({
    model,
    unit: options.unit as UnitName | undefined,
    card: loaded?.card,
    sams: simulatesAcr122u(options) ? [] : ["acos3"],
  });
  const saveCard = options.saveCard === undefined ? undefined : cardSaver(options.saveCard, loaded, context);
  const savePicture =
    options.screenshot === undefined ? undefined : pictureSaver(options.screenshot, simulator, context);
  return {
    simulator,
    async save() {
      await saveCard?.();
      await savePicture?.();
    },
  };
}

/** A factory-fresh card by name, or the card of a file. */
export async function loadCard(nameOrPath: string, { output, signal }: Context): Promise<LoadedCard> {
  const { CARD_NAMES, createCard } = await import("@acr122l/simulator");
  const isPath = existsSync(nameOrPath) || /[./\\]/.test(nameOrPath);
  const name = (isPath ? nameOrPath : nameOrPath.toLowerCase()) as CardName;
  if (CARD_NAMES.includes(name)) return { card: createCard(name) };
  if (!isPath) {
    throw new UsageError(
      `The card "${unlessKey(nameOrPath)}" is no file, so it must be one of ${CARD_NAMES.join(", ")}.`,
    );
  }
  const path = nameOrPath;
  const bytes = await readUserFile(path, signal);
  const saved = await savedCardIn(bytes, path);
  if (saved) return { card: saved, source: { path, format: "saved-card" } };
  const { dump, format } = parseDumpFile(bytes, path, output);
  return { card: await cardOfDump(dump, path, output), source: { path, format } };
}

/** Naming the file of `--card` again is leave to replace it, and it keeps its format. */
function cardSaver(path: string, loaded: LoadedCard | undefined, context: Context): () => Promise<void> {
  if (!loaded) throw new UsageError("--save-card needs a card. Add --card.");
  const { card, source } = loaded;
  const isSource = source !== undefined && isSameFile(path, source.path);
  const format = isSource ? source.format : formatNamedBy(path);
  const mayReplace =
    context.options.force || isSource || holdsOwnOutput(path, (bytes) => savedCardText(bytes) !== undefined);
  const file = new OutputFile(path, mayReplace);
  return async () => {
    if (format !== "saved-card") {
      const dump = await dumpOfCard(card);
      try {
        if (dump && canHold(format, dump.family)) return writeDumpFile(file, dump, format, context.output);
      } catch (error) {
        if (!isNfcError(error, "UNSUPPORTED")) throw error;
      }
      context.output.note(`${path}: This card has no ${format} dump, so the file is a saved card.`);
    }
    file.write((await import("@acr122l/simulator")).saveCard(card));
  };
}

/** A dump if the name asks for one, and otherwise, `.json` included, the form that loses nothing. */
function formatNamedBy(path: string): DumpFormat | "saved-card" {
  try {
    const format = dumpFormatOf(path);
    return format === "proxmark-json" ? "saved-card" : format;
  } catch {
    return "saved-card";
  }
}

function pictureSaver(path: string, simulator: SimulatedReader, context: Context): () => Promise<void> {
  const { options, output } = context;
  if (simulatesAcr122u(options)) throw new UsageError("The ACR122U has no display for --screenshot to save.");
  if (/^\.(jpe?g|gif|bmp|webp|tiff?|svg|pdf|p[bgp]m)$/i.test(extname(path)))
    throw new UsageError("A screenshot is a PNG. End its name in .png.");
  const mayReplace =
    options.force || holdsOwnOutput(path, (bytes) => Buffer.from(bytes).includes(SCREENSHOT_MARK));
  const file = new OutputFile(path, mayReplace);
  return async () => {
    file.write(await screenshotOf(simulator), 0o666);
    if (simulator.lcd.lines.some(Boolean)) output.note(`${path} has stand-ins for the reader's own font.`);
  };
}

/** What an earlier run has saved may be replaced, and so may an empty file. */
function holdsOwnOutput(path: string, isOurs: (bytes: Uint8Array) => boolean): boolean {
  const stats = existsSync(path) ? statSync(path) : undefined;
  if (!stats?.isFile() || stats.size > MAX_OWN_FILE_BYTES) return false;
  try {
    return stats.size === 0 || isOurs(readFileSync(path));
  } catch {
    // What cannot be read is not known to be ours.
    return false;
  }
}
