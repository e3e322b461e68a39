import { expect, test } from "vitest";
import { scripted } from "./scripted-link.js";
import { KEY_1, open, zeroKey } from "./simulated.js";

const native = (script) => scripted(script, { framing: "native" });
const viaJson = (value) => JSON.parse(JSON.stringify(value));

/** The SDM part of table 8 in NXP's AN12196. */
const SDM = "D1FE00 1F0000 440000 440000 200000 6A0000";
const READ_SDM_FILE = ["F5 02", `00 00 40 EEEE 000100 ${SDM}`];
const access = { read: "free", write: 0, readWrite: "free", change: "free" };

// The additional rights are those of an example in Proxmark3's help.
test.each([
  ["SDM", "00 40", "000100", SDM],
  ["additional rights of a backup file", "01 81", "200000", "02 1F11 2F22"],
  ["additional rights of a value file", "02 83", "00000000 10000000 00000000 01", "01 1F11"],
  ["additional rights of a record file", "04 80", "100000 050000 010000", "01 1F11"],
  ["the counter limit of a transaction MAC file", "05 20", "02 01", "E8030000"],
  ["option bits of no known meaning", "00 1C", "200000", ""],
  ["the second code for plain", "00 02", "200000", ""],
])("a change of rights keeps %s, also through JSON", async (_, typeAndOption, shape, tail) => {
  const reading = native([["F5 02", `00 ${typeAndOption} EEEE ${shape} ${tail}`]]);
  const settings = viaJson(await reading.card.readFileSettings(2));
  const { card, done } = native([[`5F 02 ${typeAndOption.slice(3)} EEE0 ${tail}`, "00"]]);
  await card.changeFileSettings(2, { ...settings, access }, { mode: "plain" });
  done();
});

test.each([{}, { mode: "plain" }])(
  "a change that names only mode and rights keeps SDM: %o",
  async (options) => {
    const { card, done } = native([READ_SDM_FILE, [`5F 02 41 EEE0 ${SDM}`, "00"]]);
    await card.changeFileSettings(2, { mode: "mac", access }, options);
    done();
  },
);

test("empty extras switch SDM off", async () => {
  const { card, done } = native([READ_SDM_FILE, ["5F 02 00 EEE0", "00"]]);
  await card.changeFileSettings(2, { mode: "plain", access, extras: { optionBits: 0, bytes: "" } });
  done();
});

test("the second code for plain does not turn MAC into enciphered", async () => {
  const { card, done } = native([
    ["F5 02", "00 00 02 EEEE 200000"],
    ["5F 02 01 EEE0", "00"],
  ]);
  await card.changeFileSettings(2, { ...(await card.readFileSettings(2)), mode: "mac", access });
  done();
});

test("a stated mode changes settings that cannot be read, with a session or without", async () => {
  const file = (change) => ({ type: "standard", size: 8, mode: "plain", access: { ...KEY_1, change } });
  const { card, login } = await open({ files: [file(1), file("free")] });
  await card.authenticate(0, zeroKey("aes"));
  await card.changeKeySettings({ ...(await card.readKeySettings()), freeListing: false });
  await login();
  await card.changeFileSettings(0, { mode: "mac", access }, { mode: "enciphered" });
  await card.selectApplication(0x17);
  await card.changeFileSettings(1, { mode: "mac", access }, { mode: "plain" });
  await card.authenticate(0, zeroKey("aes"));
  for (const number of [0, 1]) {
    expect(await card.readFileSettings(number)).toStrictEqual({
      type: "standard",
      size: 8,
      mode: "mac",
      access,
    });
  }
});

test("the settings of an unknown type of file are not replaced", async () => {
  const { card, done } = native([["F5 02", "00 06 00 EEEE 0102"]]);
  await expect(card.changeFileSettings(2, { mode: "plain", access })).rejects.toThrow(/unknown file type 6/);
  done();
});

test("a file is not created without the SDM of the one that it copies", async () => {
  const { card, done } = native([READ_SDM_FILE]);
  await expect(card.createFile(3, await card.readFileSettings(2))).rejects.toThrow(/extras/);
  done();
});

test("the copy of a value file has all its flags", async () => {
  const { card, done } = native([
    ["F5 02", "00 02 00 EEEE 00000000 10000000 00000000 85"],
    ["CC 03 00 EEEE 00000000 10000000 00000000 85", "00"],
  ]);
  await card.createFile(3, viaJson(await card.readFileSettings(2)));
  done();
});

test("an application is not created without the key sets of the one that it copies", async () => {
  const { card, done } = native([["45", "00 0F 92 00 04 10 00"]]);
  const info = await card.readKeySettings();
  expect(info).toMatchObject({
    keyCount: 2,
    keyType: "aes",
    extras: { optionBits: 0x10, bytes: "00041000" },
  });
  await expect(card.createApplication(2, info)).rejects.toThrow(/key sets/);
  await expect(card.createApplication(2, { keyType: "aes", keySettings: info })).rejects.toThrow(/key sets/);
  done();
});

test("key settings that are spread into a new application are not replaced by the factory's", async () => {
  const { card, done } = native([
    ["45", "00 E9 82"],
    ["CA 020000 E9 82", "00"],
  ]);
  const info = await card.readKeySettings();
  await expect(card.createApplication(2, { ...info })).rejects.toThrow(/put it in application.keySettings/);
  await card.createApplication(2, { ...info, keySettings: info });
  done();
});

test("key settings that were read may be given whole, but a count of keys among one's own is a slip", async () => {
  const { card, done } = native([
    ["45", "00 E9 82"],
    ["CA 020000 E9 81", "00"],
  ]);
  await card.createApplication(2, { keyType: "aes", keySettings: await card.readKeySettings() });
  await expect(card.createApplication(2, { keyType: "aes", keySettings: { keyCount: 2 } })).rejects.toThrow(
    "did you mean to put it in application?",
  );
  done();
});

test("the copy of an application whose files have ISO IDs needs one too", async () => {
  const { card, done } = native([["45", "00 0F 21"]]);
  await expect(card.createApplication(2, await card.readKeySettings())).rejects.toThrow(/need an isoId/);
  done();
});

test.each([null, { optionBits: 0x100, bytes: "" }, { optionBits: 0x40 }, { optionBits: 0x40, bytes: "C" }])(
  "bad extras are refused unsent: %o",
  async (extras) => {
    const { card, done } = native([]);
    await expect(card.changeFileSettings(2, { mode: "plain", access, extras })).rejects.toThrow(/extras/);
    done();
  },
);
