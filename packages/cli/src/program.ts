import { createRequire } from "node:module";
import { Command, InvalidArgumentError } from "commander";
import { apdu } from "./commands/apdu.js";
import { demo } from "./commands/demo.js";
import { info } from "./commands/info.js";
import { list } from "./commands/list.js";
import { simulate } from "./commands/simulate.js";
import { watch } from "./commands/watch.js";
import { type Context, type GlobalOptions, Output } from "./context.js";

/** The grammar of the command line. */
export function createProgram(signal: AbortSignal): Command {
  const { version } = createRequire(import.meta.url)("../package.json") as { version: string };
  const program = new Command("acr122l")
    .description("Drives the ACS ACR122L-USB (ACR1222L) NFC reader over libusb, with no pcscd.")
    .version(version)
    .option("--reader <port>", "pick one of several readers by USB port path, such as 1-1.2")
    .option("--json", "print results as JSON; messages go to stderr")
    .option("--trace <file>", "record the USB traffic, with keys masked", fileName)
    .option("--simulate", "use a simulated reader")
    .option("--model <name>", "the simulated reader: acr122l (default), acr1222l-v3 or acr1222l-v4")
    .option("--card <name>", "the card on the simulated reader, such as classic-1k, ntag215 or desfire")
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError("Add --help for the usage.")
    .exitOverride();
  const context = (): Context => {
    const options = program.opts<GlobalOptions>();
    return { options, output: new Output(process.stdout, process.stderr, options.json === true), signal };
  };

  program
    .command("demo")
    .description("run a door terminal on the simulator")
    .action(() => demo(context()));
  program
    .command("list")
    .description("list the attached readers")
    .action(() => list(context()));
  program
    .command("info")
    .description("show the firmware and the slots")
    .action(() => info(context()));
  program
    .command("watch")
    .description("print a line for each tap")
    .option("--count <n>", "end after this many taps", wholeNumber(1, Number.MAX_SAFE_INTEGER))
    .option("--show", "also show the UID on the LCD, and beep")
    .action((options) => watch(context(), options));
  program
    .command("apdu")
    .description("send raw commands to the card and print each response")
    .argument("<hex...>", "one command in each argument, such as FFCA000000")
    .option("--escape", "send them to the reader itself, which needs no card")
    .action((commands, options) => apdu(context(), commands, options));
  program
    .command("simulate")
    .description("serve the simulated reader over USB/IP on loopback")
    .option("--port <n>", "the TCP port; 0 picks a free one (default: 3240)", wholeNumber(0, 0xffff))
    .action((options) => simulate(context(), options));
  return program;
}

function fileName(text: string): string {
  if (text.startsWith("-"))
    throw new InvalidArgumentError("A file name is missing. Write ./ before one that starts with a dash.");
  return text;
}

function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    const value = /^\d+$/.test(text) ? Number(text) : Number.NaN;
    if (value >= min && value <= max) return value;
    const range = max === Number.MAX_SAFE_INTEGER ? `from ${min} up` : `from ${min} to ${max}`;
    throw new InvalidArgumentError(`It must be a whole number ${range}.`);
  };
}
