import { FAULT_KINDS, SimulatedReader } from "@acr122l/simulator";
import { expect, test } from "vitest";
import { openReader, replayTrace } from "../src/index.js";
import { drive, elapse, useVirtualTime, watched } from "./virtual-time.js";

useVirtualTime();

async function use(pipe, trace = undefined) {
  const reader = await drive(openReader({ pipe: watched(pipe), trace }));
  const outcomes = [];
  for (const call of [
    () => reader.storage.write(1, "AA BB CC"),
    () => reader.storage.read(1, { length: 3 }),
  ]) {
    outcomes.push(await drive(call().catch(({ code }) => code)));
    await elapse(20_000);
  }
  await reader.close();
  return outcomes;
}

async function record(fault) {
  const simulator = new SimulatedReader({ realTime: false });
  simulator.inject(fault, { when: ([, , opcode]) => opcode === 0x4a });
  const lines = [];
  return { outcomes: await use(simulator.connect(), (line) => lines.push(line)), lines };
}

test.each(FAULT_KINDS)(
  "the trace of a %s, and of the recovery from it, replays to the same outcomes",
  async (fault) => {
    const { outcomes, lines } = await record(fault);
    const replay = replayTrace(lines.join("\n"));
    expect(await use(replay.connect())).toEqual(outcomes);
    expect(replay.mismatch).toBeUndefined();
  },
);

test("a reset cures a hang while it is traced, and in a replay of timers that ran a little early", async () => {
  const cured = ["TIMEOUT", Uint8Array.of(0xff, 0xff, 0xff)];
  const { outcomes, lines } = await record("hang");
  expect(outcomes).toEqual(cured);
  const early = lines.join("\n").replace(/(\d+),"error"/g, (_, timeMs) => `${timeMs - 20},"error"`);
  expect(await use(replayTrace(early).connect())).toEqual(cured);
});
