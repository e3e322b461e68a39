import { describe, expect, test } from "vitest";
import { MifareDesfire } from "../../src/desfire/index.js";
import { APPLICATION, open, pattern, someKey } from "./simulated.js";

const [PURSE, BACKUP, LOG, STANDARD] = [0, 1, 2, 3];
const files = [
  { type: "value", lowerLimit: 0, upperLimit: 100, value: 50, mode: "mac" },
  { type: "backup", size: 4, mode: "mac" },
  { type: "linear", recordSize: 4, maxRecords: 3, mode: "mac" },
  { type: "standard", size: 4, mode: "mac" },
];
const turn = () => new Promise(setImmediate);

/** Starts `late` from within a transaction's work, and lets it run once that transaction has ended. */
async function outliving(card, late) {
  let result = Promise.resolve();
  let go = () => {};
  await card.transaction(async () => {
    result = new Promise((resolve) => (go = () => resolve(undefined))).then(late);
  });
  go();
  return result;
}

describe("work that outlives its transaction", () => {
  test.each(
    Object.entries({
      debit: (card) => card.debit(PURSE, 5),
      credit: (card) => card.credit(PURSE, 5),
      limitedCredit: (card) => card.limitedCredit(PURSE, 5),
      writeRecord: (card) => card.writeRecord(LOG, pattern(4)),
      clearRecords: (card) => card.clearRecords(LOG),
      "a write to a backup file": (card) => card.writeData(BACKUP, pattern(4)),
      "a write to a file of unknown type": (card) => card.writeData(BACKUP, pattern(4), { mode: "mac" }),
    }),
  )("is refused, and leaves nothing for the next one: %s", async (_, change) => {
    const { card } = await open({ files });
    await card.transaction(() => card.writeRecord(LOG, pattern(4, 2)));
    await expect(outliving(card, () => change(card))).rejects.toMatchObject({
      code: "INVALID_ARGUMENT",
      message: expect.stringContaining("has ended"),
    });
    await card.transaction(() => card.debit(PURSE, 1));
    expect(await card.readValue(PURSE)).toBe(49);
    expect(await card.readData(BACKUP)).toEqual(new Uint8Array(4));
    expect(await card.readRecords(LOG)).toEqual([pattern(4, 2)]);
  });

  test("does not slip into a transaction that is open by then", async () => {
    const { card } = await open({ files });
    let late = Promise.resolve();
    await card.transaction(async () => {
      late = turn()
        .then(() => card.debit(PURSE, 5))
        .catch((error) => error.code);
    });
    await card.transaction(async () => {
      await card.debit(PURSE, 1);
      await turn();
      await turn();
    });
    expect(await late).toBe("INVALID_ARGUMENT");
    await card.transaction(() => card.debit(PURSE, 1));
    expect(await card.readValue(PURSE)).toBe(48);
  });

  test("is refused on another driver of the card too", async () => {
    const { card, link, lock } = await open({ files });
    const other = new MifareDesfire(link, { lock });
    const late = async () => {
      await other.selectApplication(APPLICATION);
      await other.authenticate(1, someKey("aes"));
      await other.debit(PURSE, 5);
    };
    await expect(outliving(card, late)).rejects.toThrow(/has ended/);
  });

  test("may read, write a standard file, and make a transaction of its own", async () => {
    const { card, login } = await open({ files });
    const late = async () => {
      await login();
      await card.writeData(STANDARD, pattern(4));
      await card.transaction(() => card.debit(PURSE, 5));
      return [await card.readValue(PURSE), await card.readData(STANDARD)];
    };
    expect(await outliving(card, late)).toEqual([45, pattern(4)]);
    await card.debit(PURSE, 5);
    await card.commitTransaction();
    expect(await card.readValue(PURSE)).toBe(40);
  });
});
