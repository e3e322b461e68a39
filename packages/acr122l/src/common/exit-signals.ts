import { setImmediate as nextTurn } from "node:timers/promises";

/** The usual ways to end a program. Windows cannot raise SIGHUP again. */
const SIGNALS: readonly NodeJS.Signals[] =
  process.platform === "win32" ? ["SIGINT", "SIGTERM"] : ["SIGINT", "SIGTERM", "SIGHUP"];

/** The changes that are under way, on all readers. */
let holders = 0;
let caught: NodeJS.Signals | undefined;
const waitingForExit: (() => void)[] = [];

/**
 * Keeps a signal from killing the process in the middle of a change to a card. The function that it returns raises
 * the signal again. A signal that the program listens for is left to the program.
 */
export function holdBackExitSignals(): () => Promise<void> {
  if (holders++ === 0) {
    for (const signal of SIGNALS) listenIfNobodyDoes(signal);
    // A listener that was added with `once` is gone when the second Ctrl-C comes.
    process.on("removeListener", listenIfNobodyDoes);
  }
  return release;
}

function listenIfNobodyDoes(event: string | symbol): void {
  const signal = SIGNALS.find((name) => name === event);
  if (signal && process.listenerCount(signal) === 0) process.on(signal, onSignal);
}

function onSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) === 1) caught ??= signal;
}

async function release(): Promise<void> {
  // Node reports a signal when it next polls for I/O, and drops it if the listener has gone. Two turns span a poll.
  if (SIGNALS.some((signal) => process.listeners(signal).includes(onSignal))) {
    await nextTurn();
    await nextTurn();
  }
  if (--holders > 0) {
    // Readers that went on to their next change could put the exit off for ever.
    if (caught) await new Promise<void>((resolve) => waitingForExit.push(resolve));
    return;
  }
  process.off("removeListener", listenIfNobodyDoes);
  for (const signal of SIGNALS) process.off(signal, onSignal);
  const signal = caught;
  caught = undefined;
  if (signal) process.kill(process.pid, signal);
  for (const resume of waitingForExit.splice(0)) resume();
}
