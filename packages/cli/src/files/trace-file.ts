import { closeSync, fchmodSync, fstatSync, ftruncateSync, openSync, readSync, statSync } from "node:fs";
import { isNfcError, NfcError, replayTrace, type TraceReplay } from "acr122l";
import { FileError, UsageError } from "../errors.js";
import { PatientWriter } from "./patient-writer.js";
import { readUserFile } from "./read-file.js";

const TRACE_START = '{"format":"acr122l-trace"';
const PRIVATE = 0o600;

/** Written line by line and unbuffered, so that the trace of a crash is whole. */
export class TraceFile {
  readonly #path: string;
  readonly #writer: PatientWriter;
  #started = false;
  #failure: unknown;

  private constructor(path: string, writer: PatientWriter) {
    this.#path = path;
    this.#writer = writer;
  }

  static async open(path: string, signal: AbortSignal): Promise<TraceFile> {
    try {
      // Appending shows now that the path is writable, and spares an older trace until there is a new one.
      if (!holdsOtherData(path)) return new TraceFile(path, await PatientWriter.open(path, PRIVATE, signal));
    } catch (cause) {
      throw isNfcError(cause, "ABORTED") ? cause : cannotWrite(path, cause);
    }
    throw new UsageError(`${path} exists and is not a trace. Remove it, or give --trace another file.`);
  }

  readonly write = (line: string): void => {
    if (this.#failure) return;
    const { descriptor } = this.#writer;
    try {
      if (!this.#started && fstatSync(descriptor).isFile()) {
        ftruncateSync(descriptor);
        makePrivate(descriptor);
      }
      this.#started = true;
      this.#writer.write(`${line}\n`);
    } catch (cause) {
      this.#failure = cause;
    }
  };

  /** Throws if the trace is incomplete. A full disk must not cut a card operation short, so it is told only now. */
  async close(signal: AbortSignal): Promise<void> {
    try {
      await this.#writer.drain(signal);
      if (this.#failure) throw this.#failure;
    } catch (cause) {
      throw cannotWrite(this.#path, cause);
    } finally {
      closeSync(this.#writer.descriptor);
    }
  }
}

function cannotWrite(path: string, cause: unknown): FileError {
  return new FileError(`Cannot write the trace to ${path} (${(cause as Error).message}).`, { cause });
}

export async function readTraceFile(path: string, signal: AbortSignal): Promise<TraceReplay> {
  const bytes = await readUserFile(path, signal);
  try {
    return replayTrace(bytes);
  } catch (cause) {
    throw isNfcError(cause) ? new NfcError(cause.code, `${path}: ${cause.message}`, { cause }) : cause;
  }
}

function makePrivate(descriptor: number): void {
  try {
    fchmodSync(descriptor, PRIVATE);
  } catch {
    // The FAT partition of a board's memory card has no modes, and can hold a trace all the same.
  }
}

function holdsOtherData(path: string): boolean {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size === 0) return false;
  const start = Buffer.alloc(TRACE_START.length);
  const descriptor = openSync(path, "r");
  try {
    readSync(descriptor, start);
  } finally {
    closeSync(descriptor);
  }
  return start.toString() !== TRACE_START;
}
