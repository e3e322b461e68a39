import { SimulatedReader } from "@acr122l/simulator";
import { expect, onTestFinished, test } from "vitest";
import { openReader } from "../src/index.js";

async function open() {
  const simulator = new SimulatedReader({ realTime: false });
  const reader = await openReader({ pipe: simulator.connect() });
  onTestFinished(() => reader.close());
  return { simulator, display: reader.display };
}

test.each([
  ["line feeds", "\n".repeat(16_385), {}],
  ["empty lines", Array(16_386).fill(""), {}],
  ["many short lines", "一\r\n".repeat(6000), {}],
  ["lines beyond the display", ["a", "b", "c".repeat(16_384)], { characterSet: "A" }],
  ["spaces that wipe a row", `a${" ".repeat(16_384)}`, { row: 0 }],
])("%s count toward the limit of a text", async (_, text, options) => {
  const { display } = await open();
  await expect(display.text(text, options)).rejects.toThrow("at most 16384");
});

test("line feeds count toward the limit of a marquee", async () => {
  const { display } = await open();
  await expect(display.marquee(`Hi${"\n".repeat(16_383)}`, { loops: 1 })).rejects.toThrow("at most 16384");
});

test("a text at the limit is shown", async () => {
  const { simulator, display } = await open();
  await display.text(`Hi${"\n".repeat(16_382)}`);
  expect(simulator.lcd.lines[0]).toBe("Hi");
});
