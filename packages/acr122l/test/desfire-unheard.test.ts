import { expect, test } from "vitest";
import { replacingReplies } from "./replies.js";
import { openSimulated } from "./simulated.js";

const FREE = { read: "free", write: "free", readWrite: "free", change: "free" };

test.each([
  ["wrapped", "90C7000000"],
  ["native", "C7"],
])(
  "63 00 for a %s commit that has run leaves its outcome unknown, and it is not repeated",
  async (framing, commit) => {
    const alter = replacingReplies((command) => (command === commit ? "63 00" : undefined));
    const { reader, payloads } = await openSimulated({ card: "desfire", alter });
    const card = reader.card.asDesfire({ framing });
    await card.createApplication(0x17, { keyType: "aes", keyCount: 1 });
    await card.selectApplication(0x17);
    await card.createFile(1, {
      type: "value",
      mode: "plain",
      lowerLimit: 0,
      upperLimit: 100,
      value: 10,
      access: FREE,
    });
    await card.debit(1, 3);

    const inDoubt = { code: "EXCHANGE_FAILED", outcomeUnknown: true };
    await expect(card.commitTransaction()).rejects.toMatchObject(inDoubt);
    await expect(card.commitTransaction()).rejects.toMatchObject(inDoubt);
    expect(payloads().filter((hex) => hex === commit)).toHaveLength(1);
    expect(await card.readValue(1)).toBe(7);
  },
);
