import { toHex } from "@acr122l/core";
import { MifareUltralight } from "@acr122l/mifare";
import { cardMemory, createCard, loadCard, saveCard } from "@acr122l/simulator";
import { describe, expect, test } from "vitest";
import { openSimulated, quiet } from "./simulated.js";

const OLD_KEY = "10121416181A1C1E20222426282A2C2E";
const NEW_KEY = "80828486888A8C8E90929496989A9C9E";
const [OLD_PASSWORD, NEW_PASSWORD] = ["1A2B3C4D", "5E6F7081"];
const TRAILER = { keyA: "A1A2A3A4A5A6", keyB: "B1B2B3B4B5B6", access: "7F0788" };

/** Runs `work` on a tap of the card. `wire.onCommand` hears of each command while it is on the wire. */
async function onReader(simulated, work) {
  const wire = { count: 0, onCommand: (_index, _hex) => {} };
  const alter = (pipe) => {
    const bulkOut = pipe.bulkOut.bind(pipe);
    pipe.bulkOut = (data, ...rest) => {
      const sending = bulkOut(data, ...rest);
      const index = wire.count++;
      queueMicrotask(() => wire.onCommand(index, toHex(data.subarray(10))));
      return sending;
    };
  };
  const { reader } = await openSimulated({ card: simulated, alter });
  const card = await reader.waitForCard();
  wire.count = 0;
  try {
    return await work(card, reader, wire);
  } finally {
    await reader.close();
  }
}

async function prepared(product, prepare = (_card) => {}) {
  const simulated = createCard(product);
  await onReader(simulated, prepare);
  return simulated;
}

const dumpAfter = (product, prepare, options = {}) =>
  onReader(createCard(product), async (card) => {
    await prepare(card);
    return card.dump(options);
  });
const copyOf = (simulated) => loadCard(saveCard(simulated));
const withKey = (key) => async (card) => {
  await card.changeKey(key);
  await card.protectWithKey({ key, protectReads: true });
};
const withPassword = (card) => card.setPassword({ password: OLD_PASSWORD, pack: "C0DE", protectReads: true });
const directory = (id) => ({
  version: 2,
  publisherSector: 0,
  applications: new Map([1, 15, 17, 30, 39].map((sector) => [sector, id])),
});

/** Each call has only one change to make, so an interruption leaves the card as it was or as it is to be. */
const CHANGES = {
  changeKey: ["ultralight-c", withKey(OLD_KEY), (card, o) => card.changeKey(NEW_KEY, { ...o, key: OLD_KEY })],
  "changeKey of a driver on card.tagLink": [
    "ultralight-c",
    withKey(OLD_KEY),
    (card, o) => new MifareUltralight(card.tagLink).changeKey(NEW_KEY, { ...o, key: OLD_KEY }),
  ],
  protectWithKey: [
    "ultralight-c",
    (card) => card.changeKey(OLD_KEY),
    (card, o) => card.protectWithKey({ key: OLD_KEY, protectReads: true }, o),
  ],
  removeKeyProtection: [
    "ultralight-c",
    withKey(OLD_KEY),
    (card, o) => card.removeKeyProtection({ ...o, key: OLD_KEY }),
  ],
  setPassword: [
    "ntag213",
    withPassword,
    (card, o) =>
      card.setPassword(
        { password: NEW_PASSWORD, pack: "0102", fromPage: 8, attemptLimit: 3 },
        { ...o, password: OLD_PASSWORD },
      ),
  ],
  removePassword: [
    "ntag213",
    withPassword,
    (card, o) => card.removePassword({ ...o, password: OLD_PASSWORD }),
  ],
  lockConfiguration: ["ntag213", undefined, (card, o) => card.lockConfiguration(o)],
  lockPages: ["ntag213", undefined, (card, o) => card.lockPages(4, 14, o)],
  makeReadOnly: ["ntag213", undefined, (card, o) => card.makeReadOnly(o)],
  setOtpBits: ["ultralight", undefined, (card, o) => card.setOtpBits("00000001", o)],
  writeTrailer: ["classic-1k", undefined, (card, o) => card.writeTrailer(1, TRAILER, o)],
  "the first writeMad": ["classic-4k", undefined, (card, o) => card.writeMad(directory(0x1234), o)],
  "a later writeMad": [
    "classic-4k",
    (card) => card.writeMad(directory(0x1234)),
    (card, o) => card.writeMad(directory(0x4321), o),
  ],
};

const INTERRUPTIONS = {
  abort: (_reader, stop) => stop.abort(),
  close: (reader) => reader.close(),
  withHostPolling: (reader) => reader.withHostPolling(async () => {}),
  enterUpgradeMode: (reader) => reader.enterUpgradeMode({ confirm: "enter-upgrade-mode" }),
};

/** Makes the call on a copy of the card for each of its commands, and interrupts it there. */
async function* interruptedEverywhere(original, call, how) {
  const commands = await onReader(copyOf(original), (card, _, wire) => call(card, {}).then(() => wire.count));
  for (let step = 0; step < commands; step++) {
    const simulated = copyOf(original);
    const error = await onReader(simulated, async (card, reader, wire) => {
      const stop = new AbortController();
      const interruptions = [];
      wire.onCommand = (index) => index === step && interruptions.push(INTERRUPTIONS[how](reader, stop));
      const failure = await call(card, { signal: stop.signal }).then(
        () => undefined,
        (thrown) => thrown,
      );
      await Promise.all(interruptions);
      return failure;
    });
    yield { step, simulated, error };
  }
}

const memoryOf = (simulated) => toHex(cardMemory(simulated));
async function memoryAfter(original, call) {
  const simulated = copyOf(original);
  await onReader(simulated, (card) => call(card, {}));
  return memoryOf(simulated);
}

describe.each(Object.keys(INTERRUPTIONS))("%s at any command", { timeout: 120_000 }, (how) => {
  test.each(Object.keys(CHANGES))(
    "%s is finished and succeeds, or fails with nothing changed",
    async (name) => {
      const [product, prepare, call] = CHANGES[name];
      const original = await prepared(product, prepare);
      const finished = await memoryAfter(original, call);
      const outcomes = new Set();
      for await (const { step, simulated, error } of interruptedEverywhere(original, call, how)) {
        expect(memoryOf(simulated), `step ${step}: ${error}`).toBe(error ? memoryOf(original) : finished);
        outcomes.add(error ? "stopped" : "finished");
      }
      expect([...outcomes]).toEqual(["stopped", "finished"]);
    },
  );
});

/** Calls of several stages, each with the bytes that may only change together. */
const LONG_CALLS = {
  "an Ultralight C's restore": async () => {
    const lockedWithNewKey = async (card) => {
      await card.writePages(4, "0102030405060708");
      await card.setOtpBits("00000001");
      await card.lockPages(4, 16);
      await withKey(NEW_KEY)(card);
    };
    const dump = await dumpAfter("ultralight-c", lockedWithNewKey, { key: NEW_KEY });
    const everything = { otp: true, configuration: true, locks: true, key: OLD_KEY };
    return {
      original: await prepared("ultralight-c", withKey(OLD_KEY)),
      call: (card, options) => card.restore(dump, { ...options, ...everything }),
      wholes: [
        [[12, 16]],
        [[168, 192]],
        [
          [8, 12],
          [160, 164],
        ],
      ],
    };
  },
  "a Classic's restore": async () => {
    const rekey = async (card) => {
      for (const sector of [1, 3]) await card.writeTrailer(sector, TRAILER);
    };
    const dump = await dumpAfter("classic-mini", rekey, {
      keys: ["FFFFFFFFFFFF", TRAILER.keyA, TRAILER.keyB],
    });
    return {
      original: createCard("classic-mini"),
      call: (card, options) => card.restore(dump, { ...options, trailers: true }),
      wholes: [[[112, 128]], [[240, 256]]],
    };
  },
  "a Classic's format": async () => ({
    original: createCard("classic-mini"),
    call: (card, options) => card.ndef.format({ ...options, sectors: [1, 2] }),
    wholes: [[[16, 64]], [[112, 128]], [[176, 192]]],
  }),
};

describe.each(Object.keys(LONG_CALLS))("%s", { timeout: 120_000 }, (name) => {
  /** Gives a function that asserts that no whole is half changed, and counts those that are changed. */
  async function judgeOf({ original, call, wholes }) {
    const cut = (memory, whole) => whole.map(([start, end]) => memory.slice(2 * start, 2 * end)).join();
    const [before, after] = [memoryOf(original), await memoryAfter(original, call)];
    return (simulated) =>
      wholes.filter((whole) => {
        const found = cut(memoryOf(simulated), whole);
        expect([cut(before, whole), cut(after, whole)]).toContain(found);
        return found !== cut(before, whole);
      }).length;
  }

  test.each(["abort", "close"])(
    "stops only between its stages at %s, and owns up to those it made",
    async (how) => {
      const job = await LONG_CALLS[name]();
      const countChanged = await judgeOf(job);
      const stops = new Set();
      for await (const { step, simulated, error } of interruptedEverywhere(job.original, job.call, how)) {
        const changed = countChanged(simulated);
        stops.add(changed);
        if (!error) expect(changed).toBe(job.wholes.length);
        else expect(error.code).toBe(how === "abort" ? "ABORTED" : "CLOSED");
        if (error && changed > 0) expect(error.outcomeUnknown, `step ${step}`).toBe(true);
      }
      expect(stops.size).toBe(job.wholes.length + 1);
    },
  );

  test.each(["throws", "aborts"])("is not left halfway by an onProgress that %s", async (how) => {
    const job = await LONG_CALLS[name]();
    const countChanged = await judgeOf(job);
    for (let step = 1, isReached = true; isReached; step++) {
      const [simulated, stop] = [copyOf(job.original), new AbortController()];
      const onProgress = (done) => {
        if (done !== step) return;
        stop.abort();
        if (how === "throws") throw new Error("The progress bar broke.");
      };
      await onReader(simulated, (card) =>
        job.call(card, { signal: stop.signal, onProgress }).catch(() => {}),
      );
      countChanged(simulated);
      isReached = stop.signal.aborted;
      if (!isReached) expect(step).toBeGreaterThan(6);
    }
  });
});

test.each(["abort", "close"])("a DESFire's key change is one command, which %s cannot hide", async (how) => {
  const [oldKey, newKey] = [
    { type: "des", bytes: "0000000000000000" },
    { type: "aes", bytes: NEW_KEY },
  ];
  const call = async (card, options) => {
    await card.authenticate(0, oldKey, options);
    await card.changeKey(0, newKey, options);
  };
  const keys = new Set();
  for await (const { simulated, error } of interruptedEverywhere(createCard("desfire"), call, how)) {
    const opensWith = (key) =>
      onReader(simulated, (card) =>
        card.authenticate(0, key).then(
          () => true,
          () => false,
        ),
      );
    const isNew = await opensWith(newKey);
    expect(isNew ? !error || error.outcomeUnknown : await opensWith(oldKey)).toBe(true);
    keys.add(isNew ? "new" : "old");
  }
  expect([...keys]).toEqual(["old", "new"]);
});

const FIRST_KEY_PAGE = "A22C";

test("a call that waits behind a change is not sent once close() has been called", async () => {
  const simulated = createCard("ultralight-c");
  const before = memoryOf(simulated).slice(32, 40);
  await onReader(simulated, async (card, reader, wire) => {
    await card.identify();
    wire.onCommand = (_, hex) => hex.includes(FIRST_KEY_PAGE) && reader.close();
    const calls = [card.changeKey(NEW_KEY), card.writePage(4, "CAFEF00D"), card.changeKey(OLD_KEY)];
    const refused = { reason: { code: "CLOSED", outcomeUnknown: false } };
    expect(await Promise.allSettled(calls)).toMatchObject([{ status: "fulfilled" }, refused, refused]);
  });
  expect(memoryOf(simulated).slice(32, 40)).toBe(before);
});

test("close() waits for a change no longer than its commands' timeout", async () => {
  const { reader, simulator } = await openSimulated({ card: "ultralight-c" });
  const card = await reader.waitForCard();
  simulator.inject("hang", { when: (payload) => toHex(payload).includes("A22D") });
  if (card.family !== "mifare-ultralight") throw new Error("This is not the card that was placed.");
  const change = card.changeKey(NEW_KEY, { timeoutMs: 1000 }).catch((error) => error);
  await quiet();
  await reader.close();
  expect(await change).toMatchObject({ code: "TIMEOUT", message: expect.stringContaining("back in") });
});

test.each(["close", "the end of its work"])(
  "host polling lets a key change finish before %s",
  async (how) => {
    const simulated = createCard("ultralight-c");
    await onReader(simulated, async (_, reader, wire) => {
      const changes = [];
      await reader.withHostPolling(async (chip) => {
        const [target] = await chip.listPassiveTargets({ type: "type-a" });
        changes.push(new MifareUltralight(chip.tagLink(target)).changeKey(NEW_KEY));
        await new Promise((resolve) => {
          wire.onCommand = (_, hex) =>
            hex.includes(FIRST_KEY_PAGE) && resolve(how === "close" && reader.close());
        });
      });
      await changes[0];
    });
    expect(memoryOf(simulated).slice(352)).toBe("8E8C8A88868482809E9C9A9896949290");
  },
);
