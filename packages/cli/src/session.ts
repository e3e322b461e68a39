import type { CardName, ModelName, SimulatedReader } from "@acr122l/simulator";
import { openReader, type Reader } from "acr122l";
import type { Context, GlobalOptions } from "./context.js";
import { UsageError } from "./errors.js";
import { TraceFile } from "./trace-file.js";

/** The simulated reader that the options describe. Loaded on demand: a real terminal never needs it. */
export async function createSimulator({ reader, model, card }: GlobalOptions): Promise<SimulatedReader> {
  if (reader !== undefined && reader !== "simulated") {
    throw new UsageError("--reader picks a real reader, so it does not go with the simulator.");
  }
  const { SimulatedReader } = await import("@acr122l/simulator");
  // The simulator checks both names.
  return new SimulatedReader({ model: model as ModelName | undefined, card: card as CardName | undefined });
}

/** The simulator if it was asked for, and never otherwise. */
export async function chosenSimulator(options: GlobalOptions): Promise<SimulatedReader | undefined> {
  if (options.simulate) return createSimulator(options);
  const stray = (["card", "model"] as const).find((name) => options[name] !== undefined);
  if (stray) throw new UsageError(`--${stray} describes the simulator. Add --simulate.`);
  return undefined;
}

/** Opens the simulator, or else the real reader, for the length of `work`. */
export async function withReader(
  { options, signal }: Context,
  simulator: SimulatedReader | undefined,
  work: (reader: Reader) => Promise<void>,
): Promise<void> {
  const traceFile = options.trace === undefined ? undefined : new TraceFile(options.trace);
  const source = simulator ? { pipe: simulator.connect() } : { port: options.reader };
  let reader: Reader | undefined;
  let traceFailure: Error | undefined;
  try {
    reader = await openReader({ ...source, trace: traceFile?.write, signal });
    await work(reader);
  } finally {
    await reader?.close();
    traceFailure = traceFile?.close();
  }
  if (traceFailure) throw traceFailure;
}

export function noteUnusedTrace({ options, output }: Context, command: string): void {
  if (options.trace !== undefined) output.note(`"${command}" opens no reader, so no trace is written.`);
}
