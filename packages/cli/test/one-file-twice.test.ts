import { existsSync, linkSync, lstatSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { beforeEach, expect, test } from "vitest";
import { writeCard } from "./cards.js";
import { cli, done, failure, json, textOf, useScratchFolder } from "./in-process.js";

useScratchFolder();
beforeEach(() => {
  writeCard("in.json", "classic-1k");
  mkdirSync("a/b", { recursive: true });
  symlinkSync("a/b", "deep");
  symlinkSync("in.json", "soft.json");
  linkSync("in.json", "hard.json");
  symlinkSync("../new.json", "a/dangling.json");
});

test.each([
  "selftest --no-questions -o new.json --trace",
  "selftest --no-questions -o new.json --save-card",
  "dump -o new.json --screenshot",
  "info --trace new.json --save-card",
])("%s names one file for two outputs", async (line) => {
  for (const name of ["./new.json", "a/dangling.json", "deep/../../new.json"])
    expect(await cli(`${line} ${name} --card ntag213 --force`), name).toEqual(failure(2, "two outputs"));
  expect(existsSync("new.json")).toBe(false);
});

test.each([
  "convert in.json",
  "dump --card in.json -o",
  "dump --card classic-1k --keys in.json -o",
  "restore in.json --card classic-1k --save-card",
  "ndef write --mime a/b=in.json --card ntag216 --save-card",
  "lcd image in.json --screenshot",
  "selftest --card in.json -o",
  "info --card in.json --trace",
])("%s would lose its input", async (line) => {
  const before = textOf("in.json");
  for (const name of ["in.json", "soft.json", "hard.json", "deep/../../in.json"])
    expect(await cli(`${line} ${name}`), name).toEqual(failure(2, "would overwrite the file of"));
  expect(textOf("in.json")).toBe(before);
});

test("--force lets a dump replace the file that its keys come from, but never a trace", async () => {
  expect(await cli("info --card in.json --trace in.json --force")).toEqual(failure(2, "would overwrite"));
  await done("dump --card classic-4k --keys in.json -o in.json --force");
  await done("convert in.json in.json --force");
  expect(await json("inspect in.json")).toMatchObject({ product: "classic-4k" });
});

test("a simulated card may be saved over its own file", async () => {
  await done("ndef write --format --text hi --keys in.json --card in.json --save-card soft.json");
  expect((await json("inspect in.json")).records).toMatchObject([{ text: "hi" }]);
});

test.each(["dump -o", "info --save-card", "info --screenshot"])(
  "%s writes through a dangling link only with --force, and keeps the link",
  async (line) => {
    expect(await cli(`${line} a/dangling.json --card ntag213`)).toEqual(failure(2, "does not exist"));
    expect(existsSync("new.json")).toBe(false);
    await done(`${line} a/dangling.json --card ntag213 --force`);
    expect(lstatSync("a/dangling.json").isSymbolicLink()).toBe(true);
    expect(readFileSync("new.json").length).toBeGreaterThan(0);
  },
);
