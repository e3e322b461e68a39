import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";

/** The new key as an Ultralight C stores it: each half back to front. */
const STORED_KEY = "8E8C8A88868482809E9C9A9896949290";

/**
 * Runs a program that changes a key, and gets `signal` as each of `commands` goes out. The simulated card dies
 * with the process, so its key pages are printed after every command.
 */
function run({ signal = "SIGINT", commands = ["A22C"], before = "", readers = 1 } = {}) {
  const program = `
    import { writeSync } from "node:fs";
    import { setTimeout as sleep } from "node:timers/promises";
    import { toHex } from "@acr122l/core";
    import { cardMemory, SimulatedReader } from "@acr122l/simulator";
    import { openReader } from "./dist/index.js";

    const say = (name, value) => writeSync(1, JSON.stringify({ [name]: value }) + "\\n");
    ${before}
    async function open(index) {
      const simulator = new SimulatedReader({ realTime: false });
      const tag = simulator.place("ultralight-c");
      const pipe = simulator.connect();
      const bulkOut = pipe.bulkOut.bind(pipe);
      pipe.bulkOut = async (data, ...rest) => {
        const hex = toHex(data);
        if (index === 0 && ${JSON.stringify(commands)}.some((command) => hex.includes("D44001" + command)))
          process.kill(process.pid, "${signal}");
        // The later a reader, the slower its writes.
        if (${readers * commands.length > 1} && hex.includes("D44001A2")) await sleep(5 + 30 * index);
        await bulkOut(data, ...rest);
        say("key" + index, toHex(cardMemory(tag).subarray(176)));
      };
      const reader = await openReader({ pipe });
      return { reader, card: await reader.waitForCard() };
    }
    const opened = await Promise.all(Array.from({ length: ${readers} }, (_, index) => open(index)));
    await Promise.all(opened.map(async ({ reader, card }) => {
      await card.changeKey("80828486888A8C8E90929496989A9C9E");
      await sleep(20);
      say("wentOn", true);
      await reader.close();
    }));
    say("listeners", ["SIGINT", "SIGTERM", "SIGHUP"].flatMap((name) => process.listeners(name)).length);
  `;
  const child = spawnSync(process.execPath, ["--input-type=module", "--eval", program], {
    cwd: new URL("..", import.meta.url),
    encoding: "utf8",
  });
  expect(child.stderr).toBe("");
  const said = child.stdout
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  return Object.assign({ killedBy: child.signal }, ...said);
}

const options = { timeout: 60_000, skip: process.platform === "win32" };

test.each(["SIGINT", "SIGTERM", "SIGHUP"])(
  "%s kills a program only once its key is whole",
  options,
  (signal) => {
    expect(run({ signal })).toEqual({ killedBy: signal, key0: STORED_KEY });
  },
);

test("outside a change it kills at once", options, () => {
  // The read of the configuration comes before the change, so the factory's key stays.
  expect(run({ commands: ["302A"] })).toEqual({
    killedBy: "SIGINT",
    key0: "425245414B4D454946594F5543414E21",
  });
});

test("the change on another reader is finished too", options, () => {
  expect(run({ readers: 2 })).toEqual({ killedBy: "SIGINT", key0: STORED_KEY, key1: STORED_KEY });
});

test("a program that listens hears the signal once, and keeps only its own listener", options, () => {
  const before = `let heard = 0; process.on("SIGINT", () => say("heard", [++heard, process.listenerCount("SIGINT")]));`;
  expect(run({ before })).toEqual({
    killedBy: null,
    key0: STORED_KEY,
    heard: [1, 1],
    wentOn: true,
    listeners: 1,
  });
});

test("a second Ctrl-C waits as well, after the first has used up the program's listener", options, () => {
  const before = `process.once("SIGINT", () => say("heard", true));`;
  expect(run({ before, commands: ["A22C", "A22E"] })).toEqual({
    killedBy: "SIGINT",
    key0: STORED_KEY,
    heard: true,
  });
});
