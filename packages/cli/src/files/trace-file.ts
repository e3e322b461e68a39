import {
  closeSync,
  existsSync,
  fchmodSync,
  fstatSync,
  ftruncateSync,
  openSync,
  readSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { isNfcError, NfcError, replayTrace, type TraceReplay } from "acr122l";
import { UsageError } from "../errors.js";
import { readUserFile } from "./read-file.js";

const TRACE_START = '{"format":"acr122l-trace"';
const PRIVATE = 0o600;

/** Written line by line and unbuffered, so that the trace of a crash is whole. */
export class TraceFile {
  readonly #path: string;
  readonly #descriptor: number;
  #started = false;
  #failure: Error | undefined;

  constructor(path: string) {
    this.#path = path;
    try {
      if (!holdsOtherData(path)) {
        // Appending shows now that the path is writable, and spares an older trace until there is a new one.
        this.#descriptor = openSync(path, "a", PRIVATE);
        return;
      }
    } catch (cause) {
      throw this.#cannotWrite(cause);
    }
    throw new UsageError(`${path} exists and is not a trace. Remove it, or give --trace another file.`);
  }

  readonly write = (line: string): void => {
    if (this.#failure) return;
    try {
      if (!this.#started && fstatSync(this.#descriptor).isFile()) {
        ftruncateSync(this.#descriptor);
        makePrivate(this.#descriptor);
      }
      this.#started = true;
      writeFileSync(this.#descriptor, `${line}\n`);
    } catch (cause) {
      // A full disk must not cut a card operation short; it is reported at the end.
      this.#failure = this.#cannotWrite(cause);
    }
  };

  /** Returns the error that left the trace incomplete, if there was one. */
  close(): Error | undefined {
    closeSync(this.#descriptor);
    return this.#failure;
  }

  #cannotWrite(cause: unknown): Error {
    return new Error(`Cannot write the trace to ${this.#path} (${(cause as Error).message}).`, { cause });
  }
}

/** @param tracePath - Where this run is to be recorded, which must not be over its own source. */
export function readTraceFile(path: string, tracePath: string | undefined): TraceReplay {
  const bytes = readUserFile(path);
  if (tracePath !== undefined && isSameInode(path, tracePath)) {
    throw new UsageError("--trace would overwrite the file of --replay. Give it another.");
  }
  try {
    return replayTrace(bytes);
  } catch (cause) {
    throw isNfcError(cause) ? new NfcError(cause.code, `${path}: ${cause.message}`, { cause }) : cause;
  }
}

/** A trace is written in place, so a hard link counts too. Other outputs replace a name: see `isSameFile`. */
function isSameInode(...paths: [string, string]): boolean {
  const [a, b] = paths.map((path) => (existsSync(path) ? statSync(path) : undefined));
  return a !== undefined && a.dev === b?.dev && a.ino === b.ino;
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
