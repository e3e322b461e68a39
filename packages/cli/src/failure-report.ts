import { isNfcError } from "acr122l";
import type { CommanderError } from "commander";
import { Output, toJson } from "./context.js";
import { INTERRUPTED } from "./cures.js";
import { codeOf, EXIT_FAILED, EXIT_USAGE, explainFailure, explainUsage } from "./errors.js";

/** Tells on stderr why a run has failed. With `--json`, a failure also gets one line of JSON. */
export class FailureReport {
  readonly #output = new Output(process.stdout, process.stderr, false);
  #isJsonPending: boolean;

  constructor(args: readonly string[]) {
    // Commander stops at the first mistake, which may stand before --json.
    this.#isJsonPending = args.find((word) => word === "--json" || word === "--") === "--json";
  }

  /** For whatever a command has thrown. */
  fail(error: unknown): void {
    const { message, status } = explainFailure(error);
    this.#output.note(`acr122l: ${message}`);
    process.exitCode = status;
    // The class name, the cause and the cure describe the library's API, which the command line does not expose.
    const details = isNfcError(error)
      ? { ...error.toJSON(), name: undefined, cause: undefined, cure: undefined }
      : {};
    this.#printJson(codeOf(error), message, details);
  }

  /** For wrong usage that Commander has found, and has printed its own message for. */
  refuse({ code, message }: CommanderError): void {
    process.exitCode = EXIT_USAGE;
    const reason = code === "commander.help" ? "Name one of the commands." : explainUsage(message);
    this.#printJson("INVALID_ARGUMENT", reason);
  }

  /** For a command that has printed a result. Work that is done in part is no failure, unless it was interrupted. */
  finish(signal: AbortSignal): void {
    if (!process.exitCode) return;
    if (signal.aborted) this.#printJson("ABORTED", INTERRUPTED);
    else if (process.exitCode === EXIT_FAILED) this.#printJson("FAILED", "The result names the problems.");
  }

  #printJson(code: string, message: string, details: object = {}): void {
    if (!this.#isJsonPending) return;
    this.#isJsonPending = false;
    const head = { code, message };
    this.#output.note(toJson({ ...head, outcomeUnknown: false, ...details, ...head }));
  }
}
