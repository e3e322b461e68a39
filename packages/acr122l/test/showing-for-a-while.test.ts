import { getEventListeners } from "node:events";
import { SimulatedReader } from "@acr122l/simulator";
import { expect, onTestFinished, test, vi } from "vitest";
import { openReader } from "../src/index.js";
import { drive, elapse, useVirtualTime, watched } from "./virtual-time.js";

useVirtualTime();

const NO = { color: "red", beep: true, durationMs: 2000 };

async function open(options = {}, reconnect = true) {
  const simulator = new SimulatedReader({ realTime: false, ...options });
  const reader = await drive(openReader({ pipe: () => watched(simulator.connect()), reconnect }));
  onTestFinished(() => drive(reader.close()));
  const seen = () => {
    const { lcd, leds } = simulator;
    return `${lcd.lines.filter(Boolean).join("|")} (${Object.keys(leds).filter((color) => leds[color])})`;
  };
  const seenAfter = (ms) => elapse(ms).then(seen);
  return { simulator, reader, seen, seenAfter };
}

async function idle(options, reconnect) {
  const rig = await open(options, reconnect);
  await drive(rig.reader.show("Idle", { color: "blue" }));
  return rig;
}

test.each(["acr122l", "acr1222l-v3", "acr1222l-v4"])("%s shows, beeps and goes back", async (model) => {
  const { simulator, reader, seen, seenAfter } = await idle({ model });
  const showing = reader.show(["No", "entry"], NO);
  expect([await seenAfter(1990), simulator.buzzer.beeps]).toEqual(["No|entry (red)", 1]);
  expect([await drive(showing), seen()]).toEqual([true, "Idle (blue)"]);
});

test("what was never set goes back to blank, and to the firmware", async () => {
  const { simulator, reader, seen } = await open();
  const payloads = [];
  simulator.inject("hang", { when: (payload) => !payloads.push(Buffer.from(payload).toString("hex")) });
  await drive(reader.show("No", NO));
  expect(seen()).toBe(" ()");
  expect(payloads.findLast((payload) => payload.startsWith("ff0043"))).toBe("ff00430000");
});

test("an ACR122U does what it can", async () => {
  const { simulator, reader, seen, seenAfter } = await open({ model: "acr122u" });
  expect(await drive(reader.show("Idle", { color: "blue" }))).toBe(true);
  await reader.leds.set({ green: true });
  const showing = reader.show("No", NO);
  expect([await seenAfter(1000), simulator.buzzer.beeps]).toEqual([" (red)", 1]);
  expect([await drive(showing), seen()]).toEqual([true, " (green)"]);
});

test.each([
  [(r) => r.show("Yes", { color: "green", durationMs: 3000 }), "Yes (green)", "Yes (green)", "Idle (blue)"],
  [
    (r) => r.show(undefined, { color: "green", durationMs: 200 }),
    "Idle (green)",
    "Idle (blue)",
    "Idle (blue)",
  ],
  [(r) => r.show("Shut"), "Shut (blue)", "Shut (blue)", "Shut (blue)"],
  [(r) => r.display.text("New"), "New (red)", "New (blue)", "New (blue)"],
  [(r) => r.display.text("12:30", { row: 1 }), "Idle|12:30 (red)", "Idle|12:30 (blue)", "Idle|12:30 (blue)"],
  [(r) => r.leds.set({ orange: true }), "No (orange)", "Idle (orange)", "Idle (orange)"],
  [(r) => r.leds.release(), "No ()", "Idle ()", "Idle ()"],
  [(r) => r.leds.blink({ orange: "first" }), "No (blue,orange)", "Idle (blue)", "Idle (blue)"],
])("a later call takes over: %s", async (call, ...expected) => {
  for (const delayMs of [0, 500]) {
    const { reader, seenAfter } = await idle();
    void reader.show("No", NO);
    if (delayMs > 0) await elapse(delayMs);
    void call(reader);
    expect([await seenAfter(100), await seenAfter(2500), await seenAfter(5000)]).toEqual(expected);
  }
});

test("a marquee and a blink go on unseen, and come back", async () => {
  const { simulator, reader, seenAfter } = await idle();
  void reader.display.marquee("abcdefghijklmnopqrstuvwxyz", { stepMs: 100 });
  const blinking = reader.leds.blink({ orange: "first", repeats: 5 });
  await elapse(50);
  void reader.show("No", NO);
  for (let looks = 0; looks < 6; looks++) expect(await seenAfter(300)).toBe("No (red)");
  expect(await seenAfter(300)).toBe("vwxyz   abcdefgh (blue,orange)");
  await drive(blinking);
  expect(simulator.leds.orange).toBe(false);
});

test("a scroll stops meanwhile, and starts again", async () => {
  const { simulator, reader } = await idle();
  await reader.display.scroll();
  const scrolling = simulator.lcd;
  const showing = reader.show("No", NO);
  await elapse(100);
  expect(simulator.lcd.scrolling).not.toEqual(scrolling.scrolling);
  await drive(showing);
  expect(simulator.lcd).toEqual(scrolling);
});

test("an abort goes back at once", async () => {
  const { reader, seenAfter } = await idle();
  const stop = new AbortController();
  setTimeout(() => stop.abort(), 100);
  await expect(drive(reader.show("No", { ...NO, signal: stop.signal }))).rejects.toMatchObject({
    code: "ABORTED",
  });
  expect([await seenAfter(1), getEventListeners(stop.signal, "abort")]).toEqual(["Idle (blue)", []]);
});

test("closing goes back first, and leaves no timer", async () => {
  const { reader, seen } = await idle();
  const showing = reader.show("No", { ...NO, durationMs: 60_000 });
  await elapse(100);
  const closing = reader.close();
  expect(await reader.show("Late", NO)).toBe(false);
  await closing;
  expect([await showing, seen(), vi.getTimerCount()]).toEqual([true, "Idle (blue)", 0]);
});

test("closing does not wait for a silent reader", async () => {
  const { simulator, reader } = await idle();
  void reader.show("No", NO);
  await elapse(100);
  simulator.inject("crash");
  const began = performance.now();
  await drive(reader.close());
  expect(performance.now() - began).toBe(2000);
});

test.each([
  [500, "No (red)"],
  [3000, "Idle (blue)"],
])("a reader that is back after %i ms shows what is due", async (awayMs, expected) => {
  const { simulator, reader, seenAfter } = await idle();
  simulator.unplug();
  const showing = reader.show("No", NO);
  await elapse(awayMs);
  simulator.plugIn();
  expect([await seenAfter(500), await drive(showing), await seenAfter(1)]).toEqual([
    expected,
    false,
    "Idle (blue)",
  ]);
});

test("a reader that is gone for good ends the time", async () => {
  const { simulator, reader } = await idle({}, false);
  const showing = reader.show("No", { durationMs: 60_000 });
  await elapse(100);
  simulator.unplug();
  await showing;
  await new Promise(setImmediate);
  expect(vi.getTimerCount()).toBe(0);
});

test("a beep whose reply is lost sounds once", async () => {
  const { simulator, reader, seen } = await idle();
  simulator.inject("lost-reply", { when: ([, , opcode]) => opcode === 0x42 });
  expect([await drive(reader.show("No", NO)), simulator.buzzer.beeps, seen()]).toEqual([
    false,
    1,
    "Idle (blue)",
  ]);
});

test.each([
  ["The text must be", { text: "No" }, {}],
  ["color must be", "No", { color: "pink" }],
  ["beep must be", "No", { beep: 3 }],
  ["repeats must be", "No", { beep: { repeats: 0 } }],
  ["durationMs must be", "No", { durationMs: 0 }],
  ["align must be", "No", { align: "middle" }],
])("%s right, or nothing changes", async (message, text, options) => {
  const { reader, seenAfter } = await idle();
  void reader.show("Yes", { durationMs: 1000 });
  await expect(reader.show(text, { color: "red", ...options })).rejects.toThrow(message);
  expect([await seenAfter(500), await seenAfter(1000)]).toEqual(["Yes (blue)", "Idle (blue)"]);
});
