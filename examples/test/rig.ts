import * as driver from "acr122l";
import { onTestFinished } from "vitest";
import { drive, elapse, watched } from "../../packages/acr122l/test/virtual-time.js";

export { elapse, useVirtualTime } from "../../packages/acr122l/test/virtual-time.js";

const AsyncFunction = (async () => {}).constructor;

/**
 * Runs a program's own text, with the simulator in place of USB.
 *
 * @param options.modules - What its other imports give.
 * @param options.onStep - Called before each command and each printed line. It may throw.
 */
export function run(source, simulator, { modules = {}, env = {}, onStep = () => {} } = {}) {
  const program = { said: [], commands: 0, reader: undefined, hasEnded: false, error: undefined };
  const pipe = () => {
    const made = watched(simulator.connect());
    const bulkOut = made.bulkOut;
    made.bulkOut = async (...parameters) => {
      onStep("command");
      program.commands++;
      return bulkOut(...parameters);
    };
    return made;
  };
  const openReader = async (options) => {
    program.reader = await driver.openReader({ ...options, port: undefined, pipe });
    return program.reader;
  };
  const imports = {
    acr122l: { ...driver, openReader },
    "./open.js": { open: () => openReader({ wait: true, reconnect: true }) },
    ...modules,
  };
  const log = (...words) => {
    onStep("line");
    program.said.push(words.join(" "));
  };
  const body = source.replace(/^import (\{[^}]*\}) from (".*");$/gm, "const $1 = imports[$2];");
  const done = AsyncFunction(
    "imports",
    "console",
    "process",
    `"use strict"; ${body}`,
  )(imports, { log, error() {} }, { env, platform: process.platform, once() {} }).then(
    () => (program.hasEnded = true),
    (error) => (program.error = error),
  );
  program.stop = () => drive(Promise.all([program.reader?.close(), done]));
  onTestFinished(() => program.reader?.close());
  return program;
}

/** Lets the driver do all that it can about a fault. Then somebody replugs the reader, if it is still away. */
export async function recover(simulator, program, fault) {
  await elapse(fault === "endless-time-extensions" ? 130_000 : 25_000);
  simulator.clearFaults();
  if (program.reader?.connected && fault !== "stuck" && fault !== "crash") return;
  simulator.unplug();
  await elapse(500);
  simulator.plugIn();
  await elapse(9000);
}

export async function present(simulator, card) {
  simulator.lift();
  await elapse(300);
  simulator.place(card);
  await elapse(300);
}
