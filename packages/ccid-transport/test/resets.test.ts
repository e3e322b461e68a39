import { toHex } from "@acr122l/core";
import { describe, expect, test } from "vitest";
import { open, openWithCard, outcome, settle, useFakeTime } from "./scripted-pipe.js";

useFakeTime();

const OK = "00 00 00";
const WRITE = "00 D6 00 00 01 AA";

describe("a reset of the reader", () => {
  test("ends its card, and no command goes out until a probe has been answered", async () => {
    const { pipe, reader, slot, card } = await openWithCard();
    let resets = 0;
    pipe.reset = async () => void resets++;
    await reader.reset();
    expect([resets, card.present]).toEqual([1, false]);
    void outcome(slot.escape("01"));
    await settle();
    expect(pipe.types).toBe("65");
    await pipe.reply("81", OK);
    expect(pipe.types).toBe("65 6B");
  });

  test("leaves the card alone if the pipe cannot do it", async () => {
    const { pipe, reader, card } = await openWithCard();
    await reader.reset();
    await settle();
    expect([card.present, pipe.types]).toEqual([true, ""]);
  });
});

describe("a reset of the card", () => {
  async function startReset() {
    const { pipe, card } = await openWithCard();
    void card.identifyBy("FF CA 00 00 00");
    await pipe.reply("80", OK, "A1 90 00");
    return { pipe, card, resetting: outcome(card.reset()) };
  }

  test("carries on with the same card", async () => {
    const { pipe, card, resetting } = await startReset();
    await pipe.reply("80", OK, "3B 00");
    await pipe.reply("80", OK, "A1 90 00");
    expect([await resetting, card.present, pipe.types]).toEqual([undefined, true, "6F 62 6F"]);
  });

  test("does not hand the card object over to another card that answers it", async () => {
    const { pipe, card, resetting } = await startReset();
    await pipe.reply("80", OK, "3B 00");
    await pipe.reply("80", OK, "B2 90 00");
    expect([(await resetting)?.code, card.present]).toEqual(["CARD_REMOVED", false]);
    await expect(card.transmit(WRITE)).rejects.toMatchObject({ code: "CARD_REMOVED" });
    expect(pipe.types).toBe("6F 62 6F");
  });

  test("reports a card that has left as removed", async () => {
    const { pipe, card, resetting } = await startReset();
    await pipe.reply("80", "42 FE 00");
    expect([(await resetting)?.code, card.present]).toEqual(["CARD_REMOVED", false]);
  });
});

test("a card that has been powered off gets neither commands nor escapes", async () => {
  const { pipe, slot, card } = await openWithCard();
  const escaping = card.escape("01");
  await pipe.reply("83", OK, "A1");
  expect(toHex(await escaping)).toBe("A1");
  const calls = [slot.powerOff(), card.transmit(WRITE), card.escape("02")].map(outcome);
  await pipe.reply("81", "01 00 00");
  expect(pipe.types).toBe("6B 63");
  expect((await Promise.all(calls)).map((error) => error?.code)).toEqual([
    undefined,
    "CARD_REMOVED",
    "CARD_REMOVED",
  ]);
});

test("a refused escape does not end the card, whatever status comes with it", async () => {
  const { pipe, slot, card } = await openWithCard();
  const escaping = outcome(slot.escape("01"));
  await pipe.reply("83", "42 00 00");
  expect([(await escaping).code, card.present]).toEqual(["COMMAND_FAILED", true]);
});

test.each([{ voltage: "12V" }, { protocol: 2 }])("a power-on with %j is refused unsent", async (options) => {
  const { pipe, slot } = await open();
  const powering = outcome(slot.powerOn(options));
  await settle();
  expect(pipe.types).toBe("");
  expect(await powering).toMatchObject({ code: "INVALID_ARGUMENT" });
});
