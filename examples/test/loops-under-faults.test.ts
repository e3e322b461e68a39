import { readFileSync } from "node:fs";
import { createCard, FAULT_KINDS, SimulatedReader } from "@acr122l/simulator";
import { describe, expect, test } from "vitest";
import { elapse, present, recover, run, useVirtualTime } from "./rig.js";

useVirtualTime();

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
const firstExample = (page) => /^```ts\n(.*?)^```/ms.exec(read(page))[1];
const UID = "04010203040506";

/** Runs the program once for each command that it sends, from its start or from the end of the opening. */
async function atEveryStep({ source, card, fault, opening = false }, check) {
  const play = async (after) => {
    const simulator = new SimulatedReader({ realTime: false });
    let commands = 0;
    const onStep = (step) => {
      if (step !== "command" || !(opening || program.reader)) return;
      if (commands++ === after) simulator.inject(fault);
    };
    const program = run(source, simulator, { onStep });
    await elapse(100);
    simulator.place(card);
    await elapse(2100);
    return { simulator, program, commands };
  };
  const clean = await play(undefined);
  await clean.program.stop();
  expect(clean.program.said).toHaveLength(1);
  for (let after = 0; after < clean.commands; after++) {
    const { simulator, program } = await play(after);
    // A reader that stays dead for 5 s while it is opened is an error by design.
    if (!program.reader && (fault === "crash" || fault === "stuck")) simulator.unplug();
    await recover(simulator, program, fault);
    expect(program.error, `command ${after}`).toBeUndefined();
    program.said.length = 0;
    await present(simulator, createCard(card, { uid: UID }));
    expect(program.said, `command ${after}`).toHaveLength(1);
    await check?.(simulator, program, `command ${after}`);
    await program.stop();
    expect(program.error, `command ${after}`).toBeUndefined();
  }
}

describe("the README's first example", { timeout: 120_000 }, () => {
  const source = firstExample("README.md");
  test.each(FAULT_KINDS)("serves the next tap after %s at any command", (fault) =>
    atEveryStep({ source, card: "ntag213", fault, opening: true }, async (simulator, { said }, where) => {
      const seen = () => [simulator.lcd.lines, simulator.leds.green];
      expect([said, ...seen()], where).toEqual([["mifare-ultralight "], ["Welcome", UID], true]);
      await elapse(2000);
      expect(seen(), where).toEqual([["Tap a card", ""], false]);
    }),
  );
});

describe.each([
  ["packages/acr122l/README.md", "ntag213"],
  ["docs/embedded-linux.md", "ntag213"],
  ["docs/from-nfc-pcsc.md", "classic-1k"],
  ["examples/door-terminal.js", "ntag213"],
  ["examples/ndef-station.js", "ntag213"],
  ["examples/desfire-keys.js", "desfire"],
])("the loop of %s", { timeout: 120_000 }, (path, card) => {
  const source = path.endsWith(".md") ? firstExample(path) : read(path);
  test.each(["unplug", "hang", "tear"])("serves the next tap after %s at any command", (fault) =>
    atEveryStep({ source, card, fault }),
  );
});
