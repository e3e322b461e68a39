import type { Writable } from "node:stream";

/** The options that every command takes. */
export interface GlobalOptions {
  readonly reader?: string;
  readonly json?: boolean;
  readonly trace?: string;
  readonly simulate?: boolean;
  readonly model?: string;
  readonly card?: string;
}

/** What a command is run with. */
export interface Context {
  readonly options: GlobalOptions;
  readonly output: Output;
  /** Aborts on Ctrl-C, on SIGTERM and SIGHUP, and when nobody reads stdout any more. */
  readonly signal: AbortSignal;
}

/** Results go to stdout, as text or as JSON. Everything else goes to stderr. */
export class Output {
  readonly #stdout: Writable;
  readonly #stderr: Writable;
  readonly #json: boolean;

  constructor(stdout: Writable, stderr: Writable, json: boolean) {
    this.#stdout = stdout;
    this.#stderr = stderr;
    this.#json = json;
  }

  /** Whether a person is watching stdout, so that it may be coloured and redrawn. */
  get isLive(): boolean {
    return (
      !this.#json && "isTTY" in this.#stdout && this.#stdout.isTTY === true && process.env.TERM !== "dumb"
    );
  }

  result(data: unknown, lines: readonly string[]): void {
    this.#stdout.write((this.#json ? [JSON.stringify(data)] : lines).map((line) => `${line}\n`).join(""));
  }

  note(message: string): void {
    this.#stderr.write(`${message}\n`);
  }
}
