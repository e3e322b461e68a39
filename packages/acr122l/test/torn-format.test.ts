import { cardMemory, createCard } from "@acr122l/simulator";
import { describe, expect, test } from "vitest";
import { openSimulated } from "./simulated.js";

const uri = [{ kind: "uri", uri: "https://example.com" }];

/** A Topaz that holds somebody's data where the capability container goes. */
function usedTopaz() {
  return createCard("topaz", { memory: cardMemory(createCard("topaz")).fill(0x55, 8, 12) });
}

const BLANK_CARDS = {
  DESFire: [() => createCard("desfire")],
  "DESFire in native framing": [
    () => createCard("desfire-ev2"),
    (card) => card.asDesfire({ framing: "native" }),
  ],
  Classic: [() => createCard("classic-mini")],
  Ultralight: [() => createCard("ultralight-ev1")],
  "FeliCa Lite-S": [() => createCard("felica")],
  Topaz: [() => createCard("topaz")],
  "Topaz with other data": [usedTopaz],
};

describe.each(Object.keys(BLANK_CARDS))("a blank %s", { timeout: 120_000 }, (name) => {
  const [newCard, view = (card) => card] = BLANK_CARDS[name];
  async function onReader(card, work) {
    const { reader, simulator } = await openSimulated({ card });
    return work(view(await reader.waitForCard()).ndef, simulator).finally(() => reader.close());
  }

  test.each(["tear", "abort"])(
    "is NOT_FORMATTED or done after a format with a %s at any command",
    async (how) => {
      const states = new Set();
      for (let after = 0, isDone = false; !isDone; after++) {
        const card = newCard();
        const error = await onReader(card, (ndef, simulator) => {
          const stop = new AbortController();
          let seen = 0;
          const abortThere = () => {
            if (seen++ === after) queueMicrotask(() => stop.abort());
            return false;
          };
          simulator.inject("tear", how === "tear" ? { after } : { when: abortThere });
          return ndef.format({ signal: stop.signal }).catch((thrown) => thrown);
        });
        isDone = !error;
        await onReader(card, async (ndef) => {
          const state = await ndef.read().then(
            (records) => `${records.length} records`,
            ({ code }) => code,
          );
          states.add(state);
          if (error && state !== "NOT_FORMATTED") expect(error.outcomeUnknown, `after ${after}`).toBe(true);
          await ndef.format();
          await ndef.write(uri);
          expect(await ndef.read()).toEqual(uri);
        });
      }
      expect([...states]).toEqual(["NOT_FORMATTED", "0 records"]);
    },
  );
});
