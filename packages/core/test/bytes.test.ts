import { describe, expect, test } from "vitest";
import { concatBytes, startsWith, toBytes, toHex, viewOf } from "../src/index.js";

describe("toBytes", () => {
  test.each([
    "04A21B",
    "04a21b",
    "04 A2 1B",
    "04:a2:1b",
    "04-A2-1B",
    "0x04, 0xA2, 0X1b",
    "0x04A21B",
    "\ufeff 04a2\t1B\r\n",
  ])("reads %j", (text) => expect([...toBytes(text)]).toEqual([0x04, 0xa2, 0x1b]));

  test.each([
    ["04G2", "Key is not hex: see character 3."],
    ["04 0x", "Key is not hex: see character 5."],
    ["0x0x04", "Key is not hex: see character 4."],
    ["04 A 2", "Key has an odd number of hex digits from character 4; each byte takes two."],
  ])("refuses %j without quoting it", (text, message) => {
    expect(() => toBytes(text, "Key")).toThrow(
      expect.objectContaining({ code: "INVALID_ARGUMENT", message }),
    );
  });

  test.each([[[1, 2]], [7], [undefined], [null]])("refuses %j", (value) => {
    expect(() => toBytes(value)).toThrow("must be a Uint8Array or hex text");
  });

  test("copies, so that a caller can reuse its buffer", () => {
    const buffer = Buffer.from([1]);
    const bytes = toBytes(buffer);
    buffer[0] = 2;
    expect(bytes).toEqual(Uint8Array.of(1));
  });
});

test("toHex", () => {
  expect(toHex([0x00, 0x0a, 0xff])).toBe("000AFF");
  expect(toHex(Uint8Array.of(1, 2), " ")).toBe("01 02");
});

test("concatBytes", () => expect(concatBytes([1], [], Uint8Array.of(2, 3))).toEqual(Uint8Array.of(1, 2, 3)));

test("startsWith is false for bytes shorter than the prefix", () => {
  expect(startsWith(Uint8Array.of(1, 0), [1, 0])).toBe(true);
  expect(startsWith(Uint8Array.of(1), [1, 0])).toBe(false);
});

test("viewOf respects a subarray's offset", () => {
  expect(viewOf(Uint8Array.of(1, 2, 3).subarray(1)).getUint16(0)).toBe(0x0203);
});
