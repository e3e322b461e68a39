import { describe, expect, test } from "vitest";
import { classicRig, DATA, FACTORY, failureOf, KEY_A, KEY_B, ROUTES, trailer } from "./rig.js";

describe.each(ROUTES)("over the %s", (route) => {
  /** The write runs. From its answer on, the card confirms no write and no read. */
  function atEdgeOfField() {
    const rig = classicRig(route, "classic-1k", { 7: trailer("7F0788") });
    rig.fault = (entry) => (/^(A0|30)/.test(entry) ? "lose" : undefined);
    return rig;
  }

  test.each([
    ["A", { keyA: KEY_A }, { code: "EXCHANGE_FAILED", outcomeUnknown: true }],
    ["B", { keyB: KEY_B }, { outcomeUnknown: true }],
  ])("a write with key %s is in doubt if the access bits cannot be read either", async (_, keys, error) => {
    const rig = atEdgeOfField();
    expect(await failureOf(rig.driver.writeBlock(4, DATA, keys))).toMatchObject(error);
    expect([rig.block(4), rig.sent("A0").length]).toEqual([DATA, 1]);
  });

  test("a lost answer to a write that key B may make is not called a refusal", async () => {
    const rig = classicRig(route, "classic-1k", { 7: trailer("787788") });
    rig.once("A004", "lose");
    expect(await failureOf(rig.driver.writeBlock(4, DATA, { keyB: KEY_B }))).toMatchObject({
      code: "EXCHANGE_FAILED",
      outcomeUnknown: true,
    });
  });

  test("a card that confirms a new key A and does not take it is found out", async () => {
    const rig = classicRig(route);
    rig.classicLink.write = async () => {};
    const error = await failureOf(
      rig.driver.writeTrailer(1, { keyA: KEY_A, keyB: FACTORY, access: "FF0780" }),
    );
    expect(error).toMatchObject({ code: "INTEGRITY_FAILED", outcomeUnknown: true });
  });
});
