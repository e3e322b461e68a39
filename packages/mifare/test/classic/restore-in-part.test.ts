import { toBytes } from "@acr122l/core";
import { describe, expect, test } from "vitest";
import { classicRig, DATA, failureOf, ROUTES, trailer, ZEROS } from "./rig.js";

const BLOCK_0 = `0102030404${"00".repeat(11)}`;

function dumpOf(blocks, product = "classic-mini") {
  const memory = classicRig("reader", product, blocks).memory();
  return {
    family: "mifare-classic",
    product,
    blocks: memory.match(/.{32}/g).map((hex) => [...toBytes(hex)]),
  };
}

describe.each(ROUTES)("over the %s", (route) => {
  test("a sector that refused one block keeps its trailer, although the key may change that", async () => {
    // EF 07 81: the first block is read-only, and key A may write all else.
    const before = trailer("EF0781", "FFFFFFFFFFFF", "FFFFFFFFFFFF");
    const rig = classicRig(route, "classic-mini", { 7: before });
    const dump = dumpOf({ 4: DATA, 5: DATA, 7: trailer("787788") });
    const { written, skipped } = await rig.driver.restore(dump, { trailers: true });
    expect([4, 5, 7].map(rig.block)).toEqual([ZEROS, DATA, before]);
    expect(written).toEqual([5]);
    expect(skipped).toContainEqual({ address: 7, reason: "refused" });
  });

  test("a trailer of which the dump lacks a key is left alone, and the others are written", async () => {
    const rig = classicRig(route, "classic-mini");
    const dump = dumpOf({ 7: trailer("787788"), 11: trailer("787788") });
    dump.blocks[7].fill(undefined, 10);
    const { written, skipped } = await rig.driver.restore(dump, { trailers: true });
    expect(skipped).toContainEqual({ address: 7, reason: "unknown" });
    expect([written, rig.sent("A007")]).toEqual([[11], []]);
  });

  test("frozen access bits are written once freezeAccessBits allows it", async () => {
    const rig = classicRig(route, "classic-mini");
    await rig.driver.restore(dumpOf({ 7: trailer("078F0F") }), { trailers: true, freezeAccessBits: true });
    expect(rig.block(7)).toBe(trailer("078F0F"));
  });
});

describe("block 0", () => {
  test("is not written if the card holds it already", async () => {
    const rig = classicRig("pn532", "classic-mini");
    const { unchanged } = await rig.driver.restore(dumpOf({}), { block0: true });
    expect([unchanged[0], rig.sent("A0")]).toEqual([0, []]);
  });

  test("is not reported as written by a card that confirms it and keeps the old one", async () => {
    const rig = classicRig("pn532", "classic-mini");
    rig.classicLink.write = async () => {};
    const error = await failureOf(rig.driver.restore(dumpOf({ 0: BLOCK_0 }), { block0: true }));
    expect(error.code).toBe("INTEGRITY_FAILED");
  });

  test("that a clone took without an answer is not reported as refused", async () => {
    const rig = classicRig("pn532", "classic-mini");
    const { read, write } = rig.classicLink;
    let stored = null;
    rig.classicLink.read = async (block, count) => (block === 0 && stored) || read(block, count);
    rig.classicLink.write = (block, data) => {
      stored = data;
      return write(block, data);
    };
    const error = await failureOf(rig.driver.restore(dumpOf({ 0: BLOCK_0 }), { block0: true }));
    expect(error).toMatchObject({ code: "EXCHANGE_FAILED", outcomeUnknown: true });
  });

  test("needs no check byte on a card with a UID of 7 bytes", async () => {
    const rig = classicRig("pn532", "classic-mini", {}, { uid: "04112233445566" });
    const { unchanged } = await rig.driver.restore(await rig.driver.dump(), { block0: true });
    expect(unchanged).toContain(0);
  });
});

describe("a 4K dump does not go on a 2K", () => {
  test.each([
    ["with the SAK of a 2K, if it knows one block beyond it", 0x19, 129],
    ["with the SAK of a 4K, even if it knows none", 0x18, 128],
  ])("%s", async (_, sak, knownBlocks) => {
    const rig = classicRig("pn532", "classic-2k");
    const dump = { ...dumpOf({ 4: DATA, 128: DATA }, "classic-4k"), sak };
    dump.blocks.fill(Array(16).fill(undefined), knownBlocks);
    expect((await failureOf(rig.driver.restore(dump))).message).toMatch(/does not fit/);
    expect(rig.sent("A0")).toEqual([]);
  });
});

test("progress counts every block of the dump, also those that are left alone", async () => {
  const progress = [];
  const { driver } = classicRig("reader", "classic-mini");
  await driver.restore(dumpOf({ 4: DATA }), { onProgress: (...step) => progress.push(step) });
  expect(progress.at(-1)).toEqual([20, 20]);
});
