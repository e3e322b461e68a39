import { abortedError, checkInteger, checkOptions, isNfcError, NfcError } from "@acr122l/core";
import { CcidError, OUTCOME_UNKNOWN } from "./ccid-error.js";
import { type Channel, MAX_EXTRA_TIME_MS } from "./channel.js";
import { type CcidCommand, replyTypeOf } from "./commands.js";
import type { CcidReply } from "./replies.js";
import type { EscapeOptions } from "./slot-types.js";

/** Sends one command and returns its good reply. Only the job that was handed it may use it. */
export type Send = (slot: number, command: CcidCommand) => Promise<CcidReply>;

interface Job {
  /** Whether a command that can change something has gone out. */
  hasActed: boolean;
  /** Why the caller has been turned away, if it has. */
  failure: unknown;
  /** Never rejects. */
  run(): Promise<void>;
  fail(error: unknown): void;
}

const MAX_OVERTAKERS = 16;
const MAX_TIMEOUT_MS = 24 * 60 * 60 * 1000;

export function checkTimeout(name: string, value: number): number {
  return checkInteger(name, value, 1, MAX_TIMEOUT_MS);
}

/** The one queue of a reader. A job has the wire to itself, on all slots, until its last reply. */
export class CommandQueue {
  readonly #channel: Channel;
  readonly #defaultTimeoutMs: number;
  readonly #onDisconnect: (error: NfcError) => void;
  /** Each in the order of arrival, the running job included. */
  readonly #foreground = new Set<Job>();
  readonly #background = new Set<Job>();
  /** Jobs that have gone ahead of the first background job. */
  #overtakers = 0;
  #running = false;
  #endReason: NfcError | undefined;

  constructor(channel: Channel, defaultTimeoutMs: number, onDisconnect: (error: NfcError) => void) {
    this.#channel = channel;
    this.#defaultTimeoutMs = defaultTimeoutMs;
    this.#onDisconnect = onDisconnect;
  }

  /** An abort turns the caller away at once; the wire stays taken until the command on it has ended. */
  run<T>(work: (send: Send) => Promise<T>, options: EscapeOptions = {}): Promise<T> {
    return new Promise((resolve, reject) => {
      const { signal } = checkOptions(options);
      const timeoutMs = checkTimeout("timeoutMs", options.timeoutMs ?? this.#defaultTimeoutMs);
      if (this.#endReason) throw this.#endReason;
      if (signal?.aborted) throw abortedError(signal);

      const jobs = options.background ? this.#background : this.#foreground;
      const onAbort = () => signal && job.fail(abortedError(signal));
      const leave = () => {
        signal?.removeEventListener("abort", onAbort);
        jobs.delete(job);
      };
      const job: Job = {
        hasActed: false,
        failure: undefined,
        run: async () => {
          try {
            resolve(await work((slot, command) => this.#send(job, slot, command, timeoutMs)));
            leave();
          } catch (error) {
            job.fail(error);
          }
        },
        fail: (error) => {
          job.failure ??= error;
          reject(job.hasActed && leavesOutcomeUnknown(error) ? withUnknownOutcome(error) : error);
          leave();
        },
      };
      signal?.addEventListener("abort", onAbort);
      jobs.add(job);
      if (!this.#running) void this.#runJobs();
    });
  }

  /** Fails every job, present and future. */
  end(reason: NfcError): void {
    this.#endReason ??= reason;
    for (const job of [...this.#foreground, ...this.#background]) job.fail(this.#endReason);
  }

  async #runJobs(): Promise<void> {
    this.#running = true;
    while (this.#foreground.size + this.#background.size > 0) {
      // A caller's next command is queued only once it has seen its reply, and should not lose its place.
      if (this.#foreground.size === 0) await new Promise((resolve) => setImmediate(resolve));
      await this.#nextJob()?.run();
      // At once, and not before the next command: a reader that hangs reports no more taps either.
      if (!this.#channel.isInStep && !this.#endReason) await this.#recover();
    }
    this.#running = false;
  }

  async #recover(): Promise<void> {
    await this.#channel.recover(this.#defaultTimeoutMs).catch((cause) => {
      this.#onDisconnect(
        isNfcError(cause) ? cause : new NfcError("DISCONNECTED", "The USB pipe has failed.", { cause }),
      );
    });
  }

  #nextJob(): Job | undefined {
    const foreground = firstOf(this.#foreground);
    const background = firstOf(this.#background);
    const overtakes = foreground && background && this.#overtakers < MAX_OVERTAKERS;
    this.#overtakers = overtakes ? this.#overtakers + 1 : 0;
    return overtakes ? foreground : (background ?? foreground);
  }

  async #send(job: Job, slot: number, command: CcidCommand, timeoutMs: number): Promise<CcidReply> {
    const throwIfFailed = () => {
      if (job.failure) throw job.failure;
    };
    throwIfFailed();
    if (!this.#channel.isInStep) await this.#recover();
    // A T=1 card that asked for more time gets it from the host too.
    const factor = ("bwi" in command && command.bwi) || 1;
    const limitMs = Math.min(timeoutMs * factor, timeoutMs + MAX_EXTRA_TIME_MS);
    try {
      const reply = await this.#channel.exchange(slot, command, limitMs, () => {
        throwIfFailed();
        job.hasActed ||= command.type !== "GetSlotStatus";
      });
      return checkReply(command, reply);
    } catch (error) {
      if (isNfcError(error, "DISCONNECTED")) this.#onDisconnect(error);
      throw error;
    }
  }
}

function firstOf(jobs: ReadonlySet<Job>): Job | undefined {
  return jobs.size === 0 ? undefined : jobs.values().next().value;
}

function checkReply(command: CcidCommand, reply: CcidReply): CcidReply {
  // Before the type: a reader may report any failure in a SlotStatus message.
  if (reply.commandStatus === "failed") throw new CcidError(command.type, reply);
  if (reply.type === replyTypeOf(command)) return reply;
  throw new NfcError("MALFORMED_DATA", `The reader answered ${command.type} with a ${reply.type} message.`);
}

/** Whether the error stands in for a reply, as opposed to reporting one. */
function leavesOutcomeUnknown(error: unknown): error is NfcError {
  return isNfcError(error, "ABORTED", "CLOSED", "DISCONNECTED", "MALFORMED_DATA", "TIMEOUT", "USB_FAILED");
}

function withUnknownOutcome(error: NfcError): NfcError {
  return new NfcError(error.code, `${error.message} ${OUTCOME_UNKNOWN}`, {
    cause: error.cause ?? error,
    cure: error.cure,
    outcomeUnknown: true,
  });
}
