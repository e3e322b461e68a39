import { expect, test } from "vitest";
import { CardLock } from "../src/index.js";

test("a lock that has fallen idle is free for the next operation", async () => {
  const lock = new CardLock();
  await lock.hold(lock, async () => {});
  let ran = false;
  void lock.hold(lock, async () => (ran = true));
  await new Promise(setImmediate);
  expect(ran).toBe(true);
});

test("an operation whose signal has aborted already does not run on a free card", async () => {
  const lock = new CardLock();
  let ran = false;
  const holding = lock.hold(lock, async () => (ran = true), { signal: AbortSignal.abort() });
  await expect(holding).rejects.toMatchObject({ code: "ABORTED" });
  expect(ran).toBe(false);
});

test("work that asks for its own lock is refused, and does not wait for ever", async () => {
  const lock = new CardLock();
  const holding = lock.hold(lock, () => lock.hold(lock, async () => {}), { isCalledByWork: () => true });
  await expect(holding).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
  expect(await lock.hold(lock, async () => "free again")).toBe("free again");
});
