import { checkOptions } from "./checks.js";
import { abortedError, NfcError } from "./errors.js";
import type { WaitOptions } from "./seams.js";

/** Options of {@link CardLock.hold}. */
export interface HoldOptions extends WaitOptions {
  /** For work that runs somebody else's code: tells whether that is who asks for the lock, and would wait for ever. */
  readonly isCalledByWork?: (() => boolean) | undefined;
}

/**
 * Gives one operation at a time a card to itself, in the order of asking. Objects that reach the same card
 * share one lock.
 */
export class CardLock {
  readonly #waiting = new Set<() => void>();
  #held = false;
  #isCalledByWork: (() => boolean) | undefined;
  #lastHolder: object | undefined;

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
    const { signal, isCalledByWork } = checkOptions(options);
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
      return await work(disturbed);
    } finally {
      this.#isCalledByWork = undefined;
      if (this.#waiting.size === 0) this.#held = false;
      else this.#waiting.values().next().value?.();
    }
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
