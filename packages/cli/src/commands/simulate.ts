import { once } from "node:events";
import { createInterface } from "node:readline";
import type { CardName, SimulatedReader } from "@acr122l/simulator";
import { type Register, wholeNumber } from "../arguments.js";
import type { Context } from "../context.js";
import { explainFailure, UsageError } from "../errors.js";
import { detailFor, ReaderView } from "../reader-view.js";
import { noteUnusedTrace } from "../session.js";
import { createSimulation, loadCard } from "../simulation.js";

const INSTRUCTIONS = 'Type "place NAME [UID]", "place FILE" or "lift". Ctrl-C ends.';

export const registerSimulate: Register = (program, context) => {
  program
    .command("simulate")
    .description("serve the simulated reader over USB/IP on loopback")
    .option("--port <n>", "the TCP port; 0 picks a free one (default: 3240)", wholeNumber(0, 0xffff))
    .action(({ port }) => simulate(context(), port));
};

async function simulate(context: Context, port: number | undefined): Promise<void> {
  const { output, signal } = context;
  const { simulator, save } = await createSimulation(context);
  const server = await simulator.serveUsbIp({ port });
  noteUnusedTrace(context, "simulate");
  output.result({ host: server.host, port: server.port, busId: server.busId }, [
    `Serving a simulated reader over USB/IP on ${server.host}:${server.port}. To plug it in:`,
    "  sudo modprobe vhci-hcd",
    `  sudo usbip --tcp-port ${server.port} attach -r ${server.host} -b ${server.busId}`,
    INSTRUCTIONS,
  ]);
  const view = new ReaderView(simulator, output, detailFor(context.options));
  simulator.on("change", () => view.draw());
  view.draw();

  // The end of stdin does not end the server, so that it can run in the background.
  let obeyed = Promise.resolve();
  const input = createInterface({ input: process.stdin }).on("line", (line) => {
    view.keep();
    obeyed = obeyed
      .then(() => obey(line, simulator, context))
      .catch((error) => output.note(explainFailure(error).message));
  });
  if (!signal.aborted) await once(signal, "abort");
  input.close();
  process.stdin.destroy();
  await server.close();
  await save();
}

async function obey(line: string, simulator: SimulatedReader, context: Context): Promise<void> {
  const { CARD_NAMES, createCard } = await import("@acr122l/simulator");
  const [verb = "", name, ...uid] = line.trim().split(/\s+/);
  if (verb === "lift") simulator.lift();
  else if (verb === "place" && CARD_NAMES.includes(name as CardName))
    simulator.place(createCard(name as CardName, { uid: uid.join("") || undefined }));
  else if (verb === "place" && name)
    simulator.place((await loadCard(line.trim().slice(verb.length).trim(), context)).card);
  else if (verb !== "") throw new UsageError(INSTRUCTIONS);
}
