import { cardMemory } from "@acr122l/simulator";
import { expect, test } from "vitest";
import { openSimulated } from "./simulated.js";

const DATA = "CAFEF00D";

test("updateBinary refuses, unsent, each page that holds locks, settings or keys on some tag", async () => {
  const { reader, sent } = await openSimulated({ card: "ntag216" });
  // First and last of: the header; EV1 and NTAG210; NTAG212, NTAG213 and Ultralight C; NTAG215; NTAG216.
  for (const page of [0, 3, 16, 19, 36, 47, 130, 134, 226, 230]) {
    await expect(reader.card.pseudoApdus.updateBinary(page, DATA), `page ${page}`).rejects.toMatchObject({
      code: "IRREVERSIBLE",
    });
  }
  expect(sent()).toEqual([]);
});

test("updateBinary writes the pages beside those", async () => {
  const { reader, simulator } = await openSimulated({ card: "ntag216" });
  for (const page of [4, 15, 20, 35, 48, 129, 135, 225]) {
    await reader.card.pseudoApdus.updateBinary(page, DATA);
    expect(cardMemory(simulator.card).slice(page * 4, page * 4 + 4)).toEqual(
      Uint8Array.of(0xca, 0xfe, 0xf0, 0x0d),
    );
  }
});

test("updateBinary writes a Classic's data block, and neither block 0 nor a trailer", async () => {
  const { reader, simulator } = await openSimulated({ card: "classic-4k" });
  const { card } = reader;
  const block = new Uint8Array(16).fill(7);
  for (const address of [0, 7, 143])
    await expect(card.pseudoApdus.updateBinary(address, block)).rejects.toMatchObject({
      code: "IRREVERSIBLE",
    });
  // This leaves the sector open.
  await card.readBlock(131);
  await card.pseudoApdus.updateBinary(131, block);
  expect(cardMemory(simulator.card).slice(131 * 16, 132 * 16)).toEqual(block);
});
