import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { SimulatedReader } from "@acr122l/simulator";
import fc from "fast-check";
import { expect, test } from "vitest";
import { describeCommand, describeNotification, describeReply } from "../src/trace/debug-log.js";
import { tracePipe } from "../src/trace/trace.js";

const packed = (hex) => hex.replaceAll(" ", "");

test.each([
  ["62 00000000 01 07 010000", "IccPowerOn slot 1 seq 7"],
  ["6B 05000000 00 00 000000 E000001800", "Escape slot 0 seq 0, Firmware Version: E0 00 00 18 00"],
  ["6B 06000000 00 01 000000 FF2068000141", "Escape slot 0 seq 1, LCD Text: FF 20 68 00 01 41"],
  ["6F 07000000 00 02 000000 FF82000006XXXX", "XfrBlock slot 0 seq 2, Load Key: FF 82 00 00 06 XX XX"],
  [
    "6F 08000000 00 03 000000 FF00000003D44260",
    "XfrBlock slot 0 seq 3, Direct Transmit, PN532 InCommunicateThru: FF 00 00 00 03 D4 42 60",
  ],
  ["6F 02000000 00 04 000200 FFCA", "XfrBlock slot 0 seq 4: FF CA"],
])("the command %s", (hex, text) => expect(describeCommand(packed(hex), false)).toBe(text));

test.each([
  ["80 00000000 01 07 42FE00", "DataBlock slot 1 seq 7, failed with ICC_MUTE (FE), no card"],
  ["80 00000000 00 07 800100", "DataBlock slot 0 seq 7, more time wanted"],
  [
    "80 05000000 00 03 008100 D541149000",
    "DataBlock slot 0 seq 3, card active, PN532 InDataExchange AUTHENTICATION_FAILED: D5 41 14 90 00",
  ],
  [
    "83 08000000 00 03 010000 E100000003D54B00",
    "Escape slot 0 seq 3, card inactive, PN532 InListPassiveTarget: E1 00 00 00 03 D5 4B 00",
  ],
  ["", "empty packet"],
  ["XXXX", "more bytes: XX XX"],
])("the reply %s", (hex, text) => expect(describeReply(packed(hex), false)).toBe(text));

test("a T=1 block is looked into", () => {
  expect(describeCommand(packed("6F 09000000 00 04 000000 004005 FFCA000000 70"), true)).toContain(
    "T=1 I-block, Get Data",
  );
});

test("a notification names the slots that changed", () => {
  expect(describeNotification("5027")).toBe("NotifySlotChange, slot 0 has a card, slot 2 is empty: 50 27");
});

test("any bytes can be described", () => {
  const hex = fc
    .array(fc.constantFrom("00", "01", "XX", "6F", "6B", "80", "50", "FF", "D4", "D5", "E0", "41"), {
      maxLength: 24,
    })
    .map((bytes) => bytes.join(""));
  fc.assert(
    fc.property(hex, fc.boolean(), (bytes, isTpdu) =>
      [describeCommand, describeReply, describeNotification].every(
        (describe) => describe(bytes, isTpdu).length > 0,
      ),
    ),
    { seed: 6, numRuns: 2000 },
  );
});

test.skipIf(process.env.NODE_DEBUG)(
  "with neither trace nor log, nothing stands between driver and pipe",
  async () => {
    const pipe = new SimulatedReader().connect();
    expect(tracePipe(pipe, undefined)).toBe(pipe);
    await pipe.close();
  },
);

test("NODE_DEBUG=acr122l logs to stderr with keys masked, and only then", { timeout: 60_000 }, async () => {
  const program = `
    import { SimulatedReader } from "@acr122l/simulator";
    import { openReader } from "acr122l";
    const reader = await openReader({ pipe: new SimulatedReader({ card: "ntag213" }).connect() });
    await reader.card.authenticatePassword("B1B2B3B4").catch(() => {});
    await reader.close();`;
  const run = (NODE_DEBUG) =>
    promisify(execFile)(process.execPath, ["--input-type=module", "--eval", program], {
      env: { ...process.env, NODE_DEBUG },
    });
  const [on, off] = await Promise.all([run("acr122l"), run("")]);
  expect(off).toEqual({ stdout: "", stderr: "" });
  expect(on.stderr).toMatch(/^ACR122L \d+: simulated opened 072f:2206$/m);
  expect(on.stderr).toMatch(/ ms > XfrBlock .* InCommunicateThru: FF 00 00 00 07 D4 42 1B XX XX XX XX$/m);
  expect(on.stderr).not.toContain("B1 B2");
});
