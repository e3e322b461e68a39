import { CommanderError } from "commander";
import { FailureReport } from "./failure-report.js";
import { createProgram } from "./program.js";

/** Runs a command line, and sets the exit status unless it is 0. */
export async function run(
  args: readonly string[],
  signal: AbortSignal,
  report: FailureReport = new FailureReport(args),
): Promise<void> {
  try {
    await createProgram(signal).parseAsync(args, { from: "user" });
    report.finish(signal);
  } catch (error) {
    if (!(error instanceof CommanderError)) report.fail(error);
    else if (error.exitCode !== 0) report.refuse(error);
  }
}
