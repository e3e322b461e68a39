import { toBytes } from "@acr122l/core";
import { expect, test } from "vitest";
import { openWithCard, outcome, useFakeTime } from "./scripted-pipe.js";

useFakeTime();

const levelsAndData = (pipe) => pipe.written.map((hex) => `${hex.slice(16, 20)} ${hex.slice(20)}`.trim());

test("extended level: chains both ways, and nothing comes between the parts", async () => {
  const { pipe, slot, card } = await openWithCard({ features: 0x40040, maxLength: 13 });
  const sending = card.transmit("01 02 03 04 05 06 07 08 09");
  void outcome(slot.escape("EE"));
  await pipe.reply("80", "00 00 10");
  await pipe.reply("80", "00 00 10");
  await pipe.reply("80", "00 00 01", "A1 A2");
  await pipe.reply("80", "00 00 03", "A3");
  await pipe.reply("80", "00 00 02", "90 00");
  expect(await sending).toEqual(toBytes("A1 A2 A3 90 00"));
  expect(levelsAndData(pipe)).toEqual([
    "0100 010203",
    "0300 040506",
    "0200 070809",
    "1000",
    "1000",
    "0000 EE",
  ]);
});

test("extended level: a refusal of the first part is the response", async () => {
  const { pipe, card } = await openWithCard({ features: 0x40040, maxLength: 13 });
  const sending = card.transmit("01 02 03 04");
  await pipe.reply("80", "00 00 00", "6E 00");
  expect(await sending).toEqual(toBytes("6E 00"));
  expect(pipe.types).toBe("6F");
});

test.each(["", "00".repeat(250)])("an endless chained response is cut off (%#)", async (part) => {
  const { pipe, card } = await openWithCard();
  pipe.onWrite = () => pipe.replies.put(pipe.replyBytes("80", "00 00 03", part));
  await expect(card.transmit("00")).rejects.toMatchObject({ code: "MALFORMED_DATA" });
});

test("short level: an APDU that does not fit, or is empty, is refused unsent", async () => {
  const { pipe, card } = await openWithCard();
  await expect(card.transmit(new Uint8Array(262))).rejects.toThrow("at most 261");
  await expect(card.transmit("")).rejects.toThrow("is empty");
  expect(pipe.written).toEqual([]);
});

test("TPDU level: T=0 goes as it is", async () => {
  const { pipe, card } = await openWithCard({ features: 0x10040 });
  const sending = card.transmit("00 84 00 00 08");
  await pipe.reply("80", "00 00 00", "6C 04");
  expect(await sending).toEqual(toBytes("6C 04"));
  expect(levelsAndData(pipe)).toEqual(["0000 0084000008"]);
});

test.each([
  ["T=1 at the TPDU level", 0x10040, "3B 80 01 81"],
  ["the character level", 0x00040, "3B 00"],
])("%s is refused unsent", async (_, features, atr) => {
  const { pipe, card } = await openWithCard({ features }, atr);
  await expect(card.transmit("00 84 00 00 08")).rejects.toMatchObject({ code: "UNSUPPORTED" });
  expect(pipe.written).toEqual([]);
});
