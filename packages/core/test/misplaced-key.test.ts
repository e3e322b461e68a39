import { expect, test } from "vitest";
import { checkChoice, checkFlag, checkInteger } from "../src/index.js";

const CHECKS = [
  (value) => checkInteger("count", value, 1, 16),
  (value) => checkChoice("type", value, ["A", "B"]),
  (value) => checkFlag("strict", value),
];

test.each([
  ["5EC2E7A1B0C9", "a string of 12 characters"],
  ["5ec2e7a1", "a string of 8 characters"],
  ["5E C2 E7 A1", "a string of 11 characters"],
  ["5E:C2:E7:A1", "a string of 11 characters"],
  ["0x5E 0xC2 0xE7 0xA1", "a string of 19 characters"],
  ["5Eh C2h E7h A1h", "a string of 15 characters"],
  ["aes-5EC2E7A1", "a string of 12 characters"],
  ["BREAKMEIFYOUCAN!", "a string of 16 characters"],
  [0x5ec2e7a1b0c9, "a number of 8 or more digits"],
  [0xdeadbeef | 0, "a negative number of 8 or more digits"],
  [0x5ec2e7a1b0c9n, "a bigint"],
  [Buffer.from("5EC2E7A1", "hex"), "an object"],
  [[0x5e, 0xc2, 0xe7, 0xa1], "an object"],
  [() => "5EC2E7A1", "a function"],
  [Symbol("5EC2E7A1"), "a symbol"],
])("%o is only called %s", (value, words) => {
  for (const check of CHECKS) expect(() => check(value)).toThrow(`, not ${words}.`);
});

test.each(["centre", "acr1222l-v5", "mifare-clasic", "facade", "2", "", 17, -1, 1.5, 65_536, null])(
  "the slip %j is quoted",
  (value) => {
    for (const check of CHECKS) expect(() => check(value)).toThrow(`, not ${JSON.stringify(value)}.`);
  },
);
