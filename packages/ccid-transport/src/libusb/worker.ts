// Runs in a worker thread, where `usb` starts a libusb of its own, which lists the devices afresh.
import { parentPort, workerData } from "node:worker_threads";
import type { UsbPipe } from "@acr122l/core";
import { findCcidInterfaces } from "./devices.js";
import { noReaderOn } from "./errors.js";
import { openLibusbPipe } from "./pipe.js";
import { type Answer, type Opened, type Request, type Task, toFailure } from "./worker-messages.js";

const { port, closed } = workerData as Task;

async function answer(id: number, work: () => Promise<unknown>): Promise<void> {
  const message: Answer = await work().then(
    (value) => ({ id, value }),
    (error) => ({ id, failure: toFailure(error) }),
  );
  parentPort?.postMessage(message);
}

function serve(pipe: UsbPipe): void {
  parentPort?.on("message", async ({ id, method, parameters }: Request) => {
    await answer(id, () => Reflect.apply(pipe[method] as () => Promise<unknown>, pipe, parameters));
    if (method !== "close") return;
    Atomics.store(closed, 0, 1);
    Atomics.notify(closed, 0);
    // With nothing left to listen to, the thread ends and takes its libusb along.
    parentPort?.close();
  });
}

await answer(0, async (): Promise<Opened> => {
  const ccid = findCcidInterfaces().find(({ info }) => info.port === port);
  if (!ccid) throw noReaderOn(port);
  const pipe = await openLibusbPipe(ccid);
  serve(pipe);
  const { device, classDescriptor, bulkPacketSize, interruptIn } = pipe;
  return { device, classDescriptor, bulkPacketSize, hasInterrupt: interruptIn !== undefined };
});
