import { getEventListeners } from "node:events";
import { toHex } from "@acr122l/core";
import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { large, medium } from "../src/fonts.js";
import { Canvas } from "../src/index.js";
import { replacingReplies } from "./replies.js";
import { openSimulated, quiet } from "./simulated.js";

const MODELS = ["acr122l", "acr1222l-v3", "acr1222l-v4"];
const noise = (seed) =>
  Canvas.fromRows(Uint8Array.from({ length: 512 }, (_, at) => (at * 37 + seed * 101) | 1));
const ascii = (text) => toHex(Buffer.from(text));

/** A display that is known to be blank, and what is sent from then on. */
async function blank(options = {}) {
  const opened = await openSimulated(options);
  await opened.reader.display.clear();
  opened.trace.length = 0;
  return {
    ...opened,
    display: opened.reader.display,
    take: () => [opened.payloads(), opened.trace.splice(0)][0],
  };
}

describe("text", () => {
  test.each([
    ["Hi", ["Hi", ""]],
    ["", ["", ""]],
    ["one\r\ntwo\n", ["one", "two"]],
    [
      ["", "  below"],
      ["", "  below"],
    ],
    ["Exactly 16 chars", ["Exactly 16 chars", ""]],
    ["Please hold your card still", ["Please hold your", "card still"]],
    [
      ["Welcome", "0102030405060708090A"],
      ["Welcome", "0102030405060708", "090A", ""],
    ],
    [
      ["1", "2", "3", "4"],
      ["1", "2", "3", "4"],
    ],
    ["Bjørn € 5", ["Bjørn € 5", ""]],
    [
      ["欢迎光临 A", "Welcome"],
      ["欢迎光临  Ａ", "Welcome"],
    ],
    ["一二三四五六七八九十一二三四五六七八", ["一二三四五六七八", "九十一二三四五…"]],
  ])("%j uses the built-in fonts, and replaces what was there", async (text, lines) => {
    const { simulator, reader } = await openSimulated();
    for (const before of [Array(2).fill("#".repeat(16)), Array(4).fill("#".repeat(16)), "Жжж"]) {
      await reader.display.text(before);
      await reader.display.text(text);
      expect(simulator.lcd.lines.join("\n").trimEnd()).toBe(lines.join("\n").trimEnd());
      expect(simulator.lcd.graphics).toBe(false);
    }
  });

  test("F23: a character is mapped before it is measured, or else its line alone is drawn", async () => {
    const { simulator, display, take } = await blank();
    await display.text("Gru\u0308n");
    expect(take()).toEqual(["FF006800044772FC6E"]);
    await display.text(["Café", "open"]);
    expect(simulator.lcd).toMatchObject({ lines: ["", "open"], graphics: true });
    const expected = new Canvas().drawText("Café", { font: medium }).toAscii();
    expect(simulator.screen().toAscii().slice(0, 16)).toEqual(expected.slice(0, 16));
  });

  test("Chinese goes in GB mode", async () => {
    const { display, take } = await blank();
    await display.text("中文", { bold: true });
    expect(take()).toEqual(["FF01690004D6D0CEC4"]);
  });

  test("in a line of Chinese, what GB2312 lacks is drawn in its cell", async () => {
    const { simulator, display } = await blank();
    await display.text("价€５");
    expect(simulator.lcd.lines[0]).toBe("价  ５");
    const cell = (canvas) => canvas.toAscii().map((row) => row.slice(16, 32));
    expect(cell(simulator.screen())).toEqual(cell(new Canvas().drawText("€", { font: medium, x: 20 })));
  });

  test.each(["q\u0303", "🇩🇪", "👨‍👩‍👧"])("%s takes one cell", async (character) => {
    const { simulator, display } = await blank();
    const line = `${character} 3456789012345${character}`;
    const expected = new Canvas().drawText(line, { font: medium }).toAscii();
    const ways = [
      () => display.text(line),
      () => display.marquee(line, { loops: 1, stepMs: 20 }),
      async () => {
        await display.text(`${character} 3456789012345`);
        await display.text(character, { column: 15 });
      },
    ];
    for (const show of ways) {
      await display.clear();
      await show();
      expect(simulator.screen().toAscii()).toEqual(expected);
    }
  });

  test("position, set, bold and alignment", async () => {
    const { simulator, display, take } = await blank();
    await display.text(["Total", "12.50"], { align: "right" });
    await display.text("€", { row: 1, column: 0, bold: true });
    await display.text("ok", { row: 0, characterSet: "B" });
    expect(take().slice(2, 3)).toEqual(["FF01684001A4"]);
    expect(simulator.lcd.lines).toEqual(["ok", "€          12.50"]);
    await display.text("  ", { row: 1, column: 11 });
    expect(simulator.lcd.lines[1]).toBe("€            .50");
  });

  test("a font of one's own, and text that is too long for the built-in ones, are drawn", async () => {
    const { simulator, display } = await blank();
    await display.text("12:30", { font: large, align: "center" });
    expect(
      simulator
        .screen()
        .equals(new Canvas().drawText("12:30", { font: large, align: "center", verticalAlign: "middle" })),
    ).toBe(true);
    await display.text("word ".repeat(18), { strict: true });
    await display.text("word ".repeat(500));
    expect(simulator.lcd).toMatchObject({ lines: ["", ""], graphics: true });
  });
});

test.each([
  ["does not fit", (display) => display.text("word ".repeat(30), { strict: true })],
  ["U+1F600", (display) => display.text("😀", { strict: true })],
  ["U+9AD4", (display) => display.text("體", { strict: true })],
  ["must be a string", (display) => display.text(["Total", 12])],
  ["row must be a whole number from 0 to 1", (display) => display.text("x", { row: 2 })],
  ["even column", (display) => display.text("中", { column: 1 })],
  ["Canvas of 128 by 32", (display) => display.draw(new Canvas(8, 8))],
  ["on must be", (display) => display.backlight()],
  ["level must be", (display) => display.contrast(16)],
  ["multiple of 8", (display) => display.scroll({ x: 3 })],
  ["no scrolling to resume", (display) => display.resumeScroll()],
  ["stepMs must be", (display) => display.marquee("x", { stepMs: 0 })],
  ["bold must be", (display) => display.marquee("x", { bold: 1 })],
  ["bold must be", (display) => display.text("x", { bold: null })],
  ["U+1F600", (display) => display.marquee(`${"x".repeat(40)}😀`, { strict: true, stepMs: 20 })],
  ["options must be an object", (display) => display.text("one", "two")],
  ["options must be an object", (display) => display.text(undefined, null)],
  ["signal must be an AbortSignal", (display) => display.clear({ signal: new AbortController() })],
])("bad input is refused unsent: %s", async (message, call) => {
  const { reader, sent } = await openSimulated();
  await expect(call(reader.display)).rejects.toMatchObject({
    code: "INVALID_ARGUMENT",
    message: expect.stringContaining(message),
  });
  expect(sent()).toEqual([]);
  await reader.display.backlight(true);
});

test.each([
  ["contrast", "FF006C", (display) => display.contrast(3)],
  ["backlight", "FF0064", (display) => display.backlight(true)],
  ["scroll", "FF006D", (display) => display.scroll()],
])("a refused %s fails its own call alone, and is not sent again", async (name, header, call) => {
  const alter = replacingReplies((command) => (command.startsWith(header) ? "63 00" : undefined));
  const { simulator, display, take } = await blank({ alter });
  const other = (step) => (name === "scroll" ? display.contrast(step) : display.text(`Hi ${step}`));
  await Promise.all([expect(call(display)).rejects.toMatchObject({ statusWord: 0x6300 }), other(1)]);
  await other(2);
  expect(simulator.lcd).toMatchObject(name === "scroll" ? { contrast: 2 } : { lines: ["Hi 2", ""] });
  expect(take().filter((hex) => hex.startsWith(header))).toHaveLength(1);
});

test("many frames may wait on one signal without a warning of a leak", async () => {
  const { display } = await blank();
  const warn = vi.spyOn(process, "emitWarning");
  onTestFinished(() => warn.mockRestore());
  const { signal } = new AbortController();
  await Promise.all(Array.from({ length: 30 }, (_, frame) => display.draw(noise(frame), { signal })));
  expect([warn.mock.calls, getEventListeners(signal, "abort")]).toEqual([[], []]);
});

describe("only what has changed is sent", () => {
  test("the same content sends nothing, and one changed line one command", async () => {
    const { display, take } = await blank();
    const show = (time) =>
      Promise.all([display.backlight(true), display.contrast(3), display.text(["Tap a card", time])]);
    await show("12:30");
    take();
    await show("12:30");
    expect(take()).toEqual([]);
    await show("12:41");
    expect(take()).toEqual([`FF00684302${ascii("41")}`]);
  });

  test.each([
    ["acr122l", ["FF006A1110"]],
    ["acr1222l-v4", ["FF006A4220"]],
  ])("%s gets the changed rows or tiles of a picture", async (model, headers) => {
    const { display, take } = await blank({ model });
    const canvas = noise(0);
    await display.draw(canvas);
    take();
    await display.draw(canvas.setPixel(40, 17, !canvas.getPixel(40, 17)));
    expect(take().map((hex) => hex.slice(0, 10))).toEqual(headers);
  });

  test("built-in text under a picture is drawn over, also where the picture is blank", async () => {
    const { simulator, display } = await blank();
    await display.text(["", "Hi"]);
    await display.draw(new Canvas().setPixel(0, 0));
    expect(simulator.screen().equals(new Canvas().setPixel(0, 0))).toBe(true);
  });

  test.each([
    ["a raw command", ({ reader }) => reader.escape("FF 00 60 00 00")],
    ["a scroll", ({ display }) => display.scroll({ step: 3 })],
    [
      "a refusal",
      ({ display, fail }) =>
        expect(fail(() => display.text("Other"))).rejects.toMatchObject({ statusWord: 0x6300 }),
    ],
  ])("the picture is forgotten after %s", async (_, disturb) => {
    let fails = false;
    const alter = (pipe) => {
      const bulkIn = pipe.bulkIn.bind(pipe);
      pipe.bulkIn = async (length) =>
        (await bulkIn(length)).map((byte, at) => (fails && at === 10 ? 0x63 : byte));
    };
    const fail = (call) => {
      fails = true;
      return call().finally(() => {
        fails = false;
      });
    };
    const opened = await blank({ alter });
    await opened.display.text("Hello");
    await disturb({ ...opened, fail });
    await opened.display.text("Hello");
    expect(opened.simulator.lcd).toMatchObject({
      lines: ["Hello", ""],
      graphics: false,
      scrolling: "stopped",
    });
  });
});

test("scrolling starts, pauses, resumes, and stops with the picture back in place", async () => {
  const { simulator, display } = await blank();
  await display.draw(noise(1));
  const states = [];
  for (const call of ["scroll", "pauseScroll", "resumeScroll", "stopScroll"]) {
    await display[call]();
    states.push([simulator.lcd.scrolling, simulator.screen().equals(noise(1))]);
  }
  expect(states).toEqual([
    ["running", false],
    ["paused", false],
    ["running", false],
    ["stopped", true],
  ]);
});

test("a picture that an earlier program left moving is stopped before the first text", async () => {
  const { simulator, reader } = await openSimulated();
  await reader.escape("FF 00 6D 00 06 00 00 10 20 01 01");
  await reader.display.backlight(true);
  expect(simulator.lcd.scrolling).toBe("running");
  await reader.display.text("Hi");
  expect(simulator.lcd).toMatchObject({ lines: ["Hi", ""], scrolling: "stopped" });
});

describe("marquee", () => {
  const TEXT = "Seventeen letters";

  test("runs a line round, one command a step, and leaves the other line alone", async () => {
    const { simulator, display, take } = await blank();
    await display.text("Menu");
    take();
    const seen = [];
    simulator.on("change", () => seen.push(simulator.lcd.lines.join("|")));
    await display.marquee(TEXT, { row: 1, stepMs: 20, loops: 1 });
    expect([seen[0], seen[1], seen[5], seen.at(-1)]).toEqual([
      "Menu|Seventeen letter",
      "Menu|eventeen letters",
      "Menu|teen letters   S",
      "Menu|Seventeen letter",
    ]);
    expect(take()).toHaveLength(21);
  });

  test("every kind of line break becomes a space", async () => {
    const { simulator, display } = await blank();
    await display.marquee("a\r\nb\u2028c\fd");
    expect(simulator.lcd.lines[0]).toBe("a b c d");
  });

  test.each([
    ["new content", ({ display }) => display.text("Done")],
    ["its signal", ({ stop }) => stop.abort()],
    ["closing", ({ reader }) => reader.close()],
    ["unplugging", ({ simulator }) => simulator.unplug()],
  ])("ends quietly on %s", async (_, end) => {
    const opened = await blank();
    const stop = new AbortController();
    const running = opened.display.marquee(TEXT, { stepMs: 10_000, signal: stop.signal });
    await vi.waitFor(() => expect(opened.simulator.lcd.lines[0]).toBe("Seventeen letter"));
    await end({ ...opened, stop });
    await expect(running).resolves.toBeUndefined();
  });
});

describe.each(MODELS)("%s", (model) => {
  test("frames that come too fast collapse to the newest, and every promise settles", async () => {
    const { simulator, display, take } = await blank({ model });
    const drawings = [];
    for (let frame = 0; frame < 300; frame++) {
      drawings.push(display.draw(noise(frame)));
      if (frame % 100 === 0) await new Promise(setImmediate);
    }
    await Promise.all(drawings);
    expect(simulator.screen().equals(noise(299))).toBe(true);
    expect(take().length).toBeLessThanOrEqual(2 * 16);
  });

  test("during an animation a tap waits behind one small command, and the display is not starved", async () => {
    const { simulator, reader, display, trace, payloads } = await blank({ model });
    let isAnimating = true;
    const animation = (async () => {
      for (let frame = 0; isAnimating; frame++) await display.draw(noise(frame));
    })();
    const isPixels = (hex) => hex.slice(20).startsWith("FF006A");
    for (let tap = 0; tap < 20; tap++) {
      for (let turn = 0; turn < tap; turn++) await new Promise(setImmediate);
      simulator.place("classic-1k");
      await new Promise((resolve) => reader.once("card", resolve));
      const sinceNotice = trace.slice(trace.findLastIndex(({ dir }) => dir === "interrupt"));
      // The one that was on the wire went out before the notification.
      expect(sinceNotice.filter(({ dir, hex }) => dir === "out" && isPixels(hex))).toEqual([]);
    }
    trace.length = 0;
    await reader.card.dump();
    const pixels = payloads().filter((hex) => hex.startsWith("FF006A"));
    expect(pixels.length).toBeGreaterThanOrEqual(2);
    expect(Math.max(...pixels.map((hex) => hex.length / 2 - 5))).toBeLessThanOrEqual(64);
    isAnimating = false;
    await animation;
  });

  test("after any calls, the picture equals what a full redraw gives", async () => {
    const words = fc.constantFrom(
      "",
      "Hi",
      "Hello there",
      "Café",
      "Жук",
      "中文",
      "价 €5",
      "q\u0303🇩🇪",
      "€ 5",
      "a b c d e f g h i j k l",
    );
    const style = { bold: fc.boolean(), characterSet: fc.constantFrom("A", "B", "C") };
    const whole = fc.oneof(
      fc.tuple(
        fc.constant("text"),
        fc.array(words, { maxLength: 4 }),
        fc.record({ ...style, align: fc.constantFrom("left", "center") }, { requiredKeys: [] }),
      ),
      fc.tuple(fc.constant("draw"), fc.nat(3).map(noise)),
      fc.tuple(
        fc.constant("draw"),
        fc.tuple(fc.nat(127), fc.nat(31)).map(([x, y]) => new Canvas().drawBox(x, y, 20, 6)),
      ),
      fc.constant(["clear"]),
    );
    const placed = fc.tuple(
      fc.constant("text"),
      words,
      fc.record({ ...style, row: fc.nat(1), column: fc.nat(7).map((half) => half * 2) }),
    );
    const moving = fc.constantFrom(
      ["scroll", { step: 5 }],
      ["scroll", { direction: "up", y: 8 }],
      ["pauseScroll"],
      ["stopScroll"],
    );
    const calls = fc.array(fc.tuple(fc.oneof(whole, placed, moving), fc.boolean()), { maxLength: 8 });

    const [live, fresh] = [await openSimulated({ model }), await openSimulated({ model })];
    const run = ({ reader }, [name, ...details]) => reader.display[name](...details);
    const property = fc.asyncProperty(whole, calls, async (first, rest) => {
      const all = [[first, true], ...rest, [["stopScroll"], true]];
      const pending = [];
      for (const [call, waits] of all) {
        pending.push(run(live, call));
        if (waits) await pending.at(-1);
      }
      await Promise.all(pending);
      // The same content in one go, on a display that is known to hold nothing of it.
      await fresh.reader.escape("FF 00 60 00 00");
      await Promise.all(all.filter(([[name]]) => !/scroll/i.test(name)).map(([call]) => run(fresh, call)));
      await quiet();
      expect(live.simulator.screen().toAscii()).toEqual(fresh.simulator.screen().toAscii());
      const [name, canvas] = all.findLast(([[called]]) => !/scroll/i.test(called))[0];
      if (name === "draw") expect(live.simulator.screen().equals(canvas)).toBe(true);
      for (const { trace } of [live, fresh]) trace.length = 0;
    });
    await fc.assert(property, { numRuns: 150, seed: 128 });
  }, 60_000);
});
