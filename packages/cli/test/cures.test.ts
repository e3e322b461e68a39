import { NfcError } from "acr122l";
import { expect, test } from "vitest";
import { commandLineMessage } from "../src/cures.js";
import { cli, failure, useScratchFolder } from "./in-process.js";

useScratchFolder();

test("advice is found by its cure, however the library words it", () => {
  const cure = { calls: ["ndef.format"], advice: "Try formatting." };
  expect(commandLineMessage(new NfcError("NOT_FORMATTED", "It is blank.", { cure }))).toBe(
    'It is blank. Run "ndef format", or add --format to "ndef write".',
  );
});

test("advice that has no flag keeps its words", () => {
  const cure = { calls: ["writeMad"], advice: "Free sectors with writeMad()." };
  expect(commandLineMessage(new NfcError("NO_SPACE", "It is full.", { cure }))).toBe(
    "It is full. Free sectors with writeMad().",
  );
});

test("a wrapper with a cure of its own has its cause's advice reworded too", () => {
  const cause = new NfcError("IRREVERSIBLE", "It locks.", {
    cure: { options: ["locks"], advice: "Pass locks." },
  });
  const cure = { without: ["block0"], advice: "Leave out block0." };
  expect(commandLineMessage(new NfcError("IRREVERSIBLE", cause.message, { cause, cure }))).toBe(
    "It locks. Add --locks as well if that is what you want. Correct it, or restore without --block0.",
  );
});

test.each([
  ["ndef read --card classic-1k", 1, 'Run "ndef format", or add --format to "ndef write".'],
  [
    "ndef format --card desfire --key des:00112233445566778899AABBCCDDEEFF",
    2,
    "--key has two different halves, so its type is 2k3des.",
  ],
  ['--profile {"display":"none"} lcd text hi', 1, 'set "display" or name another family with --profile.'],
])("'%s' advises flags and commands", async (line, status, advice) => {
  expect(await cli(line)).toEqual(failure(status, advice));
});
