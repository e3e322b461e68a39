import { getEventListeners, once } from "node:events";
import { toBytes, toHex } from "@acr122l/core";
import { createCard } from "@acr122l/simulator";
import { describe, expect, test, vi } from "vitest";
import { openSimulated, quiet } from "./simulated.js";

function logEvents(reader) {
  const log = [];
  reader.on("card", ({ uid }) => log.push(`+${uid}`));
  reader.on("cardRemoved", ({ uid }) => log.push(`-${uid}`));
  return log;
}

const classic = (uid) => createCard("classic-1k", { uid });

test("the main job: wait for a card, show its UID, beep", async () => {
  const { simulator, reader } = await openSimulated();
  await reader.display.text("Tap a card");
  setImmediate(() => simulator.place(classic("DEADBEEF")));
  for await (const card of reader.cards()) {
    await reader.display.text(["Welcome", card.uid]);
    await reader.buzzer.beep();
    break;
  }
  expect(simulator.lcd.lines).toEqual(["Welcome", "DEADBEEF"]);
  expect(simulator.buzzer.beeps).toBe(1);
});

test.each([
  ["classic-4k", "mifare-classic", "6E40F318"],
  ["ntag213", "mifare-ultralight", "04A2133C5D6E80"],
  ["desfire", "mifare-desfire", "042C4671E62380"],
  ["iso14443b", "iso14443-4", "572634D9"],
  ["felica", "felica", "01101300D909B003"],
  ["topaz", "topaz", "18264A7C"],
])("a %s arrives as %s", async (card, family, uid) => {
  const { reader } = await openSimulated({ card });
  expect(reader.card).toMatchObject({ family, uid, present: true });
});

test("a tap costs three commands, a removal one, and waiting none", async () => {
  const { simulator, reader, sent } = await openSimulated();
  const types = () => sent().map((hex) => hex.slice(0, 2));
  await quiet();
  expect(types()).toEqual([]);
  simulator.place("classic-1k");
  await reader.waitForCard();
  await quiet();
  expect(types()).toEqual(["65", "62", "6F"]);
  simulator.lift();
  await quiet();
  expect(types()).toEqual(["65", "62", "6F", "65"]);
});

describe("a card that lies there at open", () => {
  test("is reported once to the first listeners, however late they come, and to every loop", async () => {
    const { reader } = await openSimulated({ card: classic("01020304") });
    await reader.display.text("Busy first");
    const log = logEvents(reader);
    expect((await once(reader, "card"))[0].uid).toBe("01020304");
    expect((await reader.waitForCard()).uid).toBe("01020304");
    const later = logEvents(reader);
    await quiet();
    expect([log, later]).toEqual([["+01020304"], []]);
  });

  test("is not reported again to a listener that renews itself", async () => {
    const { reader } = await openSimulated({ card: "classic-1k" });
    let taps = 0;
    const listen = () => reader.once("card", () => ++taps < 100 && listen());
    listen();
    await quiet();
    expect(taps).toBe(1);
  });

  test("does not let a loop around waitForCard starve the event loop", async () => {
    const { reader } = await openSimulated({ card: "classic-1k" });
    const other = vi.fn();
    setImmediate(other);
    await reader.waitForCard();
    expect(other).toHaveBeenCalled();
  });

  test("is reported once although old notifications come after its power-on", async () => {
    const { simulator, reader } = await openSimulated({
      card: classic("01020304"),
      alter: (pipe) => {
        const read = pipe.interruptIn;
        pipe.interruptIn = () => quiet().then(read);
      },
    });
    const log = logEvents(reader);
    await quiet();
    await quiet();
    simulator.lift();
    await once(reader, "cardRemoved");
    expect(log).toEqual(["+01020304", "-01020304"]);
  });
});

describe.each(["notifications", "polling"])("by %s", (mode) => {
  const alter = (pipe) => {
    if (mode === "polling") pipe.interruptIn = undefined;
  };

  test("arrival, swap, a second tap of the same card, removal", async () => {
    const { simulator, reader } = await openSimulated({ alter });
    const log = logEvents(reader);
    const cards = reader.cards();
    for (const uid of ["0000000A", "0000000B", "0000000B"]) {
      simulator.place(classic(uid));
      await cards.next();
    }
    simulator.lift();
    await once(reader, "cardRemoved");
    expect(log.join(" ").replaceAll("0000000", "")).toBe("+A -A +B -B +B -B");
  });

  test.each([0, 1, 2, 3, 4, 5, 6, 7, 8])(
    "a card object never reaches a later card (%i turns on)",
    async (turns) => {
      const { simulator, reader } = await openSimulated({ alter, card: "desfire" });
      const first = reader.card;
      const respond = vi.fn(() => "90 00");
      simulator.place(createCard("desfire", { respond }));
      for (let turn = 0; turn < turns; turn++) await new Promise(setImmediate);
      await expect(first.transmit("00 D6 00 00 01 AA")).rejects.toMatchObject({ code: "CARD_REMOVED" });
      expect(first.present).toBe(false);

      const second = await reader.waitForCard();
      expect(respond).not.toHaveBeenCalled();
      expect(toHex(await second.transmit("00 B0 00 00 00"))).toBe("9000");
    },
  );
});

test("waitForRemoval resolves when the card leaves, and can be aborted", async () => {
  const { simulator, reader } = await openSimulated({ card: "classic-1k" });
  const { card } = reader;
  const removed = vi.fn();
  const waiting = card.waitForRemoval().then(removed);
  await expect(card.waitForRemoval({ signal: AbortSignal.abort() })).rejects.toMatchObject({
    code: "ABORTED",
  });
  await quiet();
  expect(removed).not.toHaveBeenCalled();
  simulator.lift();
  await waiting;
  await card.waitForRemoval();
  expect(reader.card).toBeUndefined();
});

test("a listener that closes the reader does not turn the events around for the next", async () => {
  const { simulator, reader } = await openSimulated();
  reader.on("card", () => reader.close());
  const log = logEvents(reader);
  simulator.place(classic("0000000A"));
  await once(reader, "cardRemoved");
  expect(log).toEqual(["+0000000A", "-0000000A"]);
});

describe("readers that differ from the simulator", () => {
  const rewriting = (rewrite) => (pipe) => {
    const read = pipe.bulkIn.bind(pipe);
    pipe.bulkIn = async (length) => toBytes(rewrite(toHex(await read(length))));
  };

  test("one that calls a new card active still shows the swap", async () => {
    const uids = ["0000000A", "0000000B"];
    // It answers Get Data for a card that the host has not powered, too.
    const alter = rewriting((hex) =>
      hex
        .replace(/^(81.{12})01/, "$100")
        .replace(/^8000000000(.{4})41FE00$/, `8006000000$1000000${uids[1]}9000`),
    );
    const { simulator, reader, payloads } = await openSimulated({ card: classic(uids[0]), alter });
    const first = reader.card;
    const log = logEvents(reader);
    simulator.place(classic(uids[1]));
    await first.waitForRemoval();
    await reader.waitForCard();
    expect(log).toEqual(["+0000000A", "-0000000A", "+0000000B"]);
    await expect(first.transmit("00D6000001AA")).rejects.toMatchObject({ code: "CARD_REMOVED" });
    expect(payloads()).not.toContain("00D6000001AA");
  });

  test("a card that falls mute is no new tap until it is presented again", async () => {
    const alter = rewriting((hex) => hex.replace(/^8002000000(.{4})0000006300$/, "8000000000$141FE00"));
    const { simulator, reader } = await openSimulated({ card: classic("0000000A"), alter });
    const log = logEvents(reader);
    await expect(reader.card.transmit("00A4040000")).rejects.toThrow("present it again");
    await quiet();
    expect(log).toEqual(["+0000000A"]);
    simulator.place(classic("0000000A"));
    await reader.waitForCard();
    expect(log).toEqual(["+0000000A", "-0000000A", "+0000000A"]);
  });

  test("an ATR with a wrong checksum is a tap of an unknown family", async () => {
    const alter = rewriting((hex) => hex.replace(/0001000000006A$/, "00010000000000"));
    const { reader } = await openSimulated({ card: "classic-1k", alter });
    expect(reader.card).toMatchObject({ uid: "A1B2C3D4", family: "unknown" });
  });
});

describe("a card that cannot be read", () => {
  /** Turns the answer to Get Data into 63 00 for as long as `fails` says so. */
  const failingUid = (fails) => (pipe) => {
    const read = pipe.bulkIn.bind(pipe);
    pipe.bulkIn = async (length) => {
      const reply = await read(length);
      const isUid = reply[0] === 0x80 && reply.length === 16;
      return isUid && fails() ? toBytes(`80 02000000 ${toHex(reply.subarray(5, 10))} 6300`) : reply;
    };
  };

  test.each([
    [2, 0],
    [4, 1],
  ])("is tried again; %i failures give %i errors", async (failures, errors) => {
    let left = failures;
    const { simulator, reader } = await openSimulated({ alter: failingUid(() => left-- > 0) });
    const onError = vi.fn();
    reader.on("cardError", onError);
    simulator.place("classic-1k");
    expect((await reader.waitForCard()).uid).toBe("A1B2C3D4");
    expect(onError.mock.calls).toMatchObject(Array(errors).fill([{ statusWord: 0x6300 }]));
  });

  test("gets a second try before the reader is open", async () => {
    let left = 1;
    const { reader } = await openSimulated({ card: "classic-1k", alter: failingUid(() => left-- > 0) });
    expect(reader).toMatchObject({ card: { uid: "A1B2C3D4" }, cardError: undefined });
  });

  test("does not stop the reader from opening", async () => {
    const { reader } = await openSimulated({ card: "classic-1k", alter: failingUid(() => true) });
    expect(reader).toMatchObject({ card: undefined, cardError: { statusWord: 0x6300 } });
    expect((await once(reader, "cardError"))[0]).toMatchObject({ code: "COMMAND_FAILED" });
  });

  test("lifted before its UID is known, leaves no trace", async () => {
    const { simulator, reader, sent } = await openSimulated();
    const log = logEvents(reader);
    simulator.place(classic("0000000A"));
    while (sent().length < 2) await new Promise(setImmediate);
    simulator.lift();
    await quiet();
    simulator.place(classic("0000000B"));
    await reader.waitForCard();
    expect(log).toEqual(["+0000000B"]);
  });
});

describe("the card stream", () => {
  test("keeps the latest 256 taps for a busy loop", async () => {
    const { simulator, reader } = await openSimulated();
    const busy = reader.cards();
    const prompt = reader.cards();
    for (let tap = 0; tap < 300; tap++) {
      simulator.place(classic(tap.toString().padStart(8, "0")));
      await prompt.next();
    }
    expect((await busy.next()).value).toMatchObject({ uid: "00000044", present: false });
    expect((await busy.next()).value.uid).toBe("00000045");
  });

  test("ends on abort, and lets go of the signal", async () => {
    const { reader } = await openSimulated();
    const stop = new AbortController();
    const next = reader.cards({ signal: stop.signal }).next();
    const waiting = reader.waitForCard({ signal: stop.signal });
    stop.abort();
    await expect(waiting).rejects.toMatchObject({ code: "ABORTED" });
    expect(await next).toEqual({ done: true, value: undefined });
    expect(getEventListeners(stop.signal, "abort")).toEqual([]);
  });

  test("yields nothing under a signal that has already aborted", async () => {
    const { reader } = await openSimulated({ card: "classic-1k" });
    expect((await reader.cards({ signal: AbortSignal.abort() }).next()).done).toBe(true);
  });
});
