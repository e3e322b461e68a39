import { expect, test } from "vitest";
import { cli, done, useScratchFolder } from "./in-process.js";

useScratchFolder();

test.each([
  ["ndef read", 1, "NO_CARD"],
  ["ndef read --card classic-1k", 1, "NOT_FORMATTED"],
  ["inspect missing.bin", 1, "FILE_FAILED"],
  ["ndef write", 2, "INVALID_ARGUMENT"],
  ["--profile nonsense info", 2, "INVALID_ARGUMENT"],
  ["frobnicate", 2, "INVALID_ARGUMENT"],
  ["ndef", 2, "INVALID_ARGUMENT"],
])("with --json, '%s' adds a line to its status %i, with the code %s", async (line, status, code) => {
  const plain = await cli(line);
  const result = await cli(`${line} --json`);
  expect([plain.status, result.status]).toEqual([status, status]);
  expect(result.stderr.slice(0, plain.stderr.length)).toBe(plain.stderr);
  expect(JSON.parse(result.stderr.slice(plain.stderr.length))).toEqual({
    code,
    message: expect.any(String),
    outcomeUnknown: false,
  });
});

test.each(["--json info", "--json --help"])("'%s' is no failure", async (line) => {
  expect((await done(line)).stderr).toBe("");
});
