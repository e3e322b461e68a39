import { expect, test } from "vitest";
import { classicRig, KEY_A, KEY_B } from "./classic/rig.js";
import { tap } from "./desfire/simulated.js";
import { ultralightRig } from "./ultralight/rig.js";

// These links finish the command in which the signal aborts, so the doubt cannot come from a lost answer.
const ABORTED_AFTER_A_CHANGE = { code: "ABORTED", outcomeUnknown: true };

test.each([
  ["its first command", 0x5a, false],
  ["the creation of the application", 0xca, true],
  ["the creation of a file", 0xcd, true],
])(
  "a DESFire's format that is aborted after %s says whether it changed the card",
  async (_, code, hasChanged) => {
    const { card, wire } = tap();
    const stop = new AbortController();
    wire.tamper = (answer) => {
      if (wire.sent.at(-1)[1] === code) stop.abort();
      return answer;
    };
    await expect(card.ndef.format({ signal: stop.signal })).rejects.toMatchObject({
      code: "ABORTED",
      outcomeUnknown: hasChanged,
    });
  },
);

test("an Ultralight's format that is aborted after its one-time bits says so", async () => {
  const rig = ultralightRig("ultralight-ev1");
  const stop = new AbortController();
  rig.fault = (command) => void (command.startsWith("A203") && stop.abort());
  await expect(rig.driver.ndef.format({ signal: stop.signal })).rejects.toMatchObject(ABORTED_AFTER_A_CHANGE);
  expect(rig.pages(3)).toMatch(/^E110/);
});

test("a Classic's restore that is aborted after a trailer says so", async () => {
  const source = classicRig("reader", "classic-mini").driver;
  await source.writeTrailer(1, { keyA: KEY_A, keyB: KEY_B, access: "7F0788" });
  const dump = await source.dump({ keys: ["FFFFFFFFFFFF", KEY_A, KEY_B] });
  const rig = classicRig("reader", "classic-mini");
  const stop = new AbortController();
  const onProgress = () => rig.block(7).startsWith(KEY_A) && stop.abort();
  await expect(
    rig.driver.restore(dump, { trailers: true, signal: stop.signal, onProgress }),
  ).rejects.toMatchObject(ABORTED_AFTER_A_CHANGE);
});
