import { PassThrough } from "node:stream";
import { SimulatedReader } from "@acr122l/simulator";
import { expect, onTestFinished, test, vi } from "vitest";
import { Output } from "../src/context.js";
import { ReaderView } from "../src/reader-view.js";
import { jsonLines, run } from "./cli.js";

test("piped, the demo ends by itself and is plain text", async () => {
  const { status, stdout, stderr } = await run("demo");
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(stdout).not.toContain("\x1b");
  expect(stdout).toContain(`A member taps a card.
╭── ACR122L-USB ───────╮
│ ┌──────────────────┐ │
│ │ Welcome          │ │  card    A1B2C3D4
│ │ A1B2C3D4         │ │  LEDs    green
│ └──────────────────┘ │  buzzer  BEEP, 200 ms
│   ●    ○    ○    ○   │
╰──────────────────────╯`);
});

test("its scenes follow the card and the model chosen", async () => {
  const scenes = jsonLines((await run("demo --json --card felica --model acr1222l-v4")).stdout);
  expect(scenes.map(({ lcd, buzzer }) => [...lcd.lines, buzzer.sounding])).toEqual([
    ["Tap a card", "", false],
    ["Welcome", "01101300D909B003", true],
    ["Tap a card", "", false],
    ["No entry", "04D15EA5ED0080", true],
    ["Tap a card", "", false],
  ]);
});

test("on a terminal, each picture replaces the last", () => {
  vi.stubEnv("TERM", "xterm");
  onTestFinished(() => void vi.unstubAllEnvs());
  const terminal = Object.assign(new PassThrough({ encoding: "utf8" }), { isTTY: true });
  const simulator = new SimulatedReader();
  const view = new ReaderView(simulator, new Output(terminal, terminal, false));
  view.draw("First");
  const height = terminal.read().match(/\n/g).length;
  view.draw();
  expect(terminal.read()).toBeNull();
  simulator.place("topaz");
  view.draw();
  expect(terminal.read().split("\n", 2)).toEqual([`\x1b[${height}F\x1b[J`, "First"]);
});
