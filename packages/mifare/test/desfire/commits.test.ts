import { toBytes } from "@acr122l/core";
import { describe, expect, test } from "vitest";
import { open, pattern } from "./simulated.js";

const [PURSE, STANDARD, BACKUP] = [0, 1, 2];
const COMMIT = 0xc7;
const files = [
  { type: "value", mode: "mac", lowerLimit: 0, upperLimit: 100, value: 10 },
  { type: "standard", mode: "mac", size: 4 },
  { type: "backup", mode: "mac", size: 4 },
];

async function openFiles() {
  const rig = await open({ files });
  const { wire } = rig;
  return {
    ...rig,
    commits: () => wire.sent.filter((command) => command[1] === COMMIT).length,
    /** The next commit runs, and `change` gives the answer that arrives. */
    answerCommit(change) {
      wire.tamper = (answer) => {
        if (wire.sent.at(-1)[1] !== COMMIT) return answer;
        wire.tamper = (later) => later;
        return change(answer);
      };
    },
  };
}

describe("a commit whose answer has a wrong MAC", () => {
  async function commitInDoubt() {
    const rig = await openFiles();
    await rig.card.debit(PURSE, 3);
    rig.answerCommit((answer) => answer.with(0, answer[0] ^ 1));
    const error = await rig.card.commitTransaction().catch((thrown) => thrown);
    await rig.login();
    return { ...rig, error };
  }

  test("may have charged the card", async () => {
    const { card, error } = await commitInDoubt();
    expect(error).toMatchObject({ code: "INTEGRITY_FAILED", outcomeUnknown: true });
    expect(await card.readValue(PURSE)).toBe(7);
  });

  test.each([
    ["an abort", (card) => card.abortTransaction()],
    ["an empty transaction", (card) => card.transaction(async () => {})],
    ["another debit that is committed", (card) => card.debit(PURSE, 1).then(() => card.commitTransaction())],
  ])("casts no doubt on a commit that follows %s", async (_, goOn) => {
    const { card } = await commitInDoubt();
    await goOn(card);
    await expect(card.commitTransaction()).rejects.toMatchObject({ statusName: "NO_CHANGES" });
  });
});

test("a commit that the card has refused is not in doubt when it is called again", async () => {
  const { card, login, answerCommit } = await openFiles();
  await card.debit(PURSE, 3);
  answerCommit(() => toBytes("91 9D"));
  await expect(card.commitTransaction()).rejects.toMatchObject({ outcomeUnknown: false });
  await login();
  await expect(card.commitTransaction()).rejects.toMatchObject({ outcomeUnknown: false });
});

describe("a transaction", () => {
  test("that only reads sends no commit", async () => {
    const { card, commits } = await openFiles();
    expect([await card.transaction(() => card.readValue(PURSE)), commits()]).toEqual([10, 0]);
  });

  test.each([
    ["standard", STANDARD],
    ["backup", BACKUP],
  ])("stores a write in a stated mode to a %s file", async (_, file) => {
    const { card, login } = await openFiles();
    await card.transaction(() => card.writeData(file, pattern(4), { mode: "mac" }));
    await login();
    expect(await card.readData(file)).toEqual(pattern(4));
  });

  test("with such a write still fails if its commit is not confirmed", async () => {
    const { card, answerCommit } = await openFiles();
    answerCommit(() => toBytes("63 00"));
    const writing = card.transaction(() => card.writeData(BACKUP, pattern(4), { mode: "mac" }));
    await expect(writing).rejects.toMatchObject({ outcomeUnknown: true });
  });

  test("is not refused for changes that were dropped before it began", async () => {
    const { card, login } = await openFiles();
    await card.debit(PURSE, 3);
    await login();
    await card.transaction(() => card.debit(PURSE, 1));
    expect(await card.readValue(PURSE)).toBe(9);
  });

  test("does not commit the rest of earlier changes whose first part was dropped", async () => {
    const { card, login } = await openFiles();
    await card.debit(PURSE, 3);
    await login();
    await card.debit(PURSE, 2);
    await expect(card.transaction(() => card.debit(PURSE, 1))).rejects.toMatchObject({
      code: "CARD_REFUSED",
    });
    expect(await card.readValue(PURSE)).toBe(10);
  });
});
