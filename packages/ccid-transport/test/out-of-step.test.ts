import { NfcError, toHex } from "@acr122l/core";
import { describe, expect, test, vi } from "vitest";
import { open, openWithCard, outcome, settle, useFakeTime } from "./scripted-pipe.js";

useFakeTime();

const OK = "00 00 00";

describe("a read fails within a call that tries again", () => {
  /** After a notification, a write first asks the card who it is, and asks again if that exchange fails. */
  async function failIdentityCheck(options) {
    const { pipe, card } = await openWithCard();
    void card.identifyBy("FF CA 00 00 00");
    await pipe.reply("80", OK, "A1 90 00");
    await pipe.notify("50 03");
    pipe.written.length = 0;
    const writing = outcome(card.transmit("00 D6 00 00 01 AA", options));
    await pipe.reply("81", OK);
    await pipe.deliver(new NfcError("EXCHANGE_FAILED", "The pipe has lost the reply."));
    return { pipe, writing };
  }

  test("the next try waits until a probe has been answered", async () => {
    const { pipe, writing } = await failIdentityCheck();
    expect(pipe.types).toBe("65 6F 65");
    await pipe.reply("81", OK);
    await pipe.reply("80", OK, "A1 90 00");
    await pipe.reply("80", OK, "90 00");
    expect([toHex(await writing), pipe.types]).toEqual(["9000", "65 6F 65 6F 6F"]);
  });

  test("nothing more is sent for a call that is aborted during that probe", async () => {
    const stop = new AbortController();
    const { pipe, writing } = await failIdentityCheck({ signal: stop.signal });
    stop.abort();
    await pipe.reply("81", OK);
    expect([(await writing).code, pipe.types]).toEqual(["ABORTED", "65 6F 65"]);
  });
});

test("a write that timed out while the slot's status was asked has surely not happened", async () => {
  const { pipe, card } = await openWithCard();
  await pipe.notify("50 03");
  const writing = outcome(card.transmit("00 D6 00 00 01 AA", { timeoutMs: 50 }));
  await vi.advanceTimersByTimeAsync(50);
  expect(await writing).toMatchObject({ code: "TIMEOUT", outcomeUnknown: false });
  expect(pipe.types).not.toContain("6F");
});

describe("the probe after a timeout", () => {
  async function timeOut() {
    const opened = await open({}, { timeoutMs: 500 });
    const { pipe, slot } = opened;
    const remedies = [];
    pipe.clearHalt = async () => void remedies.push("clear");
    pipe.reset = async () => void remedies.push("reset");
    void outcome(slot.escape("01"));
    await vi.advanceTimersByTimeAsync(500);
    return { ...opened, remedies };
  }

  test.each([
    ["an empty slot that is reported as a failure", "42 FE 00"],
    ["a success whose unused error byte says busy", "00 E0 00"],
  ])("counts as answered by %s", async (_, tail) => {
    const { pipe, slot } = await timeOut();
    void outcome(slot.escape("02"));
    await pipe.reply("81", tail);
    expect(pipe.types).toBe("6B 65 6B");
  });

  test("skips the tail of the lost reply, and needs no stronger remedy", async () => {
    const { pipe, slot, remedies } = await timeOut();
    void outcome(slot.escape("02"));
    await pipe.deliver("FF".repeat(20));
    await pipe.reply("81", OK);
    expect([pipe.types, remedies]).toEqual(["6B 65 6B", []]);
  });

  test("gives up a reader that stays busy for ever", async () => {
    const { pipe, slot } = await open({}, { timeoutMs: 500 });
    const calls = [outcome(slot.escape("01")), outcome(slot.escape("02"))];
    await settle();
    pipe.onWrite = () => pipe.replies.put(pipe.replyBytes("81", "40 E0 00"));
    await vi.advanceTimersByTimeAsync(5000);
    expect(pipe.closed).toBe(true);
    expect(await calls[1]).toMatchObject({ code: "DISCONNECTED", outcomeUnknown: false });
  });

  test("tries no remedy on a reader that has been unplugged", async () => {
    const { pipe, reader, remedies } = await timeOut();
    const unplugged = new NfcError("DISCONNECTED", "The reader is gone.");
    await pipe.deliver(unplugged);
    expect(remedies).toEqual([]);
    expect(await reader.closed).toBe(unplugged);
  });
});
