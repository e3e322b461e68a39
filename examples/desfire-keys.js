// Gives each DESFire a key of its own, derived from one master key (NXP AN10922), so that a key that is got out
// of one card opens no other. A card without our application gets it; one that has it is read.
// Use test cards: the application stays, and the card's own master key is left as it is.
import { diversifyDesfireKey, isNfcError } from "acr122l";
import { open } from "./open.js";

const APPLICATION = 0xf48120;
const BADGE_FILE = 1;
/** In a real system this lives in a SAM or a secret store. */
const MASTER_KEY = /** @type {const} */ ({ type: "aes", bytes: "00112233445566778899AABBCCDDEEFF" });
const FACTORY_KEY = /** @type {const} */ ({ type: "aes", bytes: new Uint8Array(16) });

const reader = await open(async (tap) => {
  const { createCard } = await import("@acr122l/simulator");
  const cards = [createCard("desfire"), createCard("desfire-ev2", { uid: "04010203040506" })];
  for (const card of [...cards, ...cards]) await tap(card);
});

/** @param {import("acr122l").DesfireCard} card */
const keyOf = (card) => ({
  type: MASTER_KEY.type,
  bytes: diversifyDesfireKey(MASTER_KEY, card.uid + APPLICATION.toString(16)),
});

/** @param {import("acr122l").DesfireCard} card @param {number} badge */
async function issue(card, badge) {
  await card.createApplication(APPLICATION, { keyType: "aes", keyCount: 1 });
  await card.selectApplication(APPLICATION);
  await card.authenticate(0, FACTORY_KEY);
  const access = { read: 0, write: 0, readWrite: 0, change: 0 };
  await card.createFile(BADGE_FILE, { type: "standard", size: 1, mode: "enciphered", access });
  await card.writeData(BADGE_FILE, Uint8Array.of(badge));
  await card.changeKey(0, keyOf(card));
  return `Issued badge ${badge}`;
}

/** @param {import("acr122l").DesfireCard} card */
async function check(card) {
  await card.selectApplication(APPLICATION);
  await card.authenticate(0, keyOf(card));
  return `Genuine badge ${(await card.readData(BADGE_FILE, { mode: "enciphered" }))[0]}`;
}

let badges = 0;
/** @param {import("acr122l").Card} card */
async function handle(card) {
  if (card.family !== "mifare-desfire") return "Not a DESFire";
  return (await card.listApplications()).includes(APPLICATION) ? check(card) : issue(card, ++badges);
}

for await (const card of reader.cards()) {
  const verdict = await handle(card).catch((error) => {
    if (!isNfcError(error)) throw error;
    return error.code === "AUTHENTICATION_FAILED" ? "Not genuine" : `Failed: ${error.code}`;
  });
  console.log(`${card.uid}: ${verdict}`);
  await reader.show(verdict, { beep: true });
}
