import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parseCcidDescriptor } from "../src/index.js";
import { descriptor } from "./scripted-pipe.js";

const testData = process.env.ACR122L_TEST_DATA;

test.skipIf(!testData)("the 345 real readers of the CCID project's list", () => {
  const { entries } = JSON.parse(readFileSync(join(testData, "vectors/ccid-descriptors.json"), "utf8"));
  expect(entries).toHaveLength(345);
  for (const { name, descriptor, expected } of entries) {
    expect(parseCcidDescriptor(Buffer.from(descriptor, "hex")), name).toMatchObject(expected);
  }
});

test("every field of an ACR122U", () => {
  expect(parseCcidDescriptor(descriptor({ slots: 1 }))).toEqual({
    ccidVersion: 0x0100,
    maxSlotIndex: 0,
    voltageSupport: 7,
    protocols: 2,
    defaultClockKhz: 4000,
    maxClockKhz: 4000,
    dataRate: 10_752,
    maxDataRate: 250_000,
    maxIfsd: 256,
    features: 0x00020040,
    exchangeLevel: "short-apdu",
    maxMessageLength: 271,
    pinSupport: 0,
    maxBusySlots: 1,
  });
});

test.each([
  [0x00030, "character"],
  [0x10030, "tpdu"],
  [0x404ba, "extended-apdu"],
])("features %i are the level %s", (features, level) => {
  expect(parseCcidDescriptor(descriptor({ features })).exchangeLevel).toBe(level);
});

test("a cut descriptor is refused", () => {
  expect(() => parseCcidDescriptor(descriptor().subarray(0, 53))).toThrow("has 54 bytes, not 53");
});
