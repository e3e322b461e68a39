import { toBytes, toHex } from "@acr122l/core";
import { expect, test } from "vitest";
import {
  decodeBeep,
  encodeBeep,
  encodeLcdBacklight,
  encodeLcdClear,
  encodeLcdText,
  encodeLedOwner,
  encodeLeds,
  firmwareProfile,
} from "../src/index.js";

const manual = firmwareProfile("acr122l");
const later = firmwareProfile("acr1222l-v3");
const codes = toBytes("48 69");

// From the command tables of the manual (6.3.2 to 6.3.6, 6.4.3) and, for later firmware, the vendor's SDK.
test.each([
  ["FF 00 60 00 00", () => encodeLcdClear()],
  ["FF 00 64 FF 00", () => encodeLcdBacklight(true)],
  ["FF 00 64 00 00", () => encodeLcdBacklight(false)],
  ["FF 00 68 00 02 48 69", () => encodeLcdText({ codes, row: 0 })],
  ["FF 11 68 4E 02 48 69", () => encodeLcdText({ codes, row: 1, column: 14, characterSet: "B", bold: true })],
  ["FF 20 68 20 02 48 69", () => encodeLcdText({ codes, row: 1, characterSet: "C" })],
  ["FF 20 68 63 02 48 69", () => encodeLcdText({ codes, row: 3, column: 3, characterSet: "C" })],
  ["FF 00 43 FF 00", () => encodeLedOwner("host")],
  ["FF 00 43 00 00", () => encodeLedOwner("firmware")],
  ["FF 00 41 01 00", () => encodeLeds({ green: true, red: false }, manual)],
  ["FF 00 41 0A 00", () => encodeLeds({ blue: true, red: true }, manual)],
  ["FF 00 44 04 00", () => encodeLeds({ orange: true, green: undefined }, later)],
  ["FF 00 42 00 03 01 00 01", () => encodeBeep({ durationMs: 100 }, manual)],
  ["FF 00 42 00 03 FF 00 01", () => encodeBeep({ durationMs: 25_500 }, manual)],
  ["E0 00 00 28 01 03", () => encodeBeep({ durationMs: 260 }, later)],
])("%s", (hex, encode) => expect(toHex(encode(), " ")).toBe(hex));

test.each([
  ["row must be a whole number from 0 to 1, not 2", () => encodeLcdText({ codes, row: 2 })],
  ["column must be a whole number from 0 to 15", () => encodeLcdText({ codes, row: 0, column: 16 })],
  ["codes must be a whole number from 1 to 1, not 2", () => encodeLcdText({ codes, row: 0, column: 15 })],
  ["codes must be a Uint8Array", () => encodeLcdText({ codes: "Hi", row: 0 })],
  ["characterSet must be one of A, B, C", () => encodeLcdText({ codes, row: 0, characterSet: "D" })],
  ['on must be one of true, false, not "off"', () => encodeLcdBacklight("off")],
  ["must be one of green, blue, orange, red", () => encodeLeds({ purple: true }, manual)],
  ["green must be one of true, false", () => encodeLeds({ green: "off" }, manual)],
  ["such as { green: true }", () => encodeLeds("green", manual)],
  ["durationMs must be a whole number from 100 to 25500", () => encodeBeep({ durationMs: 25_501 }, manual)],
  ["durationMs must be a whole number from 100 to 25500", () => encodeBeep({ durationMs: 0 }, later)],
])("refusal %#: %s", (message, encode) => {
  expect(encode).toThrow(
    expect.objectContaining({ code: "INVALID_ARGUMENT", message: expect.stringContaining(message) }),
  );
});

test("each beep command has its own form of answer", () => {
  expect(() => decodeBeep(toBytes("90 00"), manual)).not.toThrow();
  expect(() => decodeBeep(toBytes("E1 00 00 00 01 00"), later)).not.toThrow();
  expect(() => decodeBeep(toBytes("63 00"), manual)).toThrow("refused to beep (status 63 00)");
  expect(() => decodeBeep(toBytes("63 00"), later)).toThrow("refused to beep (status 63 00)");
});
