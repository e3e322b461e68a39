import { expect, test } from "vitest";
import { DATA, failureOf, PASSWORD, protectedNtag, ultralightRig } from "./rig.js";

test("a lost answer to a write behind a password is in doubt, although the page cannot be read", async () => {
  const rig = protectedNtag("04", "80");
  rig.once("A2", "lose");
  const error = await failureOf(rig.driver.writePage(8, DATA, { password: PASSWORD }));
  expect([error.outcomeUnknown, rig.pages(8)]).toEqual([true, DATA]);
});

test("the same write without the password is plainly refused", async () => {
  const { driver } = protectedNtag("04", "80");
  const error = await failureOf(driver.writePage(8, DATA));
  expect(error).toMatchObject({ code: "CARD_REFUSED", outcomeUnknown: false });
  expect(error.message).toMatch(/needs the password/);
});

test("a lost answer to the write of a password is in doubt, although that page reads as zeros", async () => {
  const rig = ultralightRig("ntag213");
  rig.once("A22B", "lose");
  const error = await failureOf(rig.driver.setPassword({ password: PASSWORD }));
  expect([error.outcomeUnknown, rig.pages(43)]).toEqual([true, PASSWORD]);
});

test.each([
  ["ntag213", 2, "lockPages()"],
  ["ntag213", 40, "lockPages()"],
  ["ntag213", 41, "setPassword()"],
  ["ultralight-c", 41, "incrementCounter()"],
  ["ultralight-c", 44, "changeKey()"],
])("an ordinary write to an %s's page %i points to %s", async (product, page, call) => {
  const rig = ultralightRig(product);
  const error = await failureOf(rig.driver.writePage(page, DATA));
  expect(error).toMatchObject({ code: "IRREVERSIBLE", message: expect.stringContaining(call) });
  expect(rig.sent("A2")).toEqual([]);
});
