import { describe, expect, test } from "vitest";
import { failureOf, PASSWORD, ultralightRig } from "./rig.js";

/** What the genuine products answer to GET_VERSION. */
const VERSIONS = { ntag213: "0004040201000F03", ntag215: "0004040201001103", ntag216: "0004040201001303" };

describe.each([
  ["ntag213", "ntag215", 45],
  ["ntag215", "ntag216", 135],
  ["ntag215", "ntag213", 135],
  ["ntag216", "ntag215", 231],
])("a clone of an %s with the version of an %s and an odd configuration", (product, claimed, pageCount) => {
  /** Its last pages look like no product's, so only its capability container and its size give it away. */
  const newRig = () =>
    ultralightRig(product, { [pageCount - 4]: "FFFFFFFF" }, { version: VERSIONS[claimed] });

  test("is dumped at its own size", async () => {
    expect((await newRig().driver.dump()).pages).toHaveLength(pageCount);
  });

  test.each([
    ["makeReadOnly", []],
    ["setPassword", [{ password: PASSWORD }]],
  ])("gets no write from %s at the other product's addresses", async (call, args) => {
    const rig = newRig();
    expect(await failureOf(rig.driver[call](...args))).toMatchObject({ code: "UNSUPPORTED" });
    expect(rig.sent("A2")).toEqual([]);
  });
});

test.each(Object.keys(VERSIONS))("a genuine %s is confirmed without reading all of it", async (product) => {
  const rig = ultralightRig(product);
  await rig.driver.setPassword({ password: PASSWORD });
  expect(rig.sent("3010")).toEqual([]);
});

test("a genuine tag with the capability container of a smaller one keeps its product", async () => {
  const { driver } = ultralightRig("ntag215", { 3: "E1101200" });
  expect((await driver.dump()).pages).toHaveLength(135);
  expect(await driver.identify()).toMatchObject({ model: "ntag215" });
});

test.each([143, 158, 300])(
  "an NTAG213 whose version and capability container both overstate takes no message of %i bytes",
  async (length) => {
    const rig = ultralightRig("ntag213", { 3: "E1103E00 0300FE00 00000000" }, { version: VERSIONS.ntag215 });
    await failureOf(rig.driver.ndef.writeMessage(new Uint8Array(length).fill(0xff)));
    expect(rig.sent("A2")).toEqual([]);
  },
);
