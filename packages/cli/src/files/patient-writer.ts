import { constants, openSync, statSync, writeSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { abortedError } from "@acr122l/core";

const RETRY_MS = 10;
const MAX_BACKLOG_BYTES = 16 * 2 ** 20;

/**
 * Appends to a file at once, and to a pipe as fast as it is read. It never blocks, since a blocked process
 * can neither finish its work on a card nor handle a signal.
 */
export class PatientWriter {
  readonly descriptor: number;
  readonly #backlog: Buffer[] = [];
  #backlogBytes = 0;
  #retry: NodeJS.Timeout | undefined;
  #failure: unknown;

  private constructor(descriptor: number) {
    this.descriptor = descriptor;
  }

  /** A named pipe opens once somebody reads it. */
  static async open(path: string, mode: number, signal: AbortSignal): Promise<PatientWriter> {
    const { O_APPEND, O_CREAT, O_NONBLOCK, O_WRONLY } = constants;
    while (!signal.aborted) {
      try {
        return new PatientWriter(openSync(path, O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK, mode));
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "ENXIO" || !statSync(path).isFIFO()) throw error;
      }
      await delay(RETRY_MS);
    }
    throw abortedError(signal);
  }

  /** A failure is kept for {@link drain}, and ends the writing. */
  write(text: string): void {
    if (this.#failure) return;
    const bytes = Buffer.from(text);
    this.#backlog.push(bytes);
    this.#backlogBytes += bytes.length;
    if (this.#backlogBytes > MAX_BACKLOG_BYTES) this.#failure = new Error("the pipe is not being read");
    else this.#flush();
  }

  /** Waits until all is written, or until `signal` aborts. Throws if anything is missing. */
  async drain(signal: AbortSignal): Promise<void> {
    for (this.#flush(); this.#backlog.length > 0 && !this.#failure && !signal.aborted; this.#flush())
      await delay(RETRY_MS);
    clearTimeout(this.#retry);
    if (this.#failure) throw this.#failure;
    if (this.#backlog.length > 0) throw new Error("interrupted while the pipe was full");
  }

  #flush(): void {
    clearTimeout(this.#retry);
    try {
      for (let bytes = this.#backlog[0]; bytes && !this.#failure; bytes = this.#backlog[0]) {
        const written = writeSync(this.descriptor, bytes);
        this.#backlogBytes -= written;
        if (written < bytes.length) this.#backlog[0] = bytes.subarray(written);
        else this.#backlog.shift();
      }
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") this.#failure = error;
      else this.#retry = setTimeout(() => this.#flush(), RETRY_MS);
    }
  }
}
