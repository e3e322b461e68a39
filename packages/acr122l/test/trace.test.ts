import { toBytes, toHex } from "@acr122l/core";
import { createCard } from "@acr122l/simulator";
import { describe, expect, test } from "vitest";
import { SecretMasker } from "../src/trace/secret-masker.js";
import { openSimulated } from "./simulated.js";

test("a versioned header, then each transfer with its direction and time", async () => {
  const { header, opening } = await openSimulated({ card: "desfire" });
  expect(header).toMatchObject({ format: "acr122l-trace", version: 1, device: { productId: 0x2206 } });
  expect(header.classDescriptor).toMatch(/^3621[0-9A-F]{104}$/);
  expect(opening).toContainEqual({ dir: "interrupt", hex: "5003", timeMs: expect.any(Number) });
  expect(opening.slice(-2)).toMatchObject([
    { dir: "out", hex: "6F050000000009000000FFCA000000" },
    { dir: "in", hex: "80090000000009000000042C4671E623809000" },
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
    "9000",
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

describe.each(["short-apdu", "extended-apdu", "tpdu"])(
  "no secret reaches a trace at the %s level",
  (exchangeLevel) => {
    const KEY = "B1B2B3B4B5B6";
    const LONG_KEY = "B1B2B3B4B5B6B7B8D1D2D3D4D5D6D7D8";
    const jobs = {
      "classic-1k": async ({ card }) => {
        await card.writeTrailer(1, { keyA: KEY, keyB: KEY, access: "FF0780" });
        await card.dump({ keys: ["FFFFFFFFFFFF", KEY] });
      },
      "dual-1k": async ({ card }) => {
        const classic = await card.asClassic();
        await classic.writeTrailer(1, { keyA: KEY, keyB: KEY, access: "FF0780" });
        await classic.readTrailer(1, { keyA: KEY });
      },
      ntag213: async ({ card }) => {
        await card.setPassword({ password: "B1B2B3B4", pack: "B5B6", fromPage: 4 });
        await card.dump({ password: "B1B2B3B4" });
      },
      "ultralight-c": ({ card }) => card.changeKey(LONG_KEY),
      felica: ({ card }) => card.writeLiteSystemBlock(0x87, LONG_KEY),
      type4: async (reader) => {
        const sam = await reader.openSam(0);
        await sam.transmit(`00 20 00 01 40 ${LONG_KEY.repeat(4)}`);
      },
    };

    test.each(Object.keys(jobs))("%s", async (name) => {
      // The card's challenge is no secret and stays in the trace. A random one can look like a piece of the key.
      const card =
        name === "ultralight-c" ? createCard(name, { random: (length) => new Uint8Array(length) }) : name;
      const { reader, trace } = await openSimulated({ exchangeLevel, card, sams: ["t1"] });
      await jobs[name](reader);
      const text = trace.map(({ hex }) => hex).join(" ");
      expect(text).toContain("XXXX");
      expect(text).not.toMatch(/B1B2|B3B4|B5B6|B2B1|B4B3|B6B5|D1D2|D2D1/);
    });
  },
);

test("a DESFire's enciphered new key is masked, since the old key may be known", async () => {
  const { reader, payloads } = await openSimulated({ card: "desfire" });
  await reader.card.authenticate(0, { type: "des", bytes: new Uint8Array(8) });
  await reader.card.changeKey(0, { type: "aes", bytes: new Uint8Array(16).fill(1) });
  expect(payloads().at(-1)).toMatch(/^90C40000..80(XX)+$/);
});

/** Masks XfrBlock commands and their replies, one after another. Returns the payloads. */
function exchanges(masker, ...pairs) {
  const message = (type, sequence, payload) =>
    toBytes(`${type} ${toHex([toBytes(payload).length])}000000 00 ${toHex([sequence])} 000000 ${payload}`);
  return pairs.flatMap(([command, reply], sequence) => [
    masker.maskCommand(message(command === "" ? "62" : "6F", sequence, command)).slice(20),
    masker.maskReply(message("80", sequence, reply)).slice(20),
  ]);
}

test("a command for the display between the parts of a secret hides nothing and bares nothing", () => {
  const masked = exchanges(
    new SecretMasker(),
    ["FF00000009 D44041 80D8008104B1", "D541009000"],
    ["FF00680004 41424344", "9000"],
    ["FF00000006 D44001 B2B3B4", "D5410090009000"],
  );
  expect([masked[2], masked[4]]).toEqual(["FF0068000441424344", "FF00000006D44001XXXXXX"]);
});

test("a fetched answer is masked, also after a command for the LEDs", () => {
  const masked = exchanges(
    new SecretMasker(),
    ["FF00000007 D4421B B1B2B3B4", "6107"],
    ["FF00400004 00000000", "9000"],
    ["FFC0000007", "D54300 B5B6 9000"],
  );
  expect(masked.at(-1)).toBe("D54300XXXX9000");
});

test("the data of a raw MIFARE write, which comes in a frame of its own, is masked", () => {
  const masked = exchanges(
    new SecretMasker(),
    ["FF00000004 D442A085", "D543009000"],
    ["FF00000006 D442 B1B2B3B4", ""],
  );
  expect(masked[2]).toBe("FF00000006D442XXXXXXXX");
});

test.each([
  ["900A0000010000", "1111111191AF", "90AF0000022222 00", "33339100", ["90AF000002XXXXXX", "XXXX9100"]],
  ["AA00", "AF1111", "AF2222", "003333", ["AFXXXX", "00XXXX"]],
  ["60", "AF1111", "AF", "003333", ["AF", "003333"]],
])(
  "after %s, only the second pass of an authentication is masked",
  (first, challenge, second, proof, masked) => {
    expect(exchanges(new SecretMasker(), [first, challenge], [second, proof]).slice(2)).toEqual(masked);
  },
);

test("an Ultralight's page 3 is no trailer, until a Classic has been authenticated", () => {
  const read = ["FFB0000310", `${"B1".repeat(16)}9000`];
  const masked = exchanges(
    new SecretMasker(),
    ["", "3B8F8001804F0CA0000003060300030000000068"],
    read,
    ["FF860000050100036000", "9000"],
    read,
    ["FFB0000310", "6300"],
  );
  const key = "XX".repeat(6);
  expect([masked[3], masked[7], masked[9]]).toEqual([read[1], `${key}B1B1B1B1${key}9000`, "6300"]);
});

test("a reply in pieces keeps its header and its harmless bytes", () => {
  const masker = new SecretMasker();
  masker.maskCommand(toBytes("6F 0C000000 00 05 000000 FF00000007D4421B11223344"));
  const pieces = ["80 07000000 00 05 000000 D543", "00B5", "B69000", "B5B6"];
  expect(pieces.map((piece) => masker.maskReply(toBytes(piece)))).toEqual([
    "80070000000005000000D543",
    "00XX",
    "XX9000",
    "XXXX",
  ]);
});
