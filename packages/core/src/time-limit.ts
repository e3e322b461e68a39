import { COMMAND_OPTIONS } from "./arguments/shape.js";
import { readOptions } from "./arguments/take.js";
import { checkInteger, checkOptions } from "./checks.js";
import { isNfcError, NfcError } from "./errors.js";
import type { TimedWaitOptions } from "./seams.js";

/** `setTimeout` takes anything longer for 1 ms. */
const MAX_TIMEOUT_MS = 0x7fffffff;

/**
 * Runs a wait that a signal can end, and ends it with `TIMEOUT` once `timeoutMs` has passed.
 *
 * @param failure - What has not happened, for the error, such as "No card was presented".
 */
export async function withTimeLimit<T>(
  failure: string,
  wait: (signal: AbortSignal | undefined) => Promise<T>,
  options: TimedWaitOptions,
): Promise<T> {
  const { signal, timeoutMs } = checkOptions(readOptions("withTimeLimit", COMMAND_OPTIONS, options));
  if (timeoutMs === undefined) return await wait(signal);
  checkInteger("timeoutMs", timeoutMs, 1, MAX_TIMEOUT_MS);
  const stop = new AbortController();
  const abort = () => stop.abort(signal?.reason);
  const timer = setTimeout(() => stop.abort(), timeoutMs);
  signal?.addEventListener("abort", abort);
  if (signal?.aborted) abort();
  try {
    return await wait(stop.signal);
  } catch (error) {
    const isLate = stop.signal.aborted && !signal?.aborted && isNfcError(error, "ABORTED");
    throw isLate ? new NfcError("TIMEOUT", `${failure} within ${timeoutMs} ms.`) : error;
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", abort);
  }
}
