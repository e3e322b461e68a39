import { createRequire } from "node:module";
import { PROFILE_NAMES } from "@acr122l/acr122l-protocol";
import { Command, Option } from "commander";
import { inputFile, outputFile, profile } from "./arguments.js";
import { registerApdu } from "./commands/apdu.js";
import { registerDemo } from "./commands/demo.js";
import { registerDoctor } from "./commands/doctor.js";
import { registerDump } from "./commands/dump.js";
import { registerInfo } from "./commands/info.js";
import { registerInspect } from "./commands/inspect.js";
import { registerLcd } from "./commands/lcd.js";
import { registerList } from "./commands/list.js";
import { registerNdef } from "./commands/ndef.js";
import { registerRestore } from "./commands/restore.js";
import { registerSelftest } from "./commands/selftest.js";
import { registerSettings } from "./commands/settings.js";
import { registerSignals } from "./commands/signals.js";
import { registerSimulate } from "./commands/simulate.js";
import { registerStorage } from "./commands/storage.js";
import { registerWatch } from "./commands/watch.js";
import { type Context, type GlobalOptions, Output } from "./context.js";
import { explainUsage, UsageError } from "./errors.js";
import { requireSeparateFiles } from "./files/named-files.js";
import { printable } from "./printable.js";

/** In the order of the help. */
const COMMANDS = [
  registerDemo,
  registerList,
  registerInfo,
  registerDoctor,
  registerSelftest,
  registerWatch,
  registerApdu,
  registerLcd,
  registerSignals,
  registerStorage,
  registerSettings,
  registerNdef,
  registerDump,
  registerRestore,
  registerInspect,
  registerSimulate,
];

/** The commands that open no reader, or only a simulated one. */
const WITHOUT_REPLAY = ["demo", "list", "doctor", "convert", "inspect", "simulate"];

/** The commands that ignore every file that the options of the program name. */
const WITHOUT_READER = ["convert", "inspect"];

/** The grammar of the command line. */
export function createProgram(signal: AbortSignal): Command {
  const { version } = createRequire(import.meta.url)("../package.json") as { version: string };
  const program = new Command("acr122l")
    .description("Drives the ACS ACR122L-USB (ACR1222L) NFC reader over libusb, with no pcscd.")
    .version(version)
    .option("--reader <port>", "pick one of several readers by USB port path, such as 1-1.2")
    .option(
      "--profile <name|json>",
      `drive the reader as a firmware family (${PROFILE_NAMES.join(", ")}), or with the JSON that selftest prints`,
      profile,
    )
    .option("--json", "print results as JSON; messages and the code of a failure go to stderr")
    .option("--trace <file>", "record the USB traffic, with keys masked", outputFile)
    .addOption(
      new Option("--replay <file>", "play a recorded trace in place of a reader")
        .argParser(inputFile)
        .conflicts(["simulate", "reader"]),
    )
    .option("--force", "overwrite output files")
    .option("--simulate", "use a simulated reader")
    .option("--model <name>", "the simulated reader: acr122l (default), acr1222l-v3, acr1222l-v4 or acr122u")
    .option("--unit <name>", "simulate a real unit as it is logged, such as acr122u-215 or acr122u-phantom")
    .option(
      "--card <name|file>",
      "the card on the simulated reader: a dump, a saved card, or a name such as ntag215",
    )
    .option("--save-card <file>", "save the simulated card afterwards, for --card to load", outputFile)
    .option("--screenshot <file>", "save the simulated display afterwards, as PNG", outputFile)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({
      outputError: (message, write) =>
        write(`acr122l: ${explainUsage(message).split("\n").map(printable).join("\n")}\n`),
    })
    .showHelpAfterError("Add --help for the usage.")
    .exitOverride()
    .hook("preSubcommand", (self, command) => {
      if (self.opts().replay !== undefined && WITHOUT_REPLAY.includes(command.name()))
        throw new UsageError(`"${command.name()}" has no use for --replay.`);
    })
    .hook("preAction", (self, command) =>
      requireSeparateFiles(WITHOUT_READER.includes(command.name()) ? [command] : [command, self]),
    );
  const context = (): Context => {
    const options = program.opts<GlobalOptions>();
    return { options, output: new Output(process.stdout, process.stderr, options.json === true), signal };
  };
  for (const register of COMMANDS) register(program, context);
  return program;
}
