import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";

/** What the process holds on to. Needs --expose-gc. */
export async function footprint() {
  // Node opens these at their first use, and a pipe or a terminal then has a handle. So every sample must have them.
  for (const stream of [process.stdout, process.stderr]) await new Promise((done) => stream.write("", done));
  // Twice, since finalisers free more.
  for (const _ of [1, 2]) {
    globalThis.gc();
    await delay(50);
  }
  const { heapUsed, external, rss } = process.memoryUsage();
  return {
    heapKb: Math.round((heapUsed + external) / 1024),
    residentKb: Math.round(rss / 1024),
    handles: process.getActiveResourcesInfo().length,
    descriptors: readdirSync("/proc/self/fd").length,
    threads: readdirSync("/proc/self/task").length,
  };
}

/** The first sample is taken warm. `allowanceKb` is for code that is still being compiled. */
export function assertFlat(samples, allowanceKb) {
  const [first, last] = [samples[0], samples.at(-1)];
  for (const count of ["handles", "descriptors", "threads"]) assert.equal(last[count], first[count], count);
  assert.ok(
    last.heapKb - first.heapKb <= allowanceKb,
    `The heap has grown by ${last.heapKb - first.heapKb} kB.`,
  );
}
