import { debuglog } from "node:util";
import { isNfcError, toHex, type UsbPipe } from "@acr122l/core";
import { callListener } from "../common/call-listener.js";
import { startLog } from "./debug-log.js";
import { type Direction, FAILURES, FORMAT, type Header, type Transfer, VERSION } from "./format.js";
import { isTpduLevel } from "./messages.js";
import { SecretMasker } from "./secret-masker.js";

/** Receives a trace line by line, each one JSON without a line end. */
export type TraceWriter = (line: string) => void;

const debug = debuglog("acr122l");

/** The pipe with every transfer given to `write`, and logged if `NODE_DEBUG` asks. With neither, the pipe itself. */
export function tracePipe(pipe: UsbPipe, write: TraceWriter | undefined): UsbPipe {
  if (!write && !debug.enabled) return pipe;
  const header: Header = {
    device: pipe.device,
    classDescriptor: toHex(pipe.classDescriptor),
    bulkPacketSize: pipe.bulkPacketSize,
    hasInterrupt: pipe.interruptIn !== undefined,
  };
  const log = debug.enabled ? startLog(header, debug) : undefined;
  const writeLine = (fields: object) => write && callListener(() => write(JSON.stringify(fields)));
  writeLine({ format: FORMAT, version: VERSION, startedAt: new Date().toISOString(), ...header });
  return recording(pipe, (transfer) => {
    writeLine(transfer);
    log?.(transfer);
  });
}

/** Nothing but masked bytes gets past this function. */
function recording(pipe: UsbPipe, onTransfer: (transfer: Transfer) => void): UsbPipe {
  const { device, classDescriptor, bulkPacketSize, interruptIn } = pipe;
  const masker = new SecretMasker(isTpduLevel(classDescriptor));
  const start = performance.now();
  // A transfer that ends late must not land among the next connection's, or in a file that has been closed.
  let ended = false;
  const record = (dir: Direction, hex: string, failure?: Pick<Transfer, "error">) => {
    if (!ended) onTransfer({ dir, hex, timeMs: Number((performance.now() - start).toFixed(3)), ...failure });
  };
  const recordFailure = (dir: Direction) => (error: unknown) => {
    if (isNfcError(error, ...FAILURES)) record(dir, "", { error: error.code });
    ended ||= isNfcError(error, "DISCONNECTED");
    throw error;
  };
  const read = (dir: Direction, reading: Promise<Uint8Array>, hexOf: (data: Uint8Array) => string) =>
    reading.then((data) => {
      record(dir, hexOf(data));
      return data;
    }, recordFailure(dir));

  return {
    device,
    classDescriptor,
    bulkPacketSize,
    bulkOut(data, timeoutMs) {
      // An empty packet only ends the command before it.
      if (data.length > 0) record("out", masker.maskCommand(data));
      return pipe.bulkOut(data, timeoutMs).catch(recordFailure("out"));
    },
    bulkIn: (maxLength) => read("in", pipe.bulkIn(maxLength), (data) => masker.maskReply(data)),
    interruptIn: interruptIn && (() => read("interrupt", interruptIn.call(pipe), toHex)),
    close() {
      ended = true;
      return pipe.close();
    },
    ...(pipe.clearHalt && { clearHalt: pipe.clearHalt.bind(pipe) }),
    ...(pipe.reset && { reset: pipe.reset.bind(pipe) }),
  };
}
