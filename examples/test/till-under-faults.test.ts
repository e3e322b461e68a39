import * as fs from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { NfcError, toBytes, toHex } from "@acr122l/core";
import { cardMemory, createCard, FAULT_KINDS, SimulatedReader } from "@acr122l/simulator";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { elapse, present, recover, run, useVirtualTime } from "./rig.js";

useVirtualTime();

const SOURCE = fs.readFileSync(new URL("../till.js", import.meta.url), "utf8");
// Value blocks as in NXP's MF1S50 data sheet, 8.6.2.1, with the address 4.
const VALUE_1000 = "E803000017FCFFFFE803000004FB04FB";
const VALUE_750 = "EE02000011FDFFFFEE02000004FB04FB";
const VALUE_500 = "F40100000BFEFFFFF401000004FB04FB";
const DATA = "00112233445566778899AABBCCDDEEFF";
const BLANK = "00".repeat(16);

let folder = "";
const file = () => path.join(folder, "unsettled.json");
beforeEach(() => {
  folder = fs.mkdtempSync(path.join(tmpdir(), "till-"));
});
afterEach(() => fs.rmSync(folder, { recursive: true }));

function cardWith(block4, block5 = BLANK) {
  const memory = cardMemory(createCard("classic-1k"));
  memory.set(toBytes(block4 + block5), 64);
  return createCard("classic-1k", { memory });
}
const balanceOf = (card) => toHex(cardMemory(card).subarray(64, 80));
const coffees = (said) => said.filter((line) => /paid/i.test(line)).length;

/** Each call of the file system is a step. Flushes are left out, since only a power cut would show them. */
async function startTill(simulator, onStep = (_step, ..._details) => {}) {
  const quick = { ...fs, fsyncSync() {}, writeFileSync: (name, text) => fs.writeFileSync(name, text) };
  const stepwise = new Proxy(quick, {
    get:
      (calls, name) =>
      (...parameters) => {
        onStep(name, ...parameters);
        return calls[name](...parameters);
      },
  });
  const modules = { "node:fs": stepwise, "node:path": path };
  const till = run(SOURCE, simulator, { modules, env: { TILL_FILE: file() }, onStep });
  await elapse(1100);
  return till;
}

/** The steps from the tap until the till shows its price again. */
async function stepsOfSale(options) {
  const simulator = new SimulatedReader({ realTime: false, ...options });
  const steps = [];
  const till = await startTill(simulator, (step) => steps.push(step));
  steps.length = 0;
  simulator.place(cardWith(VALUE_1000));
  await elapse(3100);
  await till.stop();
  expect(till.said).toEqual(["Paid €2.50. Left: €7.50"]);
  return steps;
}

/** The customer taps again only if there was no coffee, and later buys a second one. */
async function expectOneCharge(simulator, card, till, saidBefore, where) {
  const served = () => coffees([...saidBefore, ...till.said]);
  if (served() === 0) await present(simulator, card);
  expect([served(), balanceOf(card)], `${where}: ${till.said}`).toEqual([1, VALUE_750]);
  await present(simulator, card);
  expect([served(), balanceOf(card)], `${where}, second sale: ${till.said}`).toEqual([2, VALUE_500]);
  await till.stop();
  expect([till.error, fs.readdirSync(folder)], where).toEqual([undefined, []]);
}

describe.each([{ model: "acr122l" }, { model: "acr122u" }])(
  "on an $model",
  { timeout: 120_000 },
  (options) => {
    test.each(FAULT_KINDS)("a customer pays once with %s at any command", async (fault) => {
      const commands = (await stepsOfSale(options)).filter((step) => step === "command").length;
      for (let after = 0; after < commands; after++) {
        const simulator = new SimulatedReader({ realTime: false, ...options });
        const till = await startTill(simulator);
        const card = cardWith(VALUE_1000);
        simulator.inject(fault, { after, card: createCard("classic-1k", { uid: "0BADCAFE" }) });
        simulator.place(card);
        await recover(simulator, till, fault);
        await expectOneCharge(simulator, card, till, [], `command ${after}`);
        if (fault !== "swap") expect(till.said, `command ${after}`).not.toContain("Not our card");
      }
    });
  },
);

test.each(["stays", "is lifted"])(
  "a customer pays once if the till is killed at any step, and the card %s",
  { timeout: 120_000 },
  async (what) => {
    const steps = await stepsOfSale({});
    for (const [fatal, step] of steps.entries()) {
      const simulator = new SimulatedReader({ realTime: false });
      let stepsLeft = Infinity;
      const killed = await startTill(simulator, () => {
        if (stepsLeft-- > 0) return;
        // From here on, the program reaches neither the reader nor the disk nor its output.
        void killed.reader.close();
        throw new NfcError("CLOSED", "Killed");
      });
      const card = cardWith(VALUE_1000);
      stepsLeft = fatal;
      simulator.place(card);
      await elapse(3100);
      await killed.stop();
      expect(stepsLeft).toBeLessThan(0);
      if (what === "is lifted") simulator.lift();

      const till = await startTill(simulator);
      // Killed between pouring the coffee and noting that, the till pours it again.
      await expectOneCharge(simulator, card, till, step === "rmSync" ? [] : killed.said, `step ${fatal}`);
    }
  },
);

async function tap(card, unsettled) {
  if (unsettled !== undefined) fs.writeFileSync(file(), JSON.stringify({ A1B2C3D4: unsettled }));
  const simulator = new SimulatedReader({ realTime: false });
  const till = await startTill(simulator);
  await present(simulator, card);
  await till.stop();
  return till.said;
}

test("the debit is flushed to disk, name and all, before the card is written", async () => {
  const simulator = new SimulatedReader({ realTime: false });
  const card = cardWith(VALUE_1000);
  const fresh = toHex(cardMemory(card));
  const flushes = [];
  await startTill(simulator, (step, _name, _text, options) => {
    if ((options?.flush || step === "fsyncSync") && toHex(cardMemory(card)) === fresh) flushes.push(step);
  });
  await present(simulator, card);
  expect(flushes).toEqual(["writeFileSync", "fsyncSync"]);
});

test.each([
  ["data, and a value beside it", DATA, "EE02000011FDFFFFEE02000005FA05FA", 750],
  ["data, and what looks like our backup", DATA, VALUE_750, undefined],
  ["a value, and data beside it", VALUE_1000, DATA, undefined],
  ["a value with another address", "E803000017FCFFFFE803000000FF00FF", BLANK, undefined],
  ["nothing", BLANK, BLANK, 0],
])("a stranger's card with %s is not written to", async (_, block4, block5, unsettled) => {
  const card = cardWith(block4, block5);
  const before = toHex(cardMemory(card));
  expect(await tap(card, unsettled)).toEqual(["Not our card"]);
  expect(toHex(cardMemory(card))).toBe(before);
});

test.each([
  ["balance", `${VALUE_750.slice(0, 12)}${"00".repeat(10)}`, VALUE_1000, 1000],
  ["backup", VALUE_1000, `${VALUE_1000.slice(0, 12)}${"00".repeat(10)}`, 1000],
])("a card whose %s our own sale has torn pays once", async (_, block4, block5, unsettled) => {
  const card = cardWith(block4, block5);
  expect(await tap(card, unsettled)).toEqual(["Paid €2.50. Left: €7.50"]);
  expect(balanceOf(card)).toBe(VALUE_750);
});

test.each([750, 1000, 1250])("an old entry of %i gives no free coffee", async (unsettled) => {
  const card = cardWith(VALUE_1000);
  expect(await tap(card, unsettled)).toEqual(["Paid €2.50. Left: €7.50"]);
  expect([balanceOf(card), fs.readdirSync(folder)]).toEqual([VALUE_750, []]);
});

test.each(["", '{"A1B2', "null", "[]", "7", '{"A1B2C3D4":"1000"}'])(
  "the till does not start if its file holds %j",
  async (text) => {
    fs.writeFileSync(file(), text);
    const { error, commands } = await startTill(new SimulatedReader());
    expect(error.message).toContain(`${file()} are damaged`);
    expect([commands, fs.readFileSync(file(), "utf8")]).toEqual([0, text]);
  },
);

test("nobody is charged if the debit cannot be written down", async () => {
  const simulator = new SimulatedReader({ realTime: false });
  const till = await startTill(simulator);
  const card = cardWith(VALUE_1000);
  fs.mkdirSync(`${file()}.new`);
  await present(simulator, card);
  expect([till.error.code, balanceOf(card)]).toEqual(["EISDIR", VALUE_1000]);
});
