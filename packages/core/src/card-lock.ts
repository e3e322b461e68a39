import { type Shape, WAIT_OPTIONS } from "./arguments/shape.js";
import { readOptions } from "./arguments/take.js";
import { checkOptions } from "./checks.js";
import { abortedError, NfcError } from "./errors.js";
import type { WaitOptions } from "./seams.js";

/** Options of {@link CardLock.hold}. */
export interface HoldOptions extends WaitOptions {
  /** For work that runs somebody else's code: tells whether that is who asks for the lock, and would wait for ever. */
  readonly isCalledByWork?: (() => boolean) | undefined;
}

const HOLD_OPTIONS: Shape<HoldOptions> = { fields: { ...WAIT_OPTIONS.fields, isCalledByWork: {} } };

/** A change of several commands that is under way. */
interface Change {
  readonly ended: Promise<void>;
  /** What the locks that know of it have to do when it has ended. */
  readonly cleanUps: (() => Promise<void>)[];
}

/** By the signal that their commands carry. That is how a lock further down, behind a link, learns of one. */
const changes = new WeakMap<AbortSignal, Change>();

/**
 * Gives one operation at a time a card to itself, in the order of asking. Objects that reach the same card
 * share one lock. It also keeps a change that must not stop halfway apart from whatever would stop it.
 */
export class CardLock {
  readonly #waiting = new Set<() => void>();
  #held = false;
  #isCalledByWork: (() => boolean) | undefined;
  #lastHolder: object | undefined;
  readonly #onUninterrupted: (() => () => Promise<void>) | undefined;
  #changes: readonly Change[] = [];
  #interruptions: readonly NfcError[] = [];

  /**
   * @param onUninterrupted - Called when work of {@link CardLock.runUninterrupted} begins. The function that it
   * returns is awaited when that work has ended.
   */
  constructor(onUninterrupted?: () => () => Promise<void>) {
    if (onUninterrupted !== undefined && typeof onUninterrupted !== "function")
      throw new NfcError("INVALID_ARGUMENT", "onUninterrupted must be a function.");
    this.#onUninterrupted = onUninterrupted;
  }

  /**
   * Runs `work` once the earlier operations have ended. It must not ask for the lock again. The signal ends
   * the wait for a turn; from then on it is up to `work`.
   *
   * @param holder - Who asks. `work` is told whether the card was last held by anybody else, in which case
   * what `holder` remembers of it, such as an authentication, may no longer be true.
   */
  async hold<T>(
    holder: object,
    work: (disturbed: boolean) => Promise<T>,
    options: HoldOptions = {},
  ): Promise<T> {
    const { signal, isCalledByWork } = checkOptions(readOptions("lock.hold", HOLD_OPTIONS, options));
    if (signal?.aborted) throw abortedError(signal);
    if (this.#isCalledByWork?.()) {
      throw new NfcError(
        "INVALID_ARGUMENT",
        "This call needs the card, which the operation that makes it is holding.",
      );
    }
    if (this.#held) await this.#waitForTurn(signal);
    this.#held = true;
    const disturbed = this.#lastHolder !== undefined && this.#lastHolder !== holder;
    this.#lastHolder = holder;
    this.#isCalledByWork = isCalledByWork;
    try {
      if (signal) this.#join(signal);
      return await work(disturbed);
    } finally {
      this.#isCalledByWork = undefined;
      if (this.#waiting.size === 0) this.#held = false;
      else this.#waiting.values().next().value?.();
    }
  }

  /**
   * Runs a change of several commands, half of which would harm the card. The caller holds the lock. The signal in
   * `options` and {@link CardLock.interrupt} can keep `work` from starting, but do not stop it.
   *
   * @param work - Sends its commands with the signal that it is given, which never aborts. Any other lock that is
   * held with that signal protects the change too. Since others wait for it, it waits for nothing but the card.
   */
  async runUninterrupted<T>(
    work: (signal: AbortSignal) => Promise<T>,
    options: WaitOptions = {},
  ): Promise<T> {
    const { signal: given } = checkOptions(readOptions("lock.runUninterrupted", WAIT_OPTIONS, options));
    if (given?.aborted) throw abortedError(given);
    if (given && changes.has(given)) {
      this.#join(given);
      return await work(given);
    }
    const { signal } = new AbortController();
    let end = () => {};
    const change: Change = { ended: new Promise((resolve) => (end = resolve)), cleanUps: [] };
    changes.set(signal, change);
    try {
      this.#join(signal);
      return await work(signal);
    } finally {
      changes.delete(signal);
      end();
      await Promise.all(change.cleanUps.map((cleanUp) => cleanUp()));
    }
  }

  /**
   * Runs `work` that takes the card away from its holder, such as closing the reader. It starts at once, unless
   * {@link CardLock.runUninterrupted} has a change to finish. Until it ends, new changes are refused with `reason`.
   */
  async interrupt<T>(work: () => Promise<T>, reason: NfcError): Promise<T> {
    this.#interruptions = [...this.#interruptions, reason];
    try {
      for (const { ended } of this.#changes) await ended;
      return await work();
    } finally {
      this.#interruptions = this.#interruptions.toSpliced(this.#interruptions.indexOf(reason), 1);
    }
  }

  /** Takes note of the change that a signal belongs to, if any. */
  #join(signal: AbortSignal): void {
    const change = changes.get(signal);
    if (!change || this.#changes.includes(change)) return;
    if (this.#interruptions[0]) throw this.#interruptions[0];
    const onEnded = this.#onUninterrupted?.();
    this.#changes = [...this.#changes, change];
    change.cleanUps.push(async () => {
      this.#changes = this.#changes.filter((other) => other !== change);
      await onEnded?.();
    });
  }

  #waitForTurn(signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const leave = () => {
        this.#waiting.delete(takeTurn);
        signal?.removeEventListener("abort", giveUp);
      };
      const takeTurn = () => {
        leave();
        resolve();
      };
      const giveUp = () => {
        leave();
        if (signal) reject(abortedError(signal));
      };
      this.#waiting.add(takeTurn);
      signal?.addEventListener("abort", giveUp);
    });
  }
}

/** The option of every object that drives a card. */
export interface CardLockOptions {
  /** The lock of other objects that reach the same card. Default: one of its own. */
  readonly lock?: CardLock | undefined;
}
