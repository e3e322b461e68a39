import { createCard } from "@acr122l/simulator";
import { expect, test } from "vitest";
import { openSimulated } from "./simulated.js";

const KEY = "1A2B3C4D5E6F";
const PASSWORD = "C0FFEE42";
const BLOCK = "00".repeat(16);

async function failureOf(name, call, options = {}) {
  const { reader } = await openSimulated({ card: createCard(name), ...options });
  const card = await reader.waitForCard();
  return call(card, reader).then(
    () => expect.unreachable("The call succeeded."),
    (error) => error,
  );
}

test.each([
  ["a blank Classic", "classic-1k", (card) => card.ndef.read(), { calls: ["ndef.format"] }],
  ["a blank DESFire", "desfire", (card) => card.ndef.read(), { calls: ["ndef.format"] }],
  ["a wrong key", "classic-1k", (card) => card.readBlock(4, { keyA: KEY }), { options: ["keyA", "keyB"] }],
  [
    "a trailer written as data",
    "classic-1k",
    (card) => card.writeBlock(7, BLOCK),
    { calls: ["writeTrailer"], options: ["skipTrailers"] },
  ],
  ["a value read from plain data", "classic-1k", (card) => card.readValue(4), { calls: ["writeValue"] }],
  ["a value added to plain data", "classic-1k", (card) => card.increment(4, 1), { calls: ["writeValue"] }],
  ["lock bits written as data", "ntag213", (card) => card.writePage(2, "00000000"), { calls: ["lockPages"] }],
  [
    "a text that is too long",
    "ntag213",
    (_, reader) => reader.display.text("a\nb\nc\nd\ne", { strict: true }),
    { calls: ["display.marquee"] },
  ],
])("%s names its cure, in the words of the message", async (_, name, call, cure) => {
  const error = await failureOf(name, call);
  expect(error.cure).toEqual({ ...cure, advice: expect.any(String) });
  expect(error.message).toContain(error.cure.advice);
});

test("a protected tag's cure names the option, and not the password", async () => {
  const { reader, simulator } = await openSimulated();
  const tag = createCard("ntag213");
  simulator.place(tag);
  const first = await reader.waitForCard();
  await first.setPassword({ password: PASSWORD, fromPage: 4, protectReads: true });
  simulator.lift();
  await first.waitForRemoval();
  simulator.place(tag);
  const error = await (await reader.waitForCard()).readPages(4, 1).catch((each) => each);
  expect(error.cure).toEqual({
    options: ["password"],
    subject: "its password",
    advice: "Pass its password.",
  });
});
