import { NfcError, type UsbPipe } from "@acr122l/core";
import { closedError, messageOf } from "./errors.js";
import type { Answer, Method, Opened, Request, Task } from "./worker-messages.js";

const EXIT_PATIENCE_MS = 2000;

/** Opens a reader that this thread's libusb does not know, through that of a worker thread. */
export async function openWorkerPipe(port: string): Promise<UsbPipe> {
  const { Worker } = await import("node:worker_threads");
  const pending = new Map<number, (answer: Answer) => void>();
  let lastId = 0;
  let endReason: NfcError | undefined;
  let isOpen = false;

  const answerTo = <T>(id: number) =>
    new Promise<T>((resolve, reject) => {
      pending.set(id, ({ value, failure }) => {
        pending.delete(id);
        if (failure) reject(new NfcError(failure.code, failure.message, { cause: failure.cause }));
        else resolve(value as T);
      });
    });
  const end = (reason: NfcError) => {
    endReason ??= reason;
    const { code, message, cause } = endReason;
    for (const [id, settle] of pending) settle({ id, failure: { code, message, cause } });
  };

  const task: Task = { port, closed: new Int32Array(new SharedArrayBuffer(4)) };
  // Without the options of this process, some of which a worker refuses.
  const worker = new Worker(new URL("./worker.js", import.meta.url), { workerData: task, execArgv: [] });
  worker.on("message", (answer: Answer) => pending.get(answer.id)?.(answer));
  worker.on("error", (cause) => end(isOpen ? threadLost(cause) : cannotStart(port, cause)));
  const exited = new Promise<void>((resolve) => worker.once("exit", () => resolve(end(threadLost()))));
  const call = async <T>(method: Method, ...parameters: unknown[]) => {
    if (endReason) throw endReason;
    worker.postMessage({ id: ++lastId, method, parameters } satisfies Request);
    return answerTo<T>(lastId);
  };

  const { hasInterrupt, ...facts } = await answerTo<Opened>(0).catch(async (error) => {
    await exited;
    throw error;
  });
  isOpen = true;
  // libusb aborts the process if its thread is torn down with a device open.
  const closeAtExit = () => {
    call("close").catch(() => {});
    Atomics.wait(task.closed, 0, 0, EXIT_PATIENCE_MS);
  };
  process.once("exit", closeAtExit);
  void exited.then(() => process.off("exit", closeAtExit));
  return {
    ...facts,
    bulkOut: (data, timeoutMs) => call("bulkOut", data, timeoutMs),
    bulkIn: (maxLength) => call("bulkIn", maxLength),
    interruptIn: hasInterrupt ? () => call("interruptIn") : undefined,
    clearHalt: (endpoints) => call("clearHalt", endpoints),
    reset: () => call("reset"),
    async close() {
      call("close").catch(() => {});
      end(closedError());
      await exited;
    },
  };
}

function threadLost(cause?: unknown): NfcError {
  return new NfcError("DISCONNECTED", "The thread that drives the reader has ended. Open it again.", {
    cause,
  });
}

function cannotStart(port: string, cause: unknown): NfcError {
  return new NfcError(
    "USB_UNAVAILABLE",
    `There is a reader on port ${port}, but without udevd libusb does not see one that was plugged in later, and ` +
      `the worker thread that would (${messageOf(cause)}) does not start. Restart this program.`,
    { cause },
  );
}
