import { toBytes, toHex } from "@acr122l/core";
import { expect, test } from "vitest";
import { findSecrets } from "../src/index.js";

const secret = (length) => "XX".repeat(length);
const IDM = "0102030405060708";

/** The bytes of `hex`, with XX for those in the ranges. */
function hide(hex, ranges) {
  const isSecret = (at) => ranges.some(([start, end]) => at >= start && at < end);
  return Array.from(bytesOf(hex), (byte, at) => (isSecret(at) ? "XX" : toHex([byte]))).join("");
}

function bytesOf(hex) {
  return toBytes(hex.replaceAll("XX", "5E"));
}

test.each([
  ["a native ChangeKey", `C400${secret(24)}`, "00"],
  ["a wrapped ChangeKey", `90C400001900${secret(25)}`, "9100"],
  ["a wrapped ChangeKeyEV2", `90C600001A00${secret(26)}`, "9100"],
  ["a wrapped SetConfiguration", `905C00002101${secret(33)}`, "9100"],
  ["VERIFY in a raw I-block with a CID and a NAD", `FF0000000ED4420E01000020000104${secret(4)}`, ""],
  [
    "a raw read of a trailer, with its CRC",
    "FF00000006D4423003999A",
    `D54300${secret(6)}FF078069${secret(6)}`,
  ],
  ["a FeliCa Lite's key, behind two services", `2208${IDM}020900C900018087${secret(16)}`, ""],
  ["nothing: a wrapped DESFire read", "90BD0000070100000004000000", "010203049100"],
  ["nothing: an ISO command with the code of ChangeKey", "00C40000020102", "9000"],
  ["nothing: a FeliCa's block 0187", `2108${IDM}01090001008701${"00".repeat(16)}`, ""],
  ["nothing: a FeliCa read of the key's block number", `1206${IDM}0109000280878088`, ""],
])("%s", (_, command, response) => {
  const found = findSecrets(bytesOf(command));
  expect([hide(command, found.command), hide(response, found.response)]).toEqual([command, response]);
});
