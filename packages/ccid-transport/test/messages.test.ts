import { toBytes } from "@acr122l/core";
import { expect, test } from "vitest";
import { CcidError } from "../src/index.js";
import { open, outcome, useFakeTime } from "./scripted-pipe.js";

useFakeTime();

// CCID 1.1, section 6.1: type, length, slot, sequence, three parameters, payload.
test.each([
  [{ type: "IccPowerOn", voltage: "automatic" }, "62 00000000 01 00 000000", "80"],
  [{ type: "IccPowerOn", voltage: "1.8V" }, "62 00000000 01 00 030000", "80"],
  [{ type: "IccPowerOff" }, "63 00000000 01 00 000000", "81"],
  [{ type: "GetSlotStatus" }, "65 00000000 01 00 000000", "81"],
  [
    { type: "XfrBlock", data: toBytes("0084"), bwi: 4, levelParameter: 0x102 },
    "6F 02000000 01 00 040201 0084",
    "80",
  ],
  [{ type: "GetParameters" }, "6C 00000000 01 00 000000", "82"],
  [{ type: "ResetParameters" }, "6D 00000000 01 00 000000", "82"],
  [
    { type: "SetParameters", protocol: 1, data: toBytes("1110004D002000") },
    "61 07000000 01 00 010000 1110004D002000",
    "82",
  ],
  [{ type: "Escape", data: toBytes("E000001800") }, "6B 05000000 01 00 000000 E000001800", "83"],
  [{ type: "IccClock", action: "stop" }, "6E 00000000 01 00 010000", "81"],
  [{ type: "T0APDU", getResponseClass: 0xa0 }, "6A 00000000 01 00 01A000", "81"],
  [{ type: "T0APDU", envelopeClass: 0xff }, "6A 00000000 01 00 0200FF", "81"],
  [{ type: "Secure", data: toBytes("00") }, "69 01000000 01 00 000000 00", "80"],
  [{ type: "Mechanical", action: "eject" }, "71 00000000 01 00 020000", "81"],
  [{ type: "Abort" }, "72 00000000 01 00 000000", "81"],
  [
    { type: "SetDataRateAndClockFrequency", clockKhz: 4000, dataRate: 10_752 },
    "73 08000000 01 00 000000 A00F0000 002A0000",
    "84",
  ],
])("%j", async (command, bytes, replyType) => {
  const { pipe, reader } = await open();
  const sending = reader.slot(1).send(command);
  await pipe.reply(replyType, "01 00 07", "AB");
  expect(pipe.written).toEqual([bytes.replaceAll(" ", "")]);
  expect(await sending).toMatchObject({ slot: 1, cardStatus: "inactive", parameter: 7, data: toBytes("AB") });
});

test.each([
  [{ type: "Reboot" }, "type must be one of"],
  [{ type: "IccPowerOn", voltage: "12V" }, "voltage must be one of"],
  [{ type: "XfrBlock", data: toBytes("00"), bwi: 256 }, "bwi must be"],
  [{ type: "Escape", data: "00" }, "must be a Uint8Array"],
  [{ type: "Escape", data: new Uint8Array(262) }, "has 262 bytes; this reader takes at most 261"],
])("bad command %# is refused unsent", async (command, message) => {
  const { pipe, slot } = await open();
  await expect(slot.send(command)).rejects.toMatchObject({
    code: "INVALID_ARGUMENT",
    message: expect.stringContaining(message),
    outcomeUnknown: false,
  });
  expect(pipe.written).toEqual([]);
});

test.each([
  ["00", "CMD_NOT_SUPPORTED", false],
  ["05", "BAD_PARAMETER", false],
  ["81", "VENDOR_ERROR", true],
  ["C1", "RESERVED", true],
  ["E0", "CMD_SLOT_BUSY", false],
  ["EF", "PIN_CANCELLED", false],
  ["F0", "PIN_TIMEOUT", false],
  ["F2", "BUSY_WITH_AUTO_SEQUENCE", false],
  ["F3", "DEACTIVATED_PROTOCOL", false],
  ["F4", "PROCEDURE_BYTE_CONFLICT", true],
  ["F5", "ICC_CLASS_NOT_SUPPORTED", false],
  ["F6", "ICC_PROTOCOL_NOT_SUPPORTED", false],
  ["F7", "BAD_ATR_TCK", false],
  ["F8", "BAD_ATR_TS", false],
  ["FB", "HW_ERROR", true],
  ["FC", "XFR_OVERRUN", true],
  ["FD", "XFR_PARITY_ERROR", true],
  ["FE", "ICC_MUTE", true],
  ["FF", "CMD_ABORTED", true],
])("bError %s is %s, even in a SlotStatus message", async (bError, slotError, outcomeUnknown) => {
  const { pipe, slot } = await open();
  const sending = outcome(slot.escape("01"));
  await pipe.reply("81", `40 ${bError} 00`);
  expect(await sending).toBeInstanceOf(CcidError);
  expect(await sending).toMatchObject({ code: "COMMAND_FAILED", slotError, outcomeUnknown });
});

test.each(["00 81 00", "02 FE 00"])("bError means nothing beside a success: %s", async (tail) => {
  const { pipe, slot } = await open();
  const sending = slot.escape("01");
  await pipe.reply("83", tail, "90 00");
  expect(await sending).toEqual(toBytes("90 00"));
});

test("a success of the wrong message type is refused", async () => {
  const { pipe, slot } = await open();
  const sending = outcome(slot.escape("01"));
  await pipe.reply("80", "00 00 00", "90 00");
  expect(await sending).toMatchObject({ code: "MALFORMED_DATA", outcomeUnknown: true });
});

test("bSeq is one counter for all slots, and wraps", async () => {
  const { pipe, reader } = await open();
  pipe.answerProbes();
  for (let count = 0; count < 258; count++) await reader.slot(count % 2).status();
  expect(pipe.written.slice(254).map((hex) => hex.slice(10, 14))).toEqual(["00FE", "01FF", "0000", "0101"]);
});

test("a slot that the reader lacks is refused", async () => {
  const { reader } = await open();
  expect(() => reader.slot(2)).toThrow("from 0 to 1, not 2");
});
