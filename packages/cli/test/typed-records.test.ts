import { expect, test } from "vitest";
import { cli, done, failure, json, useScratchFolder } from "./in-process.js";

useScratchFolder();
const WRITE = "ndef write --card ntag216";

test.each([
  ["--text A --language de --text B --language fr", "de fr"],
  ["--language de --text A --language fr --text B", "de fr"],
  ["--text A --text B --language de --language fr", "de fr"],
  ["--text A --language de --language fr --text B", "de fr"],
  ["--text A --uri tel:1 --language de --text B --language fr --text C --language de", "de fr de"],
  ["--language de --text A --text B", "de de"],
  ["--language de --text A --language fr", "fr"],
  ["--text A --language de --text B", "de de"],
  ["--text A --text B --language de", "de de"],
  ["--text A --text B", "en en"],
])("%s gives the languages %s", async (line, languages) => {
  const { records } = await json(`${WRITE} ${line}`);
  expect(records.flatMap(({ language }) => language ?? []).join(" ")).toBe(languages);
});

test.each([
  "--text A --language de --text B --language fr --text C",
  "--text A --text B --language de --text C --language fr --language it",
])("%s cannot be paired", async (line) => {
  expect(await cli(`${WRITE} ${line}`)).toEqual(failure(2, "which --language belongs to which --text"));
});

test("each network gets its own password", async () => {
  await done(`${WRITE} --save-card c --wifi A --wifi-password aaaaaaaa --wifi B --wifi-password bbbbbbbb`);
  const { records } = await json("ndef read --card c");
  expect(records.map(({ networkKey }) => networkKey)).toEqual(["aaaaaaaa", "bbbbbbbb"]);
});

test("what was pasted around a URI is dropped", async () => {
  const { records } = await json(`${WRITE} --uri`, "\u00a0\t\u202a https://example.com/a b\u200b \r\n");
  expect(records).toEqual([{ kind: "uri", uri: "https://example.com/a b" }]);
  expect(await cli(`${WRITE} --uri`, " \u00a0")).toEqual(failure(2, "--uri is empty"));
});

test.each([
  ["example.com", '"https://example.com"?'],
  ["www.example.com:8080/x", '"https://www.example.com:8080/x"?'],
  ["localhost:3000", '"https://localhost:3000"?'],
  ["192.168.1.20", '"https://192.168.1.20"?'],
  ["//example.com/@me", '"https://example.com/@me"?'],
  ["https//example.com", '"https://example.com"?'],
  ["name@example.com", '"mailto:name@example.com"?'],
  ["+49 30 1234", '"tel:+49301234"?'],
  ["+49 (0)30 12-34", '"tel:+49301234"?'],
  ["hello world", "such as https://"],
])("%s is written as it is, with a warning", async (uri, advice) => {
  const { stdout, stderr } = await done(`${WRITE} --json --uri`, uri);
  expect(JSON.parse(stdout).records).toEqual([{ kind: "uri", uri }]);
  expect(stderr).toContain("has no scheme");
  expect(stderr).toContain(advice);
});

test.each(["https://example.com:8080", "tel:112", "geo:52.5,13.4", "mailto:a@b.c", "com.example.app:/done"])(
  "%s gets no warning",
  async (uri) => {
    expect((await done(`${WRITE} --uri`, uri)).stderr).toBe("");
  },
);
