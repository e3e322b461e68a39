import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, constants, openSync, writeSync } from "node:fs";
import { open, readFile, writeFile } from "node:fs/promises";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { createCard, saveCard } from "@acr122l/simulator";
import { describe, expect, onTestFinished, test } from "vitest";
import { PatientWriter } from "../src/files/patient-writer.js";
import { jsonLines, scratchFile, start } from "./cli.js";

const startLine = (line, env) => start(["--simulate", "--json", ...line.split(" ")], env);
const lastLine = (text) => JSON.parse(text.trimEnd().split("\n").at(-1));

function newPipe() {
  const path = scratchFile("pipe");
  execFileSync("mkfifo", [path]);
  return path;
}

/** Opens both ends, and leaves no room for another byte. */
function fill(pipe) {
  const descriptor = openSync(pipe, constants.O_RDWR | constants.O_NONBLOCK);
  onTestFinished(() => closeSync(descriptor));
  expect(() => {
    for (;;) writeSync(descriptor, "x");
  }).toThrow("EAGAIN");
}

describe.skipIf(process.platform === "win32")("a signal", () => {
  test.each([
    ["inspect PIPE", "SIGINT"],
    ["ndef read --card classic-1k --keys PIPE", "SIGTERM"],
    ["ndef write --card ntag213 --mime a/b=PIPE", "SIGHUP"],
    ["info --card PIPE", "SIGINT"],
    ["lcd image PIPE", "SIGINT"],
  ])("ends '%s' while the pipe is silent: %s", async (line, signal) => {
    const pipe = newPipe();
    const command = startLine(line.replace("PIPE", pipe));
    // This waits for the command to open the other end.
    const writer = await open(pipe, "w");
    command.child.kill(signal);
    expect(lastLine((await command.done).stderr).code).toBe("ABORTED");
    await writer.close();
  });

  test("ends the wait for somebody to read a trace", async () => {
    const command = startLine(`ndef write --card ntag213 --uri example.com --trace ${newPipe()}`);
    await command.until("stderr", "no scheme");
    command.child.kill("SIGINT");
    const { status, stderr } = await command.done;
    expect([status, lastLine(stderr).code]).toEqual([1, "ABORTED"]);
  });

  test("ends a command whose trace is stuck in a full pipe", async () => {
    const pipe = newPipe();
    fill(pipe);
    const command = startLine(`apdu FFCA000000 --card ntag213 --trace ${pipe}`);
    await command.until("stdout", "9000");
    command.child.kill("SIGINT");
    expect(await command.done).toMatchObject({ status: 1, stderr: expect.stringContaining("pipe was full") });
  });

  test("ends a command whose output nobody takes", async () => {
    const pipe = newPipe();
    fill(pipe);
    const stdout = openSync(pipe, "w");
    const bin = fileURLToPath(new URL("../bin/acr122l.js", import.meta.url));
    const child = spawn(process.execPath, [bin, "--simulate", "selftest", "--json"], {
      stdio: ["ignore", stdout, "pipe"],
    });
    closeSync(stdout);
    onTestFinished(() => void child.kill("SIGKILL"));
    await once(child.stderr, "data");
    child.kill("SIGTERM");
    expect(await once(child, "exit")).toEqual([null, "SIGTERM"]);
  });

  test("never ends a command before its reader is closed, however often it comes", async () => {
    const NODE_OPTIONS = `--import ${new URL("slow-close.js", import.meta.url).href}`;
    const { child, until, done } = startLine("watch", { NODE_OPTIONS });
    await until("stderr", "Waiting");
    child.kill("SIGINT");
    await until("stderr", "closing");
    for (const signal of ["SIGINT", "SIGTERM", "SIGINT", "SIGTERM", "SIGHUP", "SIGHUP"]) {
      child.kill(signal);
      await delay(300);
    }
    expect([child.exitCode, child.signalCode]).toEqual([null, null]);
    child.stdin.end();
    expect(await done).toMatchObject({ status: 0, stderr: expect.stringContaining("Still closing") });
  });
});

describe.skipIf(process.platform === "win32")("left alone", () => {
  test("a command reads from one pipe and traces into another", async () => {
    const [card, trace] = [newPipe(), newPipe()];
    const command = startLine(`apdu FFCA000000 --card ${card} --trace ${trace}`);
    await writeFile(card, saveCard(createCard("classic-1k", { uid: "01020304" })));
    expect(jsonLines(await readFile(trace, "utf8"))[0].format).toBe("acr122l-trace");
    expect(await command.done).toMatchObject({ status: 0, stdout: '{"response":"010203049000"}\n' });
  });

  test("more than a pipe holds arrives whole and in order", async () => {
    const [pipe, { signal }] = [newPipe(), new AbortController()];
    const received = readFile(pipe, "utf8");
    const writer = await PatientWriter.open(pipe, 0o600, signal);
    const lines = ["a", "b", "c"].map((letter) => letter.repeat(100_000));
    for (const line of lines) writer.write(line);
    await writer.drain(signal);
    closeSync(writer.descriptor);
    expect(await received).toBe(lines.join(""));
  });
});
