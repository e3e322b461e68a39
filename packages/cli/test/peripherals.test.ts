import { describe, expect, test } from "vitest";
import { jsonLines } from "./cli.js";
import { cli, done, failure, json, MODELS, textOf, useScratchFolder } from "./in-process.js";

useScratchFolder();

/** The commands of a trace, without their CCID headers. */
const sent = (file) =>
  jsonLines(textOf(file))
    .filter(({ dir }) => dir === "out")
    .map(({ hex }) => hex.slice(20));

describe.each(MODELS)("on the %s", (model) => {
  test("led lights the colours named", async () => {
    expect((await json(`led green red --model ${model}`)).leds).toMatchObject({
      green: true,
      red: true,
      blue: false,
    });
    expect((await json(`--model ${model} led off`)).leds).toMatchObject({ green: false, red: false });
    await done(`led auto --model ${model}`);
  });

  test("beep and a blink sound the buzzer", async () => {
    expect((await json(`beep --duration 200 --model ${model}`)).buzzer).toMatchObject({
      beeps: 1,
      lastBeepMs: 200,
    });
    expect((await json(`led green --blink 2 --on 100 --off 100 --beep --model ${model}`)).buzzer.beeps).toBe(
      2,
    );
  });
});

describe.each(MODELS.slice(0, 3))("on the %s", (model) => {
  test("storage is written and read", async () => {
    expect(await json(`storage write 2 Tür --text --model ${model}`)).toEqual({
      area: 2,
      data: "54C3BC7200",
    });
    expect((await done(`storage read 1 --length 3 --model ${model}`)).stdout).toBe("FFFFFF\n");
    expect(await json(`storage read 1 --text --model ${model}`)).toEqual({
      area: 1,
      data: "FF".repeat(256),
      text: "",
    });
  });

  test("socket 0 has a SAM, and socket 1 none", async () => {
    expect((await done(`apdu --sam 0 8084000008 --model ${model}`)).stdout).toMatch(/^[0-9A-F]{16}9000\n$/);
    expect(await cli(`apdu --sam 1 8084000008 --model ${model}`)).toEqual(failure(1, "socket 1 is empty"));
  });
});

test.each([
  ["lcd text hi", "no display"],
  ["storage read 1", "no data areas"],
  ["apdu --sam 0 8084000008", "no SAM sockets"],
  ["led blue", "no blue one"],
])("%s fails on an ACR122U", async (line, message) => {
  expect(await cli(`${line} --model acr122u`)).toEqual(failure(1, message));
});

test("an ACR122U is drawn without a display", async () => {
  expect((await done("led red --model acr122u")).stdout).toBe(
    "\ncard    none\nLEDs    red\nbuzzer  silent\n",
  );
});

describe("settings", () => {
  test("changes those named, and shows all", async () => {
    expect(await json("settings typeB=off beepOnCard=off --model acr1222l-v4")).toMatchObject({
      typeA: true,
      typeB: false,
      beepOnCard: false,
    });
    expect((await done("settings topaz=off beepOnCard=off --model acr122u")).stdout).toMatch(
      /topaz=off.*beepOnCard=off/s,
    );
  });

  test.each(["typeB=off ledOnFire=on", "beepOnCard=off typeZ=on"])("%s changes nothing", async (changes) => {
    expect(await cli(`settings ${changes} --model acr1222l-v4 --trace t`)).toEqual(
      failure(2, "must be one of"),
    );
    expect(sent("t").filter((hex) => /^E000002[01]01/.test(hex))).toEqual([]);
  });

  test("are not known for the manual's firmware", async () => {
    expect(await cli("settings")).toEqual(failure(1, "--profile"));
  });
});

test.each([
  ["led purple", "green, blue, orange, red, off, auto"],
  ["led green off", "stand alone"],
  ["led green --on 100", "go with --blink"],
  ["led off --blink 1", "--blink takes"],
  ["led green --blink 1 --on 50", "'--on <ms>'"],
  ["beep --pause 50", "from 100 to 25500"],
  ["storage read 3", "from 1 to 2"],
  ["storage write 1 0G", "The data is not hex"],
  [`storage write 1 ${"00".repeat(255)}`, "at most 254"],
  ["settings typeB", "NAME=on"],
  ["apdu --sam 3 00", "from 0 to 2"],
  ["apdu --sam 0 --escape 00", "cannot be used with"],
  ["info --jsno", "Did you mean --json?"],
  ["led \x1b[2J", "'\\u001b[2J'"],
])("%j is wrong usage", async (line, message) => {
  expect(await cli(line)).toEqual(failure(2, message));
});

test("a card's name may be in either case", async () => {
  expect((await json("watch --count 1 --card NTAG213")).uid).toBe("04A2133C5D6E80");
});

test("F22 watch writes a UID as other systems do", async () => {
  expect(await json("watch --count 1 --card classic-1k --uid-format decimal")).toMatchObject({
    uid: "A1B2C3D4",
    formattedUid: String(0xa1b2c3d4),
  });
});

test("led blinks the colours that the firmware cannot", async () => {
  const { buzzer } = await json("led red orange --blink 2 --on 100 --off 100 --beep");
  expect(buzzer.beeps).toBe(2);
});
