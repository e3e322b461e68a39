import { expect, test } from "vitest";
import { FACTORY_KEY, failureOf, KEY, PASSWORD, protectedNtag, ultralightRig } from "./rig.js";

/** Has the tag confirm every write to these pages, and keep what they hold. */
function ignoringWrites(rig, pages) {
  const { exchange } = rig.link;
  rig.link.exchange = async (command) =>
    command[0] === 0xa2 && pages.includes(command[1]) ? new Uint8Array() : exchange(command);
  return rig;
}

test.each([{ fromPage: -1 }, { fromPage: 4.5 }, { protectReads: "false" }])(
  "%j is refused before any command",
  async (settings) => {
    const rig = ultralightRig("ntag213");
    const error = await failureOf(rig.driver.setPassword({ password: PASSWORD, ...settings }));
    expect([error.code, rig.log]).toEqual(["INVALID_ARGUMENT", []]);
  },
);

test.each([
  [
    "after the configuration of an NTAG",
    "ntag213",
    (tag) => tag.setPassword({ password: PASSWORD, fromPage: 42 }),
  ],
  [
    "after that of an Ultralight C",
    "ultralight-c",
    (tag) => tag.protectWithKey({ key: FACTORY_KEY, fromPage: 43 }),
  ],
  [
    "before page 3 of an Ultralight C",
    "ultralight-c",
    (tag) => tag.protectWithKey({ key: FACTORY_KEY, fromPage: 2 }),
  ],
])("protection that would begin %s is refused unwritten", async (_, product, protect) => {
  const rig = ultralightRig(product);
  expect([(await failureOf(protect(rig.driver))).code, rig.sent("A2")]).toEqual(["INVALID_ARGUMENT", []]);
});

test("an NTAG can be protected from page 0", async () => {
  const rig = ultralightRig("ntag213");
  await rig.driver.setPassword({ password: PASSWORD, fromPage: 0 });
  expect(rig.pages(41)).toMatch(/00$/);
});

test("a PROT bit that was left on an open tag does not make a new password protect reads", async () => {
  const rig = ultralightRig("ntag213", { 42: "80000000" });
  await rig.driver.setPassword({ password: PASSWORD });
  expect(rig.pages(42)).toBe("00000000");
});

test.each([
  ["00", true],
  ["01", false],
])("AUTH1 %s of an Ultralight C is reported as protectReads: %s", async (auth1, protectReads) => {
  const { driver } = ultralightRig("ultralight-c", { 42: `10000000 ${auth1}000000` });
  expect(await driver.readProtection({ key: FACTORY_KEY })).toEqual({
    fromPage: 16,
    protectReads,
    attemptLimit: 0,
    configurationLocked: false,
  });
});

test("a tag that confirms its AUTH0 and stays open is not passed off as protected", async () => {
  const { driver } = ignoringWrites(ultralightRig("ntag213"), [41]);
  expect(await failureOf(driver.setPassword({ password: PASSWORD }))).toMatchObject({
    code: "INTEGRITY_FAILED",
    outcomeUnknown: true,
  });
});

test("a new key that the tag cannot be asked to prove is not reported as set", async () => {
  const rig = ultralightRig("ultralight-c");
  rig.fault = (entry) => (entry.startsWith("1A") && rig.sent("A2").length > 0 ? "drop" : undefined);
  expect(await failureOf(rig.driver.changeKey(KEY))).toMatchObject({ outcomeUnknown: true });
});

test("a locked configuration is not written when only the password changes", async () => {
  const rig = protectedNtag("04", "40");
  await rig.driver.setPassword({ password: "5E6F7081" }, { password: PASSWORD });
  expect(rig.sent("A2")).toEqual(["A22B5E6F7081"]);
});
