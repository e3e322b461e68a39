import { expect, test } from "vitest";
import { abortedError, NfcError } from "../src/index.js";

const json = (error) => JSON.parse(JSON.stringify(error));
const KEY = "5EC2E7A1B0C9";

class StatusError extends NfcError {
  name = "StatusError";
  statusWord = 0x6300;
  pages = [44, 45];
}

test("an error gives its identity, its subclass's fields and our errors beneath it", () => {
  const cause = new StatusError("COMMAND_FAILED", "Refused.");
  expect(json(new NfcError("TIMEOUT", "Late.", { cause, outcomeUnknown: true }))).toEqual({
    name: "NfcError",
    code: "TIMEOUT",
    message: "Late.",
    outcomeUnknown: true,
    cause: {
      name: "StatusError",
      code: "COMMAND_FAILED",
      message: "Refused.",
      outcomeUnknown: false,
      statusWord: 0x6300,
      pages: [44, 45],
    },
  });
});

test("a foreign cause gives its codes and not its message", () => {
  const cause = Object.assign(new TypeError(`Bad ${KEY}`), { code: "EIO", errno: -5, key: KEY });
  expect(json(new NfcError("USB_FAILED", "Failed.", { cause })).cause).toEqual({
    name: "TypeError",
    code: "EIO",
    errno: -5,
  });
});

test.each([KEY, { key: KEY }, Buffer.from(KEY, "hex"), 5n])("the abort reason %o is left out", (reason) => {
  expect(json(abortedError(AbortSignal.abort(reason)))).not.toHaveProperty("cause");
});

test("bytes and circles are left out, and other fields that a program has added stay", () => {
  const error = new NfcError("TIMEOUT", "Late.");
  const job = { door: 7, key: Buffer.from(KEY, "hex") };
  Object.assign(job, { job });
  Object.assign(error, { job, cause: error });
  expect(json(error)).toEqual({
    name: "NfcError",
    code: "TIMEOUT",
    message: "Late.",
    outcomeUnknown: false,
    job: { door: 7 },
  });
});
