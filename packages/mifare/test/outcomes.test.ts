import { toBytes } from "@acr122l/core";
import { expect, test } from "vitest";
import { classicRig, DATA, KEY_A, KEY_B } from "./classic/rig.js";
import { KEY, PASSWORD, protectedNtag, ultralightRig } from "./ultralight/rig.js";

const guarded = () => protectedNtag("04", "00");
const ntag = () => ultralightRig("ntag213");
const present = { password: PASSWORD };

const CHANGES = {
  writeTrailer: [() => classicRig("reader"), [1, { keyA: KEY_A, keyB: KEY_B, access: "7F0788" }]],
  setPassword: [guarded, [{ password: "5E6F7081", pack: "0102", protectReads: true }], present],
  removePassword: [guarded, [], present],
  changeKey: [() => ultralightRig("ultralight-c"), [KEY]],
  lockConfiguration: [ntag, []],
  lockPages: [ntag, [4, 14]],
  makeReadOnly: [ntag, []],
  setOtpBits: [ntag, ["00000001"]],
};

test.each(Object.keys(CHANGES).flatMap((call) => ["lift", "lift-after"].map((fault) => [call, fault])))(
  "%s, cut short at any step (%s), has an unknown outcome if the card has changed",
  async (call, fault) => {
    const [newRig, args, options] = CHANGES[call];
    let doubts = 0;
    for (let step = 0; ; step++) {
      const rig = newRig();
      const before = rig.memory();
      let seen = 0;
      rig.fault = () => (seen++ === step ? fault : undefined);
      const error = await rig.driver[call](...args, options).catch((thrown) => thrown);
      if (!error) break;
      if (rig.memory() === before) continue;
      expect(error.outcomeUnknown, `step ${step}`).toBe(true);
      doubts++;
    }
    expect(doubts).toBeGreaterThan(0);
  },
);

test("a write whose answer is lost is not called refused because the page cannot be read either", async () => {
  const rig = ultralightRig("ultralight");
  await rig.driver.identify();
  rig.fault = () => "lose";
  await expect(rig.driver.writePage(5, "CAFEF00D")).rejects.toMatchObject({ outcomeUnknown: true });
});

test("settings that change while a call waits are used as they were given", async () => {
  const { driver } = ntag();
  const settings = { password: PASSWORD, fromPage: 16 };
  const calls = [driver.identify(), driver.setPassword(settings)];
  settings.fromPage = 0;
  await Promise.all(calls);
  expect(await driver.readProtection()).toMatchObject({ fromPage: 16 });
});

test("the holes of an array are unknown bytes, which no restore writes as zeros", async () => {
  const classic = classicRig("reader", "classic-mini", { 4: DATA });
  const dump = await classic.driver.dump();
  const { skipped } = await classic.driver.restore({ ...dump, blocks: dump.blocks.with(4, new Array(16)) });
  expect(skipped).toContainEqual({ address: 4, reason: "unknown" });
  expect(classic.block(4)).toBe(DATA);

  const tag = ntag();
  const saved = await tag.driver.dump();
  await tag.driver.restore({ ...saved, pages: saved.pages.with(4, new Array(4)) });
  expect(await tag.driver.readPage(4)).toEqual(toBytes("0103A00C"));
});
