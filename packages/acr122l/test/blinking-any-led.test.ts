import { describe, expect, test } from "vitest";
import { openSimulated } from "./simulated.js";
import { drive, useVirtualTime, watched } from "./virtual-time.js";

useVirtualTime();

/** Notes each state of the LEDs with its time. */
async function start(model) {
  const rig = await drive(openSimulated({ model, alter: watched, realTime: true }));
  const seen = [];
  const began = performance.now();
  rig.simulator.on("change", () => {
    const { leds } = rig.simulator;
    const lit = Object.keys(leds).filter((color) => leds[color]);
    if (seen.at(-1)?.[1] !== lit.join()) seen.push([performance.now() - began, lit.join()]);
  });
  return { ...rig, seen, states: () => seen.map(([, lit]) => lit) };
}

describe.each(["acr122l", "acr1222l-v3", "acr1222l-v4"])("%s", (model) => {
  test.each(["red", "orange"])("blinks %s in time, and leaves the others alone", async (color) => {
    const { reader, seen } = await start(model);
    await reader.leds.set({ blue: true });
    seen.length = 0;
    const state = await drive(
      reader.leds.blink({ [color]: "first", firstMs: 200, secondMs: 300, repeats: 2 }),
    );
    expect(state).toEqual({ green: false, blue: true, [color]: false });
    expect(seen.slice(-4)).toEqual([
      [0, `blue,${color}`],
      [200, "blue"],
      [500, `blue,${color}`],
      [700, "blue"],
    ]);
  });

  test("blinks all four with the buzzer, and lights `after` only afterwards", async () => {
    const { reader, simulator, states } = await start(model);
    const pattern = {
      green: "first",
      red: "first",
      blue: "second",
      buzzer: "second",
      after: { orange: true },
    };
    await drive(reader.leds.blink(pattern));
    expect(states().filter(Boolean)).toEqual(["green,red", "blue", "orange"]);
    expect(simulator.buzzer).toMatchObject({ beeps: 1, lastBeepMs: 500 });
  });

  test("an abort leaves red as it was", async () => {
    const { reader, simulator, states } = await start(model);
    const stop = new AbortController();
    setTimeout(() => stop.abort(), 100);
    await expect(drive(reader.leds.blink({ red: "first" }, stop))).rejects.toMatchObject({ code: "ABORTED" });
    expect([states().includes("red"), simulator.leds.red]).toEqual([true, false]);
  });
});

test.each([
  ["acr122u", { orange: "first" }, "UNSUPPORTED"],
  ["acr122u", { red: "first", blue: "second" }, "UNSUPPORTED"],
  ["acr122l", { red: true }, "INVALID_ARGUMENT"],
  ["acr122l", { red: "first", buzzer: true }, "INVALID_ARGUMENT"],
  ["acr122l", { red: "first", after: { pink: true } }, "INVALID_ARGUMENT"],
])("%s refuses %j unsent", async (model, pattern, code) => {
  const { reader, payloads } = await start(model);
  await expect(reader.leds.blink(pattern)).rejects.toMatchObject({ code });
  expect(payloads().filter(Boolean)).toEqual([]);
});
