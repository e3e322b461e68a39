import { toBytes } from "@acr122l/core";
import { createCard } from "@acr122l/simulator";
import { expect, test } from "vitest";
import { SecretMasker } from "../src/secret-masker.js";
import { openSimulated } from "./simulated.js";

test("a versioned header, then each transfer with its direction and time", async () => {
  const { header, opening } = await openSimulated({ card: "desfire" });
  expect(header).toMatchObject({ format: "acr122l-trace", version: 1, device: { productId: 0x2206 } });
  expect(header.classDescriptor).toMatch(/^3621[0-9A-F]{104}$/);
  expect(opening).toContainEqual({ dir: "interrupt", hex: "5003", timeMs: expect.any(Number) });
  expect(opening.slice(-2)).toMatchObject([
    { dir: "out", hex: "6F050000000003000000FFCA000000" },
    { dir: "in", hex: "80090000000003000000042C4671E623809000" },
  ]);
  const times = opening.map(({ timeMs }) => timeMs);
  expect(times).toEqual(times.toSorted((a, b) => a - b));
});

test("keys are masked in the trace, and reach the card whole", async () => {
  const { reader, trace } = await openSimulated({
    card: createCard("desfire", { respond: (command) => command.slice(3) }),
  });
  await reader.card.transmit("FF 82 00 00 06 A0 A1 A2 A3 A4 A5");
  expect(await reader.card.transmit("1B 11 22 33 44")).toEqual(toBytes("33 44"));
  expect(trace.map(({ hex }) => hex.slice(20))).toEqual([
    "FF82000006XXXXXXXXXXXX",
    "6300",
    "1BXXXXXXXX",
    "XXXX",
  ]);
});

test("a secret reply is masked when it is late or in pieces", () => {
  const masker = new SecretMasker();
  masker.maskCommand(toBytes("6F 05000000 00 05 000000 1B11223344"));
  masker.maskCommand(toBytes("65 00000000 00 06 000000"));
  expect(masker.maskReply(toBytes("80 02000000 00 05 000000 3344"))).toBe("80020000000005000000XXXX");
  expect(masker.maskReply(toBytes("3344"))).toBe("XXXX");
});

test("what another program left behind is masked", () => {
  const masker = new SecretMasker();
  masker.maskCommand(toBytes("65 00000000 00 7F 000000"));
  expect(masker.maskReply(toBytes("80 02000000 00 7F 000000 3344"))).toBe("8002000000007F000000XXXX");
  expect(masker.maskReply(toBytes("3344"))).toBe("XXXX");
});

test("later parts of a chained secret are masked", () => {
  const masker = new SecretMasker();
  masker.maskCommand(toBytes("6F 06000000 00 00 000100 002000010331"));
  expect(masker.maskCommand(toBytes("6F 02000000 00 01 000200 3233"))).toBe("6F020000000001000200XXXX");
});
