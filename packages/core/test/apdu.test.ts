import { expect, test } from "vitest";
import { parseResponseApdu, toBytes } from "../src/index.js";

test("splits data from the status word", () => {
  expect(parseResponseApdu(toBytes("01 02 91 AF"))).toEqual({
    data: Uint8Array.of(1, 2),
    statusWord: 0x91af,
  });
  expect(parseResponseApdu(toBytes("63 00"))).toEqual({ data: new Uint8Array(), statusWord: 0x6300 });
});

test.each(["", "90"])("refuses %j", (hex) => {
  expect(() => parseResponseApdu(toBytes(hex))).toThrow(expect.objectContaining({ code: "MALFORMED_DATA" }));
});

test("a response may be hex text, and nothing else passes for bytes", () => {
  expect(parseResponseApdu("01 02 90 00")).toEqual({ data: Uint8Array.of(1, 2), statusWord: 0x9000 });
  expect(() => parseResponseApdu(new ArrayBuffer(4))).toThrow(
    "The response must be a Uint8Array or hex text.",
  );
});
