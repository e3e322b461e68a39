import { abortedError, type CommandOptions, checkInteger, isNfcError, NfcError } from "@acr122l/core";
import { CcidError, OUTCOME_UNKNOWN } from "./ccid-error.js";
import type { Channel } from "./channel.js";
import { type CcidCommand, replyTypeOf } from "./commands.js";
import type { CcidReply } from "./replies.js";

/** Sends one command and returns its good reply. Only the job that was handed it may use it. */
export type Send = (slot: number, command: CcidCommand) => Promise<CcidReply>;

interface Job {
  /** Whether a command that can change something has gone out. */
  hasActed: boolean;
  /** Why the caller has been turned away, if it has. */
  failure: unknown;
  run(): Promise<void>;
  fail(error: unknown): void;
}

const MAX_TIMEOUT_MS = 24 * 60 * 60 * 1000;

export function checkTimeout(name: string, value: number): number {
  return checkInteger(name, value, 1, MAX_TIMEOUT_MS);
}

/** The one queue of a reader. A job has the wire to itself, on all slots, until its last reply. */
export class CommandQueue {
  readonly #channel: Channel;
  readonly #defaultTimeoutMs: number;
  readonly #onDisconnect: (error: NfcError) => void;
  /** The running job first, then the waiting ones in order. */
  readonly #jobs = new Set<Job>();
  #running = false;
  #endReason: NfcError | undefined;

  constructor(channel: Channel, defaultTimeoutMs: number, onDisconnect: (error: NfcError) => void) {
    this.#channel = channel;
    this.#defaultTimeoutMs = defaultTimeoutMs;
    this.#onDisconnect = onDisconnect;
  }

  /** An abort turns the caller away at once; the wire stays taken until the command on it has ended. */
  run<T>(work: (send: Send) => Promise<T>, options: CommandOptions = {}): Promise<T> {
    return new Promise((resolve, reject) => {
      const { signal } = options;
      const timeoutMs = checkTimeout("timeoutMs", options.timeoutMs ?? this.#defaultTimeoutMs);
      if (this.#endReason) throw this.#endReason;
      if (signal?.aborted) throw abortedError(signal);

      const onAbort = () => signal && job.fail(abortedError(signal));
      const leave = () => {
        signal?.removeEventListener("abort", onAbort);
        this.#jobs.delete(job);
      };
      const job: Job = {
        hasActed: false,
        failure: undefined,
        run: async () => {
          resolve(await work((slot, command) => this.#send(job, slot, command, timeoutMs)));
          leave();
        },
        fail: (error) => {
          job.failure ??= error;
          reject(job.hasActed && leavesDoubt(error) ? withUnknownOutcome(error) : error);
          leave();
        },
      };
      signal?.addEventListener("abort", onAbort);
      this.#jobs.add(job);
      if (!this.#running) void this.#runJobs();
    });
  }

  /** Fails every job, present and future. */
  end(reason: NfcError): void {
    this.#endReason ??= reason;
    for (const job of this.#jobs) job.fail(this.#endReason);
  }

  async #runJobs(): Promise<void> {
    this.#running = true;
    // Iterating a Set takes in what is added meanwhile, and skips what is deleted.
    for (const job of this.#jobs) await job.run().catch(job.fail);
    this.#running = false;
  }

  async #send(job: Job, slot: number, command: CcidCommand, timeoutMs: number): Promise<CcidReply> {
    const throwIfFailed = () => {
      if (job.failure) throw job.failure;
    };
    throwIfFailed();
    const reply = await this.#channel
      .exchange(slot, command, timeoutMs, () => {
        throwIfFailed();
        job.hasActed ||= command.type !== "GetSlotStatus";
      })
      .catch((error) => {
        if (isNfcError(error, "DISCONNECTED")) this.#onDisconnect(error);
        throw error;
      });
    // Before the type: a reader may report any failure in a SlotStatus message.
    if (reply.commandStatus === "failed") throw new CcidError(command.type, reply);
    if (reply.type !== replyTypeOf(command)) {
      throw new NfcError(
        "MALFORMED_DATA",
        `The reader answered ${command.type} with a ${reply.type} message.`,
      );
    }
    return reply;
  }
}

/** Whether the error stands in for a reply, as opposed to reporting one. */
function leavesDoubt(error: unknown): error is NfcError {
  return isNfcError(error, "ABORTED", "CLOSED", "DISCONNECTED", "MALFORMED_DATA", "TIMEOUT", "USB_FAILED");
}

function withUnknownOutcome(error: NfcError): NfcError {
  return new NfcError(error.code, `${error.message} ${OUTCOME_UNKNOWN}`, {
    cause: error.cause ?? error,
    outcomeUnknown: true,
  });
}
