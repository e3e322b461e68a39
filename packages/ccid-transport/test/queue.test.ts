import { getEventListeners } from "node:events";
import { NfcError, toBytes } from "@acr122l/core";
import { describe, expect, test, vi } from "vitest";
import { open, outcome, settle, useFakeTime } from "./scripted-pipe.js";

useFakeTime();

const OK = "00 00 00";

test("one command is on the wire at a time, across slots, in order", async () => {
  const { pipe, reader } = await open();
  const calls = [reader.slot(0).escape("01"), reader.slot(1).escape("02"), reader.slot(0).escape("03")];
  for (const [index, answer] of ["A1", "A2", "A3"].entries()) {
    await settle();
    expect(pipe.written).toHaveLength(index + 1);
    await pipe.reply("83", OK, answer);
  }
  expect(await Promise.all(calls)).toEqual(["A1", "A2", "A3"].map((hex) => toBytes(hex)));
});

test("time in the queue does not count toward a timeout", async () => {
  const { pipe, slot } = await open();
  void slot.escape("01");
  const second = slot.escape("02", { timeoutMs: 10 });
  await vi.advanceTimersByTimeAsync(1000);
  await pipe.reply("83", OK);
  await pipe.reply("83", OK, "A2");
  expect(await second).toEqual(toBytes("A2"));
});

test("a queued command goes out as it was when the call was made", async () => {
  const { pipe, slot } = await open();
  const data = toBytes("02");
  void slot.escape("01");
  void slot.send({ type: "Escape", data });
  data[0] = 0xee;
  await pipe.reply("83", OK);
  expect(pipe.written[1]).toMatch(/02$/);
});

describe("abort", () => {
  test("before the command's turn: it is never sent", async () => {
    const { pipe, slot } = await open();
    const stop = new AbortController();
    void slot.escape("01");
    const queued = outcome(slot.escape("02", { signal: stop.signal }));
    stop.abort("why");
    expect(await queued).toMatchObject({ code: "ABORTED", cause: "why", outcomeUnknown: false });
    await expect(slot.escape("03", { signal: stop.signal })).rejects.toMatchObject({ code: "ABORTED" });
    await pipe.reply("83", OK);
    expect(pipe.types).toBe("6B");
  });

  test("on the wire: rejects at once, and the next command waits for the late reply", async () => {
    const { pipe, slot } = await open();
    const stop = new AbortController();
    const first = outcome(slot.escape("01", { signal: stop.signal }));
    const second = slot.escape("02");
    await settle();
    stop.abort("why");
    expect(await first).toMatchObject({ code: "ABORTED", cause: "why", outcomeUnknown: true });
    await settle();
    expect(pipe.types).toBe("6B");
    await pipe.reply("83", OK, "A1");
    await pipe.reply("83", OK, "A2");
    expect(await second).toEqual(toBytes("A2"));
  });

  test("leaves no listener on a signal that lives on", async () => {
    const { pipe, slot } = await open();
    const { signal } = new AbortController();
    const calls = [slot.escape("01", { signal }), outcome(slot.escape("02", { signal }))];
    await pipe.reply("83", OK);
    await pipe.reply("83", "40 00 00");
    await Promise.all(calls);
    expect(getEventListeners(signal, "abort")).toEqual([]);
  });
});

describe("after a timeout", () => {
  async function timeOut() {
    const { pipe, slot, reader } = await open();
    const remedies = [];
    const apply = async (remedy) => {
      remedies.push(remedy);
      pipe.replies.put(new NfcError("USB_FAILED", "cancelled"));
    };
    pipe.clearHalt = (endpoints) => apply(`clear ${endpoints}`);
    pipe.reset = () => apply("reset");
    const first = outcome(slot.escape("01", { timeoutMs: 50 }));
    await vi.advanceTimersByTimeAsync(50);
    expect(await first).toMatchObject({ code: "TIMEOUT", outcomeUnknown: true });
    return { pipe, slot, reader, remedies, late: pipe.replyBytes("83", OK, "DEAD", pipe.written[0]) };
  }

  test.each(["before", "after"])("a reply that comes %s the next call does not reach it", async (when) => {
    const { pipe, slot, late } = await timeOut();
    if (when === "before") await pipe.deliver(late);
    const next = slot.escape("02");
    await settle();
    if (when === "after") await pipe.deliver(late);
    expect(pipe.types).toBe("6B 65");
    await pipe.reply("81", OK);
    await pipe.reply("83", OK, "A2");
    expect(await next).toEqual(toBytes("A2"));
  });

  test.each([
    [1, ["clear bulk"]],
    [2, ["clear bulk", "reset"]],
  ])("%i unanswered probes lead to %j, and no real command goes out meanwhile", async (probes, expected) => {
    const { pipe, slot, late, remedies } = await timeOut();
    const next = slot.escape("03");
    await vi.advanceTimersByTimeAsync(probes * 5000);
    expect([pipe.types, remedies]).toEqual([`6B${" 65".repeat(probes + 1)}`, expected]);
    await pipe.deliver(late);
    await pipe.reply("81", OK);
    await pipe.reply("83", OK, "A3");
    expect(await next).toEqual(toBytes("A3"));
  });

  test("a reader that stays silent is reported as lost, with nobody calling", async () => {
    const { pipe, reader } = await timeOut();
    await vi.advanceTimersByTimeAsync(3 * 5000);
    expect(await reader.closed).toMatchObject({ code: "DISCONNECTED", cause: { code: "TIMEOUT" } });
    expect([pipe.closed, vi.getTimerCount()]).toEqual([true, 0]);
  });

  test("a slot that says it is busy gets no command until it is done", async () => {
    const { pipe, slot, remedies } = await timeOut();
    const next = slot.escape("02");
    await pipe.reply("81", "40 E0 00");
    await vi.advanceTimersByTimeAsync(100);
    expect(pipe.types).toBe("6B 65 65");
    await pipe.reply("81", OK);
    await pipe.reply("83", OK, "A2");
    expect([await next, remedies]).toEqual([toBytes("A2"), []]);
  });

  test("a call that is aborted during the probe is never sent", async () => {
    const { pipe, slot } = await timeOut();
    const stop = new AbortController();
    const next = outcome(slot.escape("02", { signal: stop.signal }));
    await settle();
    stop.abort();
    await pipe.reply("81", OK);
    expect(await next).toMatchObject({ code: "ABORTED", outcomeUnknown: false });
    expect(pipe.types).toBe("6B 65");
  });
});

test.each([0, -1, 1.5, 2 ** 31])("a timeout of %d is refused", async (timeoutMs) => {
  const { slot } = await open();
  await expect(slot.escape("01", { timeoutMs })).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
});

describe("background commands", () => {
  async function answering() {
    const opened = await open();
    const { pipe } = opened;
    pipe.onWrite = () => pipe.replies.put(pipe.replyBytes("83", "00 00 00"));
    return { ...opened, order: () => pipe.written.map((hex) => hex.slice(20)).join(" ") };
  }

  test("wait for a caller who sends one command after another", async () => {
    const { slot, order } = await answering();
    const calls = [
      slot.escape("B1", { background: true }),
      slot.escape("F1").then(() => slot.escape("F2")),
      slot.escape("B2", { background: true }),
    ];
    await vi.runAllTimersAsync();
    await Promise.all(calls);
    expect(order()).toBe("F1 F2 B1 B2");
  });

  test("are not starved", async () => {
    const { slot, order } = await answering();
    const calls = [
      slot.escape("B1", { background: true }),
      ...Array.from({ length: 20 }, () => slot.escape("F1")),
    ];
    await vi.runAllTimersAsync();
    await Promise.all(calls);
    expect(order()).toBe(`${"F1 ".repeat(16)}B1${" F1".repeat(4)}`);
  });
});

test.each(["clearHalt", "reset"])("%s works although the read that it cancels fails late", async (remedy) => {
  const { pipe, slot } = await open({}, { timeoutMs: 100 });
  pipe[remedy] = async () => {
    const [cancelled] = pipe.replies.waiting.splice(0);
    setTimeout(() => cancelled.reject(new NfcError("USB_FAILED", "cancelled")), 1);
    pipe.onWrite = () => setTimeout(() => pipe.replies.put(pipe.replyBytes("81", "02 00 00")), 2);
  };
  const lost = outcome(slot.escape("01"));
  await vi.advanceTimersByTimeAsync(1000);
  expect(await lost).toMatchObject({ code: "TIMEOUT" });
  expect([pipe.types, pipe.closed]).toEqual([remedy === "reset" ? "6B 65 65 65" : "6B 65 65", false]);
});
