import { AsyncLocalStorage } from "node:async_hooks";
import { abortedError, CardLock, type CommandOptions, checkOptions } from "@acr122l/core";
import { invalid } from "../common/checks.js";
import type { Channel } from "./channel.js";
import { transact } from "./transactions.js";

/** The calls that a transaction's `work` makes. They share its hold on the card, and queue among themselves. */
interface Scope {
  readonly owner: CallQueue;
  readonly lock: CardLock;
  readonly calls: Promise<unknown>[];
  state: "open" | "done" | "failed";
}

/** The arguments of a call, its options last. */
type Arguments = [...unknown[], CommandOptions];
type Work<Args extends Arguments, Result> = (channel: Channel, ...args: Args) => Promise<Result>;

// One for all drivers: Node 20 never frees such a store, and visits each for every promise of the process.
const scopes = new AsyncLocalStorage<ReadonlyMap<CardLock, Scope>>();

/** Runs the calls of a driver one at a time, and keeps track of which belong to a transaction. */
export class CallQueue {
  readonly #lock: CardLock;
  readonly #channel: Channel;

  constructor(lock: CardLock, channel: Channel) {
    this.#lock = lock;
    this.#channel = channel;
  }

  /** Runs a call that may be part of a transaction. */
  run<Args extends Arguments, Result>(work: Work<Args, Result>, ...args: Args): Promise<Result> {
    const scope = this.#scope();
    const call = this.#hold(scope, work, args);
    if (scope?.state === "open") scope.calls.push(call);
    return call;
  }

  /** Runs a call that would end a transaction. */
  async runOutsideTransaction<Args extends Arguments, Result>(
    call: string,
    work: Work<Args, Result>,
    ...args: Args
  ): Promise<Result> {
    this.#checkOutside(call);
    return this.run(work, ...args);
  }

  /** Runs a call that leaves the selected application. The channel learns of it as of anybody else's traffic. */
  async runOutsideApplication<Result>(
    call: string,
    work: () => Promise<Result>,
    options: CommandOptions,
  ): Promise<Result> {
    this.#checkOutside(call);
    return this.#lock.hold({}, work, checkOptions(options));
  }

  async transaction<Result>(work: () => Promise<Result>, options: CommandOptions): Promise<Result> {
    if (typeof work !== "function") throw invalid("work must be a function.");
    const run = (channel: Channel, own: CommandOptions) =>
      transact(channel, () => this.#inScope(work, own.signal), own);
    return this.runOutsideTransaction("transaction()", run, options);
  }

  async #hold<Args extends Arguments, Result>(
    scope: Scope | undefined,
    work: Work<Args, Result>,
    args: Args,
  ): Promise<Result> {
    const isOurs = scope?.owner === this;
    // What is left of failed work must not make changes for the next commit to pick up.
    if (isOurs && scope.state === "failed")
      throw invalid("The transaction that made this call has failed, so it was not sent.");
    if (!isOurs) this.#checkOutside("A call on another driver of this card");
    const isLate = scope !== undefined && scope.state !== "open";
    const task = (disturbed: boolean) => {
      if (disturbed) this.#channel.disturb();
      this.#channel.isCallLate = isLate;
      return work(this.#channel, ...args);
    };
    const options = checkOptions(args.at(-1) as CommandOptions);
    if (scope?.state === "open") return scope.lock.hold(this, task, options);
    const isCalledByWork = () => this.#scope()?.state === "open";
    return this.#lock.hold(this, task, { signal: options.signal, isCalledByWork });
  }

  async #inScope<Result>(work: () => Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
    const scope: Scope = { owner: this, lock: new CardLock(), calls: [], state: "open" };
    try {
      const result = await untilAborted(signal, () =>
        scopes.run(new Map(scopes.getStore()).set(this.#lock, scope), work),
      );
      // A call that `work` did not await is waited for, and one whose error it caught still spoils the whole.
      for (const call of scope.calls) await call;
      scope.state = "done";
      return result;
    } catch (error) {
      scope.state = "failed";
      await Promise.allSettled(scope.calls);
      throw error;
    }
  }

  #scope(): Scope | undefined {
    return scopes.getStore()?.get(this.#lock);
  }

  #checkOutside(call: string): void {
    if (this.#scope()?.state === "open")
      throw invalid(`${call} would end the transaction, so it cannot be part of one.`);
  }
}

/** The caller's work may wait for anything. */
async function untilAborted<Result>(
  signal: AbortSignal | undefined,
  work: () => Promise<Result>,
): Promise<Result> {
  if (!signal) return work();
  if (signal.aborted) throw abortedError(signal);
  let giveUp = () => {};
  try {
    return await new Promise<Result>((resolve, reject) => {
      giveUp = () => reject(abortedError(signal));
      signal.addEventListener("abort", giveUp);
      Promise.resolve(work()).then(resolve, reject);
    });
  } finally {
    signal.removeEventListener("abort", giveUp);
  }
}
