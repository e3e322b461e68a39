import { expect, test } from "vitest";
import { openSimulated } from "./simulated.js";

const FACTS = ["uid", "randomUid", "family", "name", "atr", "present", "mayBeSameTap"];

test("a Classic's JSON has its facts, and no key that was used", async () => {
  const { reader } = await openSimulated({ card: "classic-1k" });
  await reader.card.readBlock(4, { keyA: "FFFFFFFFFFFF" });
  expect(JSON.parse(JSON.stringify(reader.card))).toEqual({
    uid: "A1B2C3D4",
    randomUid: false,
    family: "mifare-classic",
    name: "MIFARE Classic 1K",
    // PC/SC part 3, for a Classic 1K.
    atr: "3B8F8001804F0CA000000306030001000000006A",
    present: true,
    mayBeSameTap: true,
    product: "classic-1k",
    sectorCount: 16,
    blockCount: 64,
  });
});

test.each(["ntag213", "desfire", "type4", "iso14443b", "phone", "felica", "topaz"])(
  "the JSON of a %s is flat, also once it has left",
  async (name) => {
    const { reader, simulator } = await openSimulated({ card: name });
    const { card } = reader;
    simulator.lift();
    await card.waitForRemoval();
    const json = JSON.parse(JSON.stringify(card));
    expect(Object.keys(json)).toEqual(FACTS);
    expect(json).toMatchObject({
      uid: card.uid,
      present: false,
      atr: expect.stringMatching(/^3B[0-9A-F]+$/),
    });
  },
);
