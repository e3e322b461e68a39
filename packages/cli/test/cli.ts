import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

const BIN = fileURLToPath(new URL("../bin/acr122l.js", import.meta.url));
// No test may open a reader that happens to be attached to this machine.
const EMPTY_BUS = new URL("empty-bus.js", import.meta.url).href;

/** Starts the built command. */
export function start(args, env = {}) {
  const child = spawn(process.execPath, ["--import", EMPTY_BUS, BIN, ...args], {
    env: { ...process.env, ...env },
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  const result = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      result[stream] += text;
    });
  }
  return {
    child,
    result,
    done: once(child, "close").then(([status]) => ({ ...result, status })),
    async until(stream, text) {
      while (!result[stream].includes(text)) await once(child[stream], "data");
    },
  };
}

export const run = (line, ...more) => start([...line.split(" ").filter(Boolean), ...more]).done;

export const jsonLines = (text) =>
  text
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));

export function scratchFile(name) {
  const folder = mkdtempSync(join(tmpdir(), "acr122l-cli-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return join(folder, name);
}
