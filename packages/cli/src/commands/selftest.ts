import type { Firmware } from "acr122l";
import { outputFile, type Register } from "../arguments.js";
import { type Context, toJson } from "../context.js";
import { EXIT_PARTLY_DONE } from "../errors.js";
import { OutputFile } from "../files/output-file.js";
import { ReaderView } from "../reader-view.js";
import { nameOf } from "../selftest/answers.js";
import { TerminalOwner } from "../selftest/owner.js";
import { createReport, type Finding, reportLines } from "../selftest/report.js";
import { runProbes } from "../selftest/run-probes.js";
import { Wire } from "../selftest/wire.js";
import { withReaderOf } from "../session.js";
import { chosenSimulation } from "../simulation.js";

interface SelftestFlags {
  readonly output?: string;
  readonly questions: boolean;
}

export const registerSelftest: Register = (program, context) => {
  program
    .command("selftest")
    .description(
      "find out what this unit really does, and write a report; changes no card and no stored data",
    )
    .option("-o, --output <file>", "the report (default: a new file here, or with --json none)", outputFile)
    .option("--no-questions", "do not ask what the display, LEDs and buzzer do")
    .action((flags) => selftest(context(), flags, program.version()));
};

async function selftest(context: Context, flags: SelftestFlags, driver: string | undefined): Promise<void> {
  const { options, output, signal } = context;
  const path = flags.output ?? (options.json ? undefined : newFileName());
  const file = path === undefined ? undefined : new OutputFile(path, options.force === true);
  const simulation = await chosenSimulation(context);
  const wire = new Wire();
  let firmware: Firmware | undefined;
  let findings: Finding[] = [];
  let failure: unknown;

  await withReaderOf(
    context,
    simulation,
    async (reader, simulator) => {
      firmware = reader.firmware;
      const asks = flags.questions && process.stdin.isTTY;
      const owner = asks ? new TerminalOwner(process.stdin, (text) => output.note(text), signal) : undefined;
      const onShown = simulator && output.isLive ? () => new ReaderView(simulator, output).draw() : undefined;
      output.note(
        `Testing ${firmware.version || "the reader"}. It will beep.${reader.card ? "" : " With a card on it, more gets settled."}`,
      );
      findings = await runProbes({ reader, wire, signal, owner, onShown }).finally(() => owner?.close());
    },
    wire.record,
  ).catch((error) => {
    // A reader that takes the USB claim and then fails is the one of which a report is needed most.
    if (!wire.header) throw error;
    failure = error;
    if (!firmware) findings = [failedOpening(error)];
  });
  if (!wire.header) return;

  const source = simulation ? "simulator" : options.replay === undefined ? "usb" : "replay";
  const given = options.profile ?? {};
  const report = createReport({ given, source, driver, header: wire.header, firmware, findings });
  output.result(report, reportLines(report, given));
  file?.write(`${toJson(report, 2)}\n`, 0o666);
  if (file) output.note(`The report is in ${file.path}. It holds no key, UID, serial number or stored data.`);
  if (failure) throw failure;
  if (signal.aborted || findings.some(({ verdict }) => verdict === "failed"))
    process.exitCode = EXIT_PARTLY_DONE;
}

function failedOpening(error: unknown): Finding {
  return {
    id: "opening",
    point: "Whether the reader can be opened",
    assumed: "It answers GetSlotStatus, and gives its firmware version",
    seen: nameOf(error),
    verdict: "failed",
  };
}

function newFileName(): string {
  return `acr122l-selftest-${new Date().toISOString().replace(/[-:]|\..*/g, "")}.json`;
}
