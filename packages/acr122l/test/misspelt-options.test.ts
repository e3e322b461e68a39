import { cardMemory, createCard, saveCard } from "@acr122l/simulator";
import { afterEach, expect, test, vi } from "vitest";
import { openSimulated } from "./simulated.js";

const FACTORY_KEY = "FFFFFFFFFFFF";
const KEY_16 = "80828486888A8C8E90929496989A9C9E";
const URI = [{ kind: "uri", uri: "https://example.com" }];
const ACCESS = { read: "free", write: "free", readWrite: "free", change: 0 };
const AES = { type: "aes", bytes: KEY_16 };
const NO = { irreversible: false };

async function tap(name) {
  const simulated = createCard(name);
  const { reader, sent } = await openSimulated({ card: simulated });
  return { simulated, card: await reader.waitForCard(), sent };
}

afterEach(() => vi.restoreAllMocks());

test.each([
  [
    "one sector, which would re-key all",
    "classic-1k",
    (card) => card.ndef.format({ sector: [15] }),
    '"sectors"',
  ],
  [
    "a Classic's key without its letter",
    "classic-1k",
    (card) => card.writeValue(4, 1, { key: FACTORY_KEY }),
    '"keyA" or "keyB" or "keys"',
  ],
  [
    "irreversible inside the trailer",
    "classic-1k",
    (card) =>
      card.writeTrailer(1, { keyA: FACTORY_KEY, keyB: FACTORY_KEY, access: "FF0780", irreversible: true }),
    "to put it in options",
  ],
  [
    "protectRead, which would leave the tag readable",
    "ntag213",
    (card) => card.setPassword({ password: "11223344", protectRead: true }),
    '"protectReads"',
  ],
  [
    "the data sheet's name for fromPage",
    "ntag213",
    (card) => card.setPassword({ password: "11223344", auth0: 16 }),
    '"fromPage"',
  ],
  [
    "protectReads among the options",
    "ntag213",
    (card) => card.setPassword({ password: "11223344" }, { protectReads: true }),
    "to put it in settings",
  ],
  [
    "a Wi-Fi password, which would make an open network",
    "ntag213",
    (card) => card.ndef.write([{ kind: "wifi", ssid: "x", password: "secretsecret" }]),
    '"networkKey"',
  ],
  [
    "a title's lang inside a smart poster",
    "felica",
    (card) =>
      card.ndef.write([{ kind: "smart-poster", uri: "tel:1", titles: [{ text: "Hallo", lang: "de" }] }]),
    '"language"',
  ],
  [
    "a text's language among the options",
    "type4",
    (card) => card.ndef.write([{ kind: "text", text: "Hallo" }], { language: "de" }),
    "to put it in records[0]",
  ],
  [
    "ofset, which would overwrite the start",
    "desfire",
    (card) => card.writeData(3, "BBBB", { ofset: 16 }),
    '"offset"',
  ],
  [
    "a purse's first balance",
    "desfire",
    (card) =>
      card.createFile(1, {
        type: "value",
        lowerLimit: 0,
        upperLimit: 9,
        initialValue: 5,
        mode: "plain",
        access: ACCESS,
      }),
    '"value"',
  ],
  [
    "a key setting among the options",
    "desfire",
    (card) => card.createApplication(1, { keyType: "aes" }, { freeListing: false }),
    "to put it in application.keySettings",
  ],
  ["the old key as key", "desfire", (card) => card.changeKey(1, AES, { key: AES }), '"oldKey"'],
  [
    "P2 in an APDU, which would write at offset 0",
    "type4",
    (card) => card.send({ ins: 0xd6, P2: 16, data: "00" }),
    '"p2"',
  ],
])("%s is refused unsent", async (_, name, call, meant) => {
  const { card, sent } = await tap(name);
  const before = sent().length;
  await expect(call(card)).rejects.toMatchObject({
    code: "INVALID_ARGUMENT",
    message: expect.stringContaining(`did you mean ${meant}?`),
  });
  expect(sent()).toHaveLength(before);
});

test.each([
  ["makeReadOnly", "ntag213", (card) => card.makeReadOnly(NO)],
  ["lockPages", "ntag213", (card) => card.lockPages(4, 1, NO)],
  ["lockConfiguration", "ntag213", (card) => card.lockConfiguration(NO)],
  ["setOtpBits", "ultralight", (card) => card.setOtpBits("00000001", NO)],
  ["ndef.format of a Type 2 tag", "ultralight", (card) => card.ndef.format(NO)],
  ["incrementCounter", "ultralight-ev1", (card) => card.incrementCounter(0, 1, NO)],
  [
    "a limit on attempts",
    "ntag213",
    (card) => card.setPassword({ password: "11223344", attemptLimit: 3 }, NO),
  ],
  [
    "a restore with locks",
    "ntag213",
    async (card) => card.restore(await card.dump(), { locks: true, ...NO }),
  ],
  ["ndef.format of a Classic", "classic-1k", (card) => card.ndef.format(NO)],
  [
    "a restore of block 0",
    "classic-1k",
    async (card) => card.restore(await card.dump(), { block0: true, ...NO }),
  ],
  ["formatCard", "desfire", (card) => card.formatCard(NO)],
  ["deleteApplication", "desfire", (card) => card.deleteApplication(1, NO)],
  ["setPermanentBits", "topaz", (card) => card.setPermanentBits(0x72, 1, NO)],
])("irreversible: false stops %s", async (_, name, call) => {
  const { card, simulated } = await tap(name);
  const before = saveCard(simulated);
  await expect(call(card)).rejects.toMatchObject({
    code: "INVALID_ARGUMENT",
    message: expect.stringContaining("cannot be undone"),
  });
  expect(saveCard(simulated)).toBe(before);
});

test("irreversible: false does not stop what can be undone", async () => {
  const { card, simulated } = await tap("ntag213");
  await card.writePage(8, "01020304", NO);
  await card.setPassword({ password: "11223344", fromPage: 16 }, NO);
  expect([...cardMemory(simulated).subarray(32, 36)]).toEqual([1, 2, 3, 4]);
  expect(await card.readProtection()).toMatchObject({ fromPage: 16 });
});

test.each([
  ["classic-1k", { key: KEY_16, password: "11223344" }],
  ["ntag213", { keys: [FACTORY_KEY], keyA: FACTORY_KEY }],
  ["desfire", { key: KEY_16, keys: [FACTORY_KEY] }],
  ["felica", { key: KEY_16, keyA: FACTORY_KEY, sectors: [1] }],
])("a %s takes a whole configuration that holds other families' keys", async (name, keys) => {
  const warn = vi.spyOn(process, "emitWarning");
  const { card } = await tap(name);
  const configuration = { ...keys, id: 7, type: "door", site: "north", port: "1-1", wait: true, model: "x" };
  await card.ndef.format(configuration);
  await card.ndef.write(URI, configuration);
  expect(await card.ndef.read(configuration)).toEqual(URI);
  expect(warn).not.toHaveBeenCalled();
});

test("a read goes ahead without a misspelt option, and warns once", async () => {
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  const { card } = await tap("classic-1k");
  for (let reads = 0; reads < 2; reads++) expect(await card.readBlock(4, { timeout: 1000 })).toHaveLength(16);
  expect(warn.mock.calls.map(([message]) => message)).toEqual([
    'MifareClassic.readBlock() does not know "timeout" in options; did you mean "timeoutMs"? It is ignored.',
  ]);
});

test("a bare signal ends a wait", async () => {
  const { reader } = await openSimulated();
  const stop = new AbortController();
  const waiting = reader.waitForCard(stop.signal);
  stop.abort();
  await expect(waiting).rejects.toMatchObject({ code: "ABORTED" });
});

test.each([
  ["classic-1k", (card, options) => card.writeBlocks(4, new Uint8Array(32), options)],
  ["ntag213", (card, options) => card.ndef.write(URI, options)],
  ["topaz", (card, options) => card.write(20, "0102", options)],
  ["felica", (card, options) => card.writeBlocks(9, [1], new Uint8Array(16), options)],
])("a progress callback that is none is refused before a %s is half written", async (name, call) => {
  const { card, sent } = await tap(name);
  const before = sent().length;
  await expect(call(card, { onProgress: true })).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
  expect(sent()).toHaveLength(before);
});

test("a configuration's version is a slip only where a DESFire key is stored", async () => {
  const { card } = await tap("desfire");
  const warn = vi.spyOn(process, "emitWarning");
  const configuration = { version: 3 };
  await card.ndef.format(configuration);
  await card.ndef.write(URI, configuration);
  expect(await card.ndef.read(configuration)).toEqual(URI);
  await card.selectApplication(0);
  await card.authenticate(0, { type: "des", bytes: "00".repeat(8) }, configuration);
  expect(warn).not.toHaveBeenCalled();
  await expect(card.changeKey(0, AES, configuration)).rejects.toThrow("did you mean to put it in key?");
});
