import { once } from "node:events";
import { abortedError } from "@acr122l/core";
import { FileError } from "./errors.js";
import { FailureReport } from "./failure-report.js";
import { run } from "./run.js";

/** How long the output may take to drain after a signal. */
const DRAIN_MS = 1000;

const args = process.argv.slice(2);
const report = new FailureReport(args);
const stop = new AbortController();
const signalled = new AbortController();
let isRunning = true;

// However many signals come, the command ends in its own time. It may be halfway through changing a card's key,
// and it has to close the reader so that a kernel driver gets it back.
for (const name of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  process.on(name, () => {
    if (signalled.signal.aborted && isRunning)
      process.stderr.write("Still closing the reader. Leave the card on it.\n");
    signalled.abort(name);
    stop.abort();
  });
}
// Losing our messages is no reason to drop the reader.
process.stderr.on("error", () => {});
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // EPIPE is a reader of our output, such as head, that has seen enough.
  if (error.code !== "EPIPE" && !stop.signal.aborted)
    report.fail(new FileError(`Cannot write the output (${error.message}).`));
  stop.abort();
});

await run(args, stop.signal, report);
isRunning = false;
if (signalled.signal.aborted) leaveSoon();
else void once(signalled.signal, "abort").then(leaveSoon);

/** A pipe that nobody reads or writes keeps Node alive, even in `process.exit`. The signal itself does end it. */
function leaveSoon(): void {
  const name: NodeJS.Signals = signalled.signal.reason;
  setTimeout(() => {
    if (!process.exitCode) report.fail(abortedError(signalled.signal));
    process.removeAllListeners(name).kill(process.pid, name);
  }, DRAIN_MS).unref();
}
