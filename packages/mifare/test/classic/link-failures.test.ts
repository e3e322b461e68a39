import { NfcError } from "@acr122l/core";
import { expect, test, vi } from "vitest";
import { classicRig, DATA, failureOf } from "./rig.js";

test("a reader that times out is not taken for a card that refuses the key", async () => {
  const rig = classicRig("pn532");
  const authenticate = vi.spyOn(rig.classicLink, "authenticate");
  authenticate.mockRejectedValue(new NfcError("TIMEOUT", "The reader is silent."));
  expect((await failureOf(rig.driver.readBlock(4))).code).toBe("TIMEOUT");
  expect(authenticate).toHaveBeenCalledTimes(1);
});

test("a call that is aborted while it waits for the card ends at once", async () => {
  const rig = classicRig("pn532");
  rig.classicLink.read = () => new Promise(() => {});
  const stop = new AbortController();
  void rig.driver.readBlock(4);
  const waiting = failureOf(rig.driver.writeBlock(5, DATA, { signal: stop.signal }));
  await new Promise(setImmediate);
  stop.abort();
  expect(await waiting).toMatchObject({ code: "ABORTED", outcomeUnknown: false });
});

test("a restore does not list a block as refused whose write may have taken effect", async () => {
  const rig = classicRig("pn532", "classic-mini");
  const dump = await classicRig("pn532", "classic-mini", { 4: DATA, 5: DATA }).driver.dump();
  rig.once("A005", "lose");
  expect(await failureOf(rig.driver.restore(dump))).toMatchObject({ outcomeUnknown: true });
  expect(rig.block(5)).toBe(DATA);
});

test("a restore ends at a reader's failure, and does not list the block as refused", async () => {
  const rig = classicRig("pn532", "classic-mini");
  const dump = await classicRig("pn532", "classic-mini", { 4: DATA, 5: DATA }).driver.dump();
  const { write } = rig.classicLink;
  rig.classicLink.write = async (block, data) => {
    if (block === 5) throw new NfcError("CARD_REMOVED", "The card had left before the command.");
    await write(block, data);
  };
  expect((await failureOf(rig.driver.restore(dump))).code).toBe("CARD_REMOVED");
});
