import { expect, test } from "vitest";
import { failureOf, protectedNtag, ultralightRig } from "./rig.js";

test.each([
  ["no NDEF area", "00000000"],
  ["one-time bits of its own", "12345670"],
])("makeReadOnly sets no one-time bit of a tag with %s", async (_, otp) => {
  const rig = ultralightRig("ultralight", { 3: otp });
  await rig.driver.makeReadOnly();
  expect(rig.pages(3)).toBe(otp);
});

test("a write of static lock bits carries the UID's bytes along, which a clone would store", async () => {
  const rig = ultralightRig("ntag213");
  const serial = rig.pages(2).slice(0, 4);
  await rig.driver.lockPages(4, 1);
  expect(rig.sent("A2")).toEqual([`A202${serial}1000`]);
});

test("a write of dynamic lock bits has 00 in the reserved byte, which reads as BD", async () => {
  const rig = ultralightRig("ntag213");
  await rig.driver.lockPages(16, 2);
  expect(rig.sent("A2")).toEqual(["A22801000000"]);
});

test.each([
  ["lose", { code: "EXCHANGE_FAILED", outcomeUnknown: true }],
  ["drop", { code: "CARD_REFUSED", outcomeUnknown: false }],
])(
  "lock bits without an answer (%s) are called refused only if they are still clear",
  async (fault, error) => {
    const rig = ultralightRig("ntag213");
    rig.once("A2", fault);
    expect(await failureOf(rig.driver.lockPages(4, 1))).toMatchObject(error);
    expect(rig.sent("A2")).toHaveLength(1);
  },
);

test("page 16 of a tag whose dynamic lock bits are not known is not passed off as locked", async () => {
  const rig = ultralightRig("my-d-move");
  expect([(await failureOf(rig.driver.lockPages(15, 2))).code, rig.sent("A2")]).toEqual(["UNSUPPORTED", []]);
});

test("a tag that hides its dynamic lock page is not marked as read-only and then left unlocked", async () => {
  const rig = protectedNtag("28", "80");
  await failureOf(rig.driver.makeReadOnly());
  expect(rig.sent("A2")).toEqual([]);
});
