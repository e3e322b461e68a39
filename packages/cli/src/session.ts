import type { SimulatedReader } from "@acr122l/simulator";
import {
  type Card,
  isNfcError,
  NfcError,
  openReader,
  type Reader,
  type TraceReplay,
  type TraceWriter,
} from "acr122l";
import type { Context } from "./context.js";
import { readTraceFile, TraceFile } from "./files/trace-file.js";
import { chosenSimulation, type Simulation } from "./simulation.js";

type Work = (reader: Reader, simulator: SimulatedReader | undefined) => Promise<void>;

/** Opens the simulator or a trace if that was asked for, or else the real reader, for the length of `work`. */
export async function withReader(context: Context, work: Work): Promise<void> {
  return withReaderOf(context, await chosenSimulation(context), work);
}

/** @param onTrace - Gets the lines of the trace, whether or not they go to a file. */
export async function withReaderOf(
  context: Context,
  simulation: Simulation | undefined,
  work: Work,
  onTrace?: TraceWriter,
): Promise<void> {
  const { options, signal } = context;
  const replay = options.replay === undefined ? undefined : await readTraceFile(options.replay, signal);
  const traceFile = options.trace === undefined ? undefined : await TraceFile.open(options.trace, signal);
  const writers = [traceFile?.write, onTrace].filter((write) => write !== undefined);
  const source = replay
    ? { pipe: replay.connect, reconnect: replay.connections > 1 }
    : simulation
      ? { pipe: simulation.simulator.connect() }
      : { port: options.reader };
  let reader: Reader | undefined;
  const failures: unknown[] = [];
  const openAndWork = async () => {
    reader = await openReader({
      ...source,
      profile: options.profile,
      trace:
        writers.length === 0
          ? undefined
          : (line) => {
              for (const write of writers) write(line);
            },
      signal,
    });
    await work(reader, simulation?.simulator);
  };
  try {
    await (replay ? runOnReplay(context, replay, openAndWork, () => reader?.close()) : openAndWork());
  } finally {
    await reader?.close();
    // Also after a failure: what a command has done to the card by then is part of the result.
    if (reader) await simulation?.save().catch((error) => failures.push(error));
    await traceFile?.close(signal).catch((error) => failures.unshift(error));
  }
  // Only now, so that they do not hide the command's own failure.
  const [failure] = failures;
  if (failure) throw failure;
}

/** Runs a command on a replayed trace, and reports where the command differs from the trace. */
async function runOnReplay(
  { output }: Context,
  replay: TraceReplay,
  run: () => Promise<void>,
  close: () => unknown,
): Promise<void> {
  // A replay keeps nothing alive. If Node runs out of work, the command waits for what the trace does not hold.
  process.once("beforeExit", close);
  try {
    await run();
  } catch (error) {
    if (!isNfcError(error, "CLOSED") && !replay.mismatch) throw error;
    throw (
      replay.mismatch ?? new Error("The trace does not hold what this command waits for.", { cause: error })
    );
  } finally {
    process.off("beforeExit", close);
    try {
      if (!replay.mismatch) replay.assertDone();
    } catch (unused) {
      output.note((unused as Error).message);
    }
  }
  if (replay.mismatch) throw replay.mismatch;
}

/** The same with a card, which is waited for on a real reader. */
export function withCard(context: Context, work: (card: Card) => Promise<void>): Promise<void> {
  return withReader(context, async (reader, simulator) => {
    if (simulator && !simulator.card) {
      throw new NfcError("NO_CARD", "There is no card on the simulated reader. Put one there with --card.");
    }
    if (!reader.card) context.output.note("Waiting for a card. Ctrl-C ends.");
    reader.on("cardError", (error) => context.output.note(`The card cannot be read. ${error.message}`));
    await work(await reader.waitForCard({ signal: context.signal }));
  });
}

/** For a command that opens no reader. */
export function noteUnusedTrace({ options, output }: Context, command: string): void {
  if (options.trace !== undefined) output.note(`"${command}" opens no reader, so no trace is written.`);
}
