import { describe, expect, test } from "vitest";
import { openSimulated } from "./simulated.js";

test.each(["acr122l", "acr1222l-v3", "acr1222l-v4"])("F9: %s works with an empty field", async (model) => {
  const { simulator, reader } = await openSimulated({ model });
  expect(reader.firmware).toMatchObject({ profile: { name: model }, recognised: true });
  await reader.display.backlight(true);
  await reader.display.text("Tap a card");
  await reader.leds.set({ green: true, red: true });
  await reader.buzzer.beep({ durationMs: 300 });
  expect(simulator.card).toBeUndefined();
  expect(simulator.lcd).toEqual({ lines: ["Tap a card", ""], backlight: true });
  expect(simulator.leds).toEqual({ green: true, blue: false, orange: false, red: true });
  expect(simulator.buzzer).toMatchObject({ beeps: 1, lastBeepMs: 300 });

  await reader.display.clear();
  await reader.leds.release();
  expect(simulator.lcd.lines).toEqual(["", ""]);
  expect(Object.values(simulator.leds)).not.toContain(true);
});

test("later firmware is never sent the manual's LED command", async () => {
  const { reader, payloads } = await openSimulated({ model: "acr1222l-v3" });
  await reader.leds.set({ blue: true });
  expect(payloads()).toEqual(["FF00440200"]);
});

test("a profile can be forced, and the reader's refusal is reported", async () => {
  const { reader } = await openSimulated({ profile: "acr1222l-v3" });
  expect(reader.firmware).toMatchObject({ version: "ACR122L-USB V301", profile: { name: "acr1222l-v3" } });
  await expect(reader.leds.set({ blue: true })).rejects.toMatchObject({
    code: "COMMAND_FAILED",
    statusWord: 0x6300,
  });
});

test("a beep may outlast the reader's timeout", async () => {
  const { simulator, reader } = await openSimulated({ realTime: true, timeoutMs: 1000 });
  await reader.buzzer.beep({ durationMs: 1200 });
  expect(simulator.buzzer).toEqual({ sounding: false, beeps: 1, lastBeepMs: 1200 });
});

describe("text", () => {
  test.each([
    ["Hi", ["Hi", ""]],
    ["", ["", ""]],
    ["one\r\ntwo\n", ["one", "two"]],
    [
      ["", "  below"],
      ["", "  below"],
    ],
    ["Exactly 16 chars", ["Exactly 16 chars", ""]],
    ["Please hold your card still", ["Please hold your", "card still"]],
    [
      ["Welcome", "0102030405060708090A"],
      ["Welcome", "0102030405060708", "090A", ""],
    ],
    [
      ["1", "2", "3", "4"],
      ["1", "2", "3", "4"],
    ],
  ])("%j replaces what was there", async (text, lines) => {
    const { simulator, reader } = await openSimulated();
    for (const rows of [2, 4]) {
      await reader.display.text(Array(rows).fill("#".repeat(16)));
      await reader.display.text(text);
      expect(simulator.lcd.lines).toEqual(lines);
    }
  });

  test("bold sets bit 0 of the option byte", async () => {
    const { reader, payloads } = await openSimulated();
    await reader.display.text("Hi", { bold: true });
    expect(payloads()).toEqual([`FF016800104869${"20".repeat(14)}`, `FF01684010${"20".repeat(16)}`]);
  });

  test("of calls made at once, the last is what shows", async () => {
    const { simulator, reader } = await openSimulated();
    await Promise.all([reader.display.text(["a", "b", "c", "d"]), reader.display.text("last")]);
    expect(simulator.lcd.lines).toEqual(["last", ""]);
  });
});

test.each([
  ["U+00E9", (reader) => reader.display.text("Café")],
  ["U+001B", (reader) => reader.display.text("\x1b")],
  ["takes 5 lines", (reader) => reader.display.text("x".repeat(65))],
  ["must be a string", (reader) => reader.display.text(["Total", 12])],
  ["on must be", (reader) => reader.display.backlight()],
  ["LED's name", (reader) => reader.leds.set({ purple: true })],
  ["durationMs must be", (reader) => reader.buzzer.beep({ durationMs: 5 })],
  ["beep takes options", (reader) => reader.buzzer.beep(500)],
  ["not hex", (reader) => reader.escape("nope")],
])("bad input is refused unsent: %s", async (message, call) => {
  const { reader, sent } = await openSimulated();
  await expect(call(reader)).rejects.toMatchObject({
    code: "INVALID_ARGUMENT",
    message: expect.stringContaining(message),
  });
  expect(sent()).toEqual([]);
});
