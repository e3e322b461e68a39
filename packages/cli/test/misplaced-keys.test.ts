import { expect, test } from "vitest";
import { cli, failure } from "./in-process.js";

const KEY = "5EC2E7A1B0C9";
const LONG = `${KEY}00112233445566778899`;

test.each([
  [`3des:${LONG}`, "two types here"],
  [`TDES=${LONG}`, "two types here"],
  [`aes128:${LONG}`, "known type"],
  [`A:${KEY}`, "known type"],
  [`aes ${LONG}`, "not hex"],
  [`${LONG}:aes`, "not hex"],
  [`aes:${KEY}`, "16 bytes for aes, not 6"],
  [`${KEY}0011`, "not 8"],
])("--key %s is answered with the forms that exist", async (key, message) => {
  const result = await cli("ndef format --card desfire --json --key", key);
  expect(result).toEqual(failure(2, message));
  expect(result.stderr).toContain("2k3des:HEX (16), 3k3des:HEX (24) or aes:HEX (16)");
  expect(result.stderr).not.toContain("5EC2");
});

test.each([
  "",
  "ndef",
  "watch --count",
  "watch --uid-format",
  "led",
  "lcd contrast",
  "settings",
  "inspect",
  "info --card",
  "info --model",
  "info --unit",
  "info --profile",
  "info --replay",
])("a key after '%s' is not quoted", async (line) => {
  for (const key of [KEY, "5e:c2:e7:a1:b0:c9", `aes:${LONG}`]) {
    const { status, stderr } = await cli(`--json ${line}`, key);
    expect(status).not.toBe(0);
    expect(stderr).not.toMatch(/5E.?C2/i);
  }
});

test.each([
  ["led gren", "'gren'"],
  ["watch --count 0", "'0'"],
  ["wacth", "'wacth'"],
  ["inspect 04A1B2C3D4E5F6.bin", "04A1B2C3D4E5F6.bin"],
])("the slip in '%s' is quoted", async (line, quoted) => {
  expect((await cli(line)).stderr).toContain(quoted);
});
