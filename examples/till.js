// Charges a stored value on a MIFARE Classic exactly once, even if the card is lifted in the middle, the reader
// resets, or this program is killed. Classic's cipher is broken, so keep only small amounts on it.
// A debit that was cut off is settled at the card's next tap here. Several tills would have to share that record.
import { closeSync, fsyncSync, openSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { decodeValueBlock, isNfcError } from "acr122l";
import { open } from "./open.js";

const PRICE = 250;
const BALANCE_BLOCK = 4;
const BACKUP_BLOCK = 5;
const KEYS = { keyA: "FFFFFFFFFFFF" };
const FILE = resolve(process.env.TILL_FILE ?? "till-unsettled.json");

/** For each card whose sale is not finished, the balance before it. */
const unsettled = loadUnsettled();
/** The sale of the latest real tap. @type {{ uid: string, answer?: Answer } | undefined} */
let sale;

/** @typedef {{ lines: string[], color: "green" | "red", isFinal?: boolean }} Answer */

/** @returns {Map<string, number>} */
function loadUnsettled() {
  try {
    const record = JSON.parse(readFileSync(FILE, "utf8"));
    if (record?.constructor !== Object || !Object.values(record).every(Number.isInteger))
      throw new Error("It should hold a balance for each UID.");
    return new Map(Object.entries(record));
  } catch (cause) {
    if (/** @type {NodeJS.ErrnoException} */ (cause).code === "ENOENT") return new Map();
    const advice = "Repair it, or delete it and accept that the customers in it may pay twice.";
    throw new Error(`The unsettled debits in ${FILE} are damaged or unreadable. ${advice}`, { cause });
  }
}

/** After a power cut, the file is the old one or the new one. If it cannot be written, the till stops. */
function saveUnsettled() {
  if (unsettled.size === 0) {
    rmSync(FILE, { force: true });
  } else {
    writeFileSync(`${FILE}.new`, JSON.stringify(Object.fromEntries(unsettled)), { flush: true });
    renameSync(`${FILE}.new`, FILE);
  }
  // A file's name is in its folder, which Windows cannot flush.
  if (process.platform === "win32") return;
  const folder = openSync(dirname(FILE), "r");
  fsyncSync(folder);
  closeSync(folder);
}

/** Our value blocks, the backup too, have the balance's block as their address. @param {Uint8Array} block */
function ourValue(block) {
  const content = decodeValueBlock(block);
  return content?.address === BALANCE_BLOCK ? content.value : undefined;
}

/**
 * Undefined for a stranger's card. A card that loses its power while it writes can be left with half a block,
 * but we believe that only of a card whose sale we have begun.
 *
 * @param {import("acr122l").ClassicCard} card
 */
async function readPurse(card) {
  const before = unsettled.get(card.uid);
  const balance = ourValue(await card.readBlock(BALANCE_BLOCK, KEYS));
  const backupBlock = await card.readBlock(BACKUP_BLOCK, KEYS);
  const backup = ourValue(backupBlock);
  if (balance === undefined) {
    if (backup === undefined || backup !== before) return undefined;
    await card.copyValue(BACKUP_BLOCK, BALANCE_BLOCK, KEYS);
    return { balance: backup, backup };
  }
  const isNew = backupBlock.every((byte) => byte === 0) || decodeValueBlock(backupBlock)?.value === balance;
  return backup !== undefined || isNew || balance === before ? { balance, backup } : undefined;
}

/** @param {import("acr122l").Card} card @returns {Promise<Answer>} */
async function charge(card) {
  const purse = card.family === "mifare-classic" && (await readPurse(card));
  if (!purse) return refusal("Not our card");
  const { balance, backup } = purse;
  const before = unsettled.get(card.uid);
  const left = `Left: ${euros(balance)}`;
  // The backup tells our debit from a card that merely has this balance.
  if (before === balance + PRICE && backup === before)
    return { lines: ["Already paid", left], color: "green", isFinal: true };
  // The card lay there when the till started, and may have paid just before that.
  if (sale?.uid !== card.uid && before !== balance) return refusal("Lift your card", left);
  if (balance < PRICE) return { ...refusal("Too little", left), isFinal: true };

  unsettled.set(card.uid, balance);
  saveUnsettled();
  await card.copyValue(BALANCE_BLOCK, BACKUP_BLOCK, KEYS);
  await card.decrement(BALANCE_BLOCK, PRICE, KEYS);
  return {
    lines: [`Paid ${euros(PRICE)}`, `Left: ${euros(balance - PRICE)}`],
    color: "green",
    isFinal: true,
  };
}

/** @param {unknown} error */
function explain(error) {
  if (!isNfcError(error)) throw error;
  return refusal(isNfcError(error, "AUTHENTICATION_FAILED") ? "Not our card" : "Please tap again");
}

/** @param {string[]} lines @returns {Answer} */
const refusal = (...lines) => ({ lines, color: "red" });
/** @param {number} cents */
const euros = (cents) => `€${(cents / 100).toFixed(2)}`;

const reader = await open(async (tap, simulator) => {
  const { cardMemory, createCard } = await import("@acr122l/simulator");
  const { encodeValueBlock } = await import("@acr122l/mifare");
  const memory = cardMemory(createCard("classic-1k"));
  memory?.set(encodeValueBlock({ value: 600, address: BALANCE_BLOCK }), BALANCE_BLOCK * 16);
  const purse = createCard("classic-1k", { memory });
  await tap(purse);
  // The next debit takes effect, but the card is gone before it can say so.
  simulator.inject("tear", { when: ([, ins, , , , operation]) => ins === 0xd7 && operation === 0x02 });
  for (let taps = 0; taps < 3; taps++) await tap(purse);
});

await reader.show(`Coffee ${euros(PRICE)}`);
for await (const card of reader.cards()) {
  // After a reset or a replug, a card that never left arrives again. That goes on with its sale, and starts none.
  if (!card.mayBeSameTap) sale = { uid: card.uid };
  let answer = sale?.uid === card.uid ? sale.answer : undefined;
  if (!answer) {
    answer = await charge(card).catch(explain);
    // A real till pours the coffee here, if the answer is green. Until then the debit stays on disk, so a till
    // that is killed at this very moment gives a second coffee rather than none.
    console.log(answer.lines.join(". "));
    if (answer.isFinal) {
      sale = { uid: card.uid, answer };
      if (unsettled.delete(card.uid)) saveUnsettled();
    }
  }
  void reader.show(answer.lines, { color: answer.color, beep: true, durationMs: 3000 });
}
