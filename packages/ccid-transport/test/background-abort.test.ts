import { expect, test, vi } from "vitest";
import { open, outcome, useFakeTime } from "./scripted-pipe.js";

useFakeTime();

test("the queue works on after its only command, one in the background, is aborted unsent", async () => {
  const { pipe, slot } = await open();
  const stop = new AbortController();
  const aborted = outcome(slot.escape("B1", { background: true, signal: stop.signal }));
  stop.abort();
  await vi.advanceTimersByTimeAsync(1);
  expect(await aborted).toMatchObject({ code: "ABORTED", outcomeUnknown: false });
  void outcome(slot.escape("F1"));
  await vi.advanceTimersByTimeAsync(1);
  expect(pipe.written.map((hex) => hex.slice(20))).toEqual(["F1"]);
});
