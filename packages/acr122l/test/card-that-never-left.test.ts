import { createCard, SimulatedReader, UNIT_NAMES } from "@acr122l/simulator";
import { describe, expect, onTestFinished, test } from "vitest";
import { openReader } from "../src/index.js";
import { drive, elapse, useVirtualTime, watched } from "./virtual-time.js";

useVirtualTime();

async function start(options) {
  const simulator = new SimulatedReader({ realTime: false, ...options });
  const reader = await drive(openReader({ pipe: () => watched(simulator.connect()), reconnect: true }));
  onTestFinished(() => reader.close());
  const taps = [];
  reader.on("card", (card) => taps.push(card.mayBeSameTap));
  const after = async (act, ms = 2500) => {
    await drive(Promise.resolve(act()));
    await elapse(ms);
  };
  const place = (card = "classic-1k") => after(() => simulator.place(card));
  const lift = () => after(() => simulator.lift());
  const replug = async (meanwhile = () => {}, ms = 2500) => {
    await after(() => simulator.unplug());
    meanwhile();
    await after(() => simulator.plugIn(), ms);
  };
  const reset = () => {
    simulator.inject("hang");
    return after(() => reader.buzzer.beep().catch(() => {}), 20_000);
  };
  const hostPolling = () => after(() => reader.withHostPolling(async () => {}));
  return { simulator, reader, taps, after, place, lift, replug, reset, hostPolling };
}

const READERS = [
  ...["acr122l", "acr1222l-v3", "acr1222l-v4"].map((model) => ({ model })),
  ...UNIT_NAMES.filter((unit) => unit !== "touchatag").map((unit) => ({ unit })),
  { traits: { notifications: "none" } },
];

describe.each(READERS)("on %j", (options) => {
  test.each(["replug", "reset", "hostPolling"])("a card that stays across a %s says so", async (gap) => {
    const rig = await start(options);
    await rig.place();
    await rig[gap]();
    await rig[gap]();
    await rig.lift();
    await rig.place();
    await rig.lift();
    await rig[gap]();
    await rig.place();
    expect(rig.taps).toEqual([false, true, true, false, false]);
  });

  test("a card that lay there at the opening says so", async () => {
    const { taps, lift, place } = await start({ ...options, card: "classic-1k" });
    await lift();
    await place();
    expect(taps).toEqual([true, false]);
  });
});

test("a card that is lifted and put back at once is a new tap", async () => {
  const { simulator, taps, place } = await start();
  await place();
  simulator.lift();
  await place();
  expect(taps).toEqual([false, false]);
});

test("what is put there while the reader is away is a new tap, unless it may be the last card", async () => {
  const { simulator, taps, place, lift, replug } = await start();
  await place();
  await replug(() => simulator.place(createCard("classic-1k", { uid: "01020304" })));
  await lift();
  await replug(() => simulator.place(createCard("classic-1k", { uid: "01020304" })));
  await place("phone");
  await replug();
  expect(taps).toEqual([false, false, false, false, true]);
});

test.each([
  [400, true],
  [2000, false],
])("a card that the reader finds %i ms after a replug: %s", async (ms, expected) => {
  const { simulator, taps, place, replug } = await start();
  await place();
  await replug(() => simulator.lift(), ms);
  await place();
  expect(taps).toEqual([false, expected]);
});
