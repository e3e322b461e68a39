import { once } from "node:events";
import { createInterface } from "node:readline";
import type { CardName } from "@acr122l/simulator";
import type { Context } from "../context.js";
import { explainFailure, UsageError } from "../errors.js";
import { ReaderView } from "../reader-view.js";
import { createSimulator, noteUnusedTrace } from "../session.js";

export interface SimulateOptions {
  readonly port?: number;
}

const INSTRUCTIONS = 'Type "place NAME [UID]" or "lift". Ctrl-C ends.';

export async function simulate(context: Context, { port }: SimulateOptions): Promise<void> {
  const { options, output, signal } = context;
  const simulator = await createSimulator(options);
  const { createCard } = await import("@acr122l/simulator");
  const server = await simulator.serveUsbIp({ port });
  noteUnusedTrace(context, "simulate");
  output.result({ host: server.host, port: server.port, busId: server.busId }, [
    `Serving a simulated reader over USB/IP on ${server.host}:${server.port}. To plug it in:`,
    "  sudo modprobe vhci-hcd",
    `  sudo usbip --tcp-port ${server.port} attach -r ${server.host} -b ${server.busId}`,
    INSTRUCTIONS,
  ]);
  const view = new ReaderView(simulator, output);
  simulator.on("change", () => view.draw());
  view.draw();

  // The end of stdin does not end the server, so that it can run in the background.
  const input = createInterface({ input: process.stdin }).on("line", (line) => {
    view.keep();
    try {
      const [verb = "", name, ...uid] = line.trim().split(/\s+/);
      if (verb === "place" && name)
        simulator.place(createCard(name as CardName, { uid: uid.join("") || undefined }));
      else if (verb === "lift") simulator.lift();
      else if (verb !== "") throw new UsageError(INSTRUCTIONS);
    } catch (error) {
      output.note(explainFailure(error).message);
    }
  });
  if (!signal.aborted) await once(signal, "abort");
  input.close();
  process.stdin.destroy();
  await server.close();
}
