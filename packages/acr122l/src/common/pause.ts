import { abortedError } from "@acr122l/core";

/** Waits, unless a signal aborts. By the global timer, so that a test's fake timers rule it too. */
export function pause(ms: number, ...signals: (AbortSignal | undefined)[]): Promise<void> {
  return new Promise((resolve, reject) => {
    const finish = () => {
      clearTimeout(timer);
      for (const signal of signals) signal?.removeEventListener("abort", finish);
      const aborted = signals.find((signal) => signal?.aborted);
      if (aborted) reject(abortedError(aborted));
      else resolve();
    };
    const timer = setTimeout(finish, Math.max(0, ms));
    for (const signal of signals) signal?.addEventListener("abort", finish);
    if (signals.some((signal) => signal?.aborted)) finish();
  });
}

/** Settles as `promise` does, unless the signal aborts first. The work behind it goes on. */
export function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    const onAbort = () => reject(abortedError(signal));
    signal.addEventListener("abort", onAbort, { once: true });
    promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", onAbort));
    if (signal.aborted) onAbort();
  });
}
