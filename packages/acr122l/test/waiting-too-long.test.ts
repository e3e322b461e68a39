import { getEventListeners } from "node:events";
import { CcidReader } from "@acr122l/ccid-transport";
import { SimulatedReader } from "@acr122l/simulator";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { NfcError, openReader } from "../src/index.js";
import { drive, elapse, useVirtualTime, watched } from "./virtual-time.js";

useVirtualTime();

async function closing(opening) {
  const reader = await drive(opening);
  onTestFinished(() => reader.close());
  return reader;
}
const driver = (simulator) => closing(openReader({ pipe: watched(simulator.connect()) }));
const slotOf = async (simulator) => (await closing(CcidReader.open(watched(simulator.connect())))).slot(0);
const place = (simulator) => simulator.place("ntag213");

/** Each gives the wait, and what ends it. */
const WAITS = {
  "reader.waitForCard": async (simulator) => {
    const reader = await driver(simulator);
    return [(options) => reader.waitForCard(options), () => place(simulator)];
  },
  "card.waitForRemoval": async (simulator) => {
    place(simulator);
    return [(await driver(simulator)).card.waitForRemoval, () => simulator.lift()];
  },
  "the transport's slot.waitForCard": async (simulator) => {
    const slot = await slotOf(simulator);
    return [(options) => slot.waitForCard(options), () => place(simulator)];
  },
  "the transport's card.waitForRemoval": async (simulator) => {
    place(simulator);
    return [(await drive((await slotOf(simulator)).powerOn())).waitForRemoval, () => simulator.lift()];
  },
  "openReader's wait": async (simulator) => {
    simulator.unplug();
    const pipe = () => watched(simulator.connect());
    const wait = ({ signal, timeoutMs }) =>
      openReader({ pipe, signal, wait: { timeoutMs } }).then((reader) => reader.close());
    return [wait, () => simulator.plugIn()];
  },
};

describe.each(Object.entries(WAITS))("%s", (_, prepare) => {
  const start = () => prepare(new SimulatedReader({ realTime: false }));

  test("gives TIMEOUT at its time, and can be called again", async () => {
    const [wait, end] = await start();
    const { signal } = new AbortController();
    const [timers, began] = [vi.getTimerCount(), performance.now()];
    await expect(drive(wait({ signal, timeoutMs: 7100 }))).rejects.toMatchObject({
      code: "TIMEOUT",
      outcomeUnknown: false,
      message: expect.stringContaining("within 7100 ms"),
    });
    expect(performance.now() - began).toBe(7100);
    expect([vi.getTimerCount(), getEventListeners(signal, "abort")]).toEqual([timers, []]);

    const again = wait({ signal, timeoutMs: 60_000 });
    end();
    await drive(again);
    expect(vi.getTimerCount()).toBeLessThanOrEqual(timers);
    expect(getEventListeners(signal, "abort")).toEqual([]);
  });

  test("is still ended by its signal, with the signal's reason", async () => {
    const [wait] = await start();
    const stop = new AbortController();
    setTimeout(() => stop.abort("bored"), 100);
    const aborted = { code: "ABORTED", cause: "bored" };
    await expect(drive(wait({ signal: stop.signal, timeoutMs: 500 }))).rejects.toMatchObject(aborted);
    await expect(drive(wait({ signal: stop.signal, timeoutMs: 500 }))).rejects.toMatchObject(aborted);
  });

  test.each([0, -1, 1.5, Number.NaN, 2 ** 31, "50", null])("refuses a timeoutMs of %j", async (timeoutMs) => {
    const [wait] = await start();
    await expect(drive(wait({ timeoutMs }))).rejects.toThrow("timeoutMs must be a whole number");
  });
});

test("openReader's own timeoutMs is for commands, and does not end the wait", async () => {
  const simulator = new SimulatedReader({ realTime: false });
  simulator.unplug();
  const opening = openReader({ pipe: () => watched(simulator.connect()), wait: true, timeoutMs: 100 });
  await elapse(10_000);
  simulator.plugIn();
  expect((await closing(opening)).connected).toBe(true);
});

test("the wait for a reader names what was in the way, and does not limit a reconnect", async () => {
  const denied = () => Promise.reject(new NfcError("PERMISSION_DENIED", "Add the udev rule."));
  await expect(drive(openReader({ pipe: denied, wait: { timeoutMs: 900 } }))).rejects.toMatchObject({
    message: "No reader could be opened within 900 ms. Add the udev rule.",
    cause: { code: "PERMISSION_DENIED" },
  });

  const simulator = new SimulatedReader({ realTime: false });
  const pipe = () => watched(simulator.connect());
  const reader = await closing(openReader({ pipe, wait: { timeoutMs: 900 }, reconnect: true }));
  simulator.unplug();
  await elapse(5000);
  simulator.plugIn();
  await elapse(1000);
  expect(reader.connected).toBe(true);
});

test("a pipe that is made after the time is up is closed", async () => {
  const simulator = new SimulatedReader({ realTime: false });
  const pipe = () => new Promise((resolve) => setTimeout(() => resolve(simulator.connect()), 2000));
  await expect(drive(openReader({ pipe, wait: { timeoutMs: 100 } }))).rejects.toThrow("within 100 ms");
  await elapse(2000);
  expect((await driver(simulator)).connected).toBe(true);
});

test("await using closes the reader, also when its block throws", async () => {
  const opened = [];
  const block = async () => {
    await using reader = await openReader({ pipe: watched(new SimulatedReader().connect()) });
    opened.push(reader);
    throw new Error("Oops");
  };
  await expect(drive(block())).rejects.toThrow("Oops");
  expect(opened[0].connected).toBe(false);
});
