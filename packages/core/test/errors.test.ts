import { expect, test } from "vitest";
import {
  abortedError,
  checkChoice,
  checkFlag,
  checkInteger,
  checkObject,
  isNfcError,
  NfcError,
} from "../src/index.js";

test("isNfcError tells errors apart by code", () => {
  const error = new NfcError("TIMEOUT", "late");
  expect(isNfcError(error)).toBe(true);
  expect(isNfcError(error, "CLOSED", "TIMEOUT")).toBe(true);
  expect(isNfcError(error, "CLOSED")).toBe(false);
  expect(isNfcError(Object.assign(new Error(), { code: "TIMEOUT" }), "TIMEOUT")).toBe(false);
});

test("an abort keeps its reason as the cause", () => {
  expect(abortedError(AbortSignal.abort("bored"))).toMatchObject({
    code: "ABORTED",
    cause: "bored",
    outcomeUnknown: false,
  });
});

test.each([-1, 4, 1.5, Number.NaN, "2", undefined])("checkInteger refuses %j, naming the range", (value) => {
  expect(() => checkInteger("row", value, 0, 3)).toThrow("row must be a whole number from 0 to 3, not ");
});

test("checks return what they accept", () => {
  expect([checkInteger("row", 0, 0, 3), checkInteger("row", 3, 0, 3)]).toEqual([0, 3]);
  expect(checkChoice("on", false, [true, false])).toBe(false);
});

test("checkChoice lists the choices", () => {
  expect(() => checkChoice("set", "D", ["A", "B"])).toThrow('set must be one of A, B, not "D".');
});

test.each([undefined, null, 0, "true"])("checkFlag refuses %j", (value) => {
  expect(() => checkFlag("bold", value)).toThrow("bold must be one of true, false, not ");
});

test.each([[null], ["A0A1A2A3A4A5"], [[0xa0]], [Uint8Array.of(0xa0)]])(
  "checkObject refuses %j without quoting it",
  (value) => {
    expect(() => checkObject("options", value, "{ keyA }")).toThrow(
      /^options must be an object such as \{ keyA \}\.$/,
    );
  },
);

const FORMAT = { calls: ["ndef.format"], advice: "Format it first." };
const blank = new NfcError("NOT_FORMATTED", "The card is blank.", { cure: FORMAT });

test("a cure's advice ends the message, unless the message has it already", () => {
  expect(blank).toMatchObject({ message: "The card is blank. Format it first.", cure: FORMAT });
  expect(new NfcError("NOT_FORMATTED", "Format it first. It is blank.", { cure: FORMAT }).message).toBe(
    "Format it first. It is blank.",
  );
});

test("an error without a cure has no such property", () => {
  expect(new NfcError("TIMEOUT", "late")).not.toHaveProperty("cure");
});

test("a wrapper keeps the cure of its cause only if it repeats the advice", () => {
  const wrap = (message) => new NfcError("CARD_REFUSED", message, { cause: blank });
  expect(wrap(`${blank.message} Nothing was written.`).cure).toEqual(FORMAT);
  expect(wrap("The card is locked.").cure).toBeUndefined();
});

test("the JSON of an error has its cure", () => {
  expect(JSON.parse(JSON.stringify(blank)).cure).toEqual(FORMAT);
});
