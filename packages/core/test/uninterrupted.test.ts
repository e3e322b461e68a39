import { expect, test } from "vitest";
import { CardLock, NfcError } from "../src/index.js";

const turn = () => new Promise(setImmediate);
const closed = new NfcError("CLOSED", "The reader has been closed.");

test("a signal keeps a change from starting, but does not reach one that has", async () => {
  const lock = new CardLock();
  const stop = new AbortController();
  const abortMidway = async (signal) => {
    stop.abort();
    return signal.aborted;
  };
  expect(await lock.runUninterrupted(abortMidway, stop)).toBe(false);
  await expect(lock.runUninterrupted(abortMidway, stop)).rejects.toMatchObject({ code: "ABORTED" });
});

test("an interruption waits for a change and its inner parts, even one that fails, and refuses the next", async () => {
  const lock = new CardLock();
  const log = [];
  const change = lock.runUninterrupted(async (signal) => {
    await turn();
    await lock.runUninterrupted(async () => log.push("inner part"), { signal });
    throw new Error("lifted");
  });
  const interruption = lock.interrupt(async () => {
    log.push("interrupted");
    await turn();
  }, closed);
  await expect(change).rejects.toThrow("lifted");
  await expect(lock.runUninterrupted(async () => log.push("too late"))).rejects.toBe(closed);
  await interruption;
  await lock.runUninterrupted(async () => log.push("afterwards"));
  expect(log).toEqual(["inner part", "interrupted", "afterwards"]);
});

test("an interruption starts at once while the card is merely held", () => {
  const lock = new CardLock();
  let hasStarted = false;
  void lock.hold(lock, turn);
  void lock.interrupt(async () => (hasStarted = true), closed);
  expect(hasStarted).toBe(true);
});

test("a lock behind a link protects the change whose commands pass through it", async () => {
  const log = [];
  const behind = new CardLock(() => {
    log.push("guarded");
    return async () => void log.push("released");
  });
  let interruption = Promise.resolve(0);
  await new CardLock().runUninterrupted(async (signal) => {
    for (const command of ["first", "second"]) {
      await behind.hold(behind, async () => log.push(command), { signal });
      if (command === "first") interruption = behind.interrupt(async () => log.push("interrupted"), closed);
      await turn();
    }
  });
  await interruption;
  expect(log).toEqual(["guarded", "first", "second", "released", "interrupted"]);
});
