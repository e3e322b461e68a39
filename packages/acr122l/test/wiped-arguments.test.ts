import { createCard, saveCard } from "@acr122l/simulator";
import { expect, test } from "vitest";
import { openSimulated } from "./simulated.js";

const bytes = (length, byte) => Buffer.alloc(length, byte);
const DES = { type: "des", bytes: new Uint8Array(8) };
const ACCESS = { read: "free", write: "free", readWrite: "free", change: 0 };

/** The same fields behind the getters of a class, and a function that ruins them all. */
function perishable(value, ruin) {
  if (value instanceof Uint8Array) {
    const copy = Buffer.from(value);
    ruin.push(() => copy.fill(0));
    return copy;
  }
  if (Array.isArray(value) || value instanceof Set) {
    const items = [...value].map((item) => perishable(item, ruin));
    const list = Array.isArray(value) ? items : new Set(items);
    ruin.push(() => (Array.isArray(list) ? list.splice(0) : list.clear()));
    return list;
  }
  if (typeof value !== "object") return value;
  class Holder {}
  for (const [name, field] of Object.entries(value)) {
    let held = perishable(field, ruin);
    ruin.push(() => {
      held = undefined;
    });
    Object.defineProperty(Holder.prototype, name, { get: () => held });
  }
  return new Holder();
}

const withFile = async (card) => {
  await card.createApplication(1, { keyType: "aes" });
  await card.selectApplication(1);
  await card.createFile(1, { type: "standard", size: 32, mode: "plain", access: ACCESS });
};
const withOwnKey = (card) =>
  card.writeTrailer(1, { keyA: bytes(6, 0x42), keyB: bytes(6, 0x42), access: "FF0780" });

test.each([
  [
    "desfire",
    "changeKey",
    [0, { type: "aes", bytes: bytes(16, 0x42), version: 3 }],
    (card) => card.authenticate(0, DES),
  ],
  ["desfire", "createApplication", [2, { keyType: "aes", keyCount: 3, keySettings: { freeListing: false } }]],
  ["desfire", "createFile", [2, { type: "backup", size: 8, mode: "mac", access: ACCESS }], withFile],
  ["desfire", "writeData", [1, bytes(4, 0x42), { offset: 16 }], withFile],
  ["desfire", "ndef.format", [{ size: 128, masterKey: DES }]],
  ["classic-1k", "writeBlock", [4, bytes(16, 0x42), { keys: new Set([bytes(6, 0x42)]) }], withOwnKey],
  [
    "classic-1k",
    "writeTrailer",
    [2, { keyA: bytes(6, 1), keyB: bytes(6, 2), access: { data: "100", trailer: "011" } }],
  ],
  ["classic-1k", "ndef.format", [{ sectors: [1, 2], keys: new Set([bytes(6, 0x42)]) }], withOwnKey],
  ["ntag213", "setPassword", [{ password: bytes(4, 0x42), pack: bytes(2, 0x43), protectReads: true }]],
  ["ntag213", "ndef.write", [[{ kind: "mime", mediaType: "a/b", data: bytes(5, 0x42) }]]],
  ["ultralight-c", "changeKey", [bytes(16, 0x42)]],
  ["felica", "writeBlocks", [9, [1, 2], bytes(32, 0x42)]],
  ["topaz", "write", [20, bytes(3, 0x42)]],
])(
  "%s: %s gets its arguments as they were, though they are wiped while it waits",
  async (name, path, args, prepare) => {
    const outcome = async (call) => {
      const simulated = createCard(name);
      const card = await (await openSimulated({ card: simulated })).reader.waitForCard();
      await prepare?.(card);
      const before = saveCard(simulated);
      const [holder, method] = path.startsWith("ndef.") ? [card.ndef, path.slice(5)] : [card, path];
      const earlier = name === "desfire" ? card.readVersion() : card.ndef.info().catch(() => {});
      await Promise.all([earlier, call((...given) => holder[method](...given))]);
      expect(saveCard(simulated)).not.toBe(before);
      return saveCard(simulated);
    };
    const wiped = await outcome((method) => {
      const ruin = [];
      const made = method(...args.map((each) => perishable(each, ruin)));
      for (const step of ruin) step();
      return made;
    });
    expect(wiped).toBe(await outcome((method) => method(...args)));
  },
);
