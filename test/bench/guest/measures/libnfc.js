import assert from "node:assert/strict";
import { readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { cli, start } from "../../../usb/guest/rig.js";
import { compare, timeAndCount } from "../../rounds.js";
import { assertMemory } from "../check-dump.js";
import { CLASSIC, LATENCY_MS, NTAG, plugIn } from "../simulators.js";

const FILE = join(tmpdir(), "dump.mfd");
/** libnfc gives some replies only 100 ms, which a busy machine can miss. */
const TRIES = 3;
const simulator = await plugIn({ model: "acr122u" });
const tool = (command, ...args) => start(command, args).done;

const showsUid = ({ stdout }, card) =>
  assert.ok(stdout.replaceAll(" ", "").toUpperCase().includes(card.uid), stdout);
const leavesDump = (_, card) => assertMemory(readFileSync(FILE), card);

const running = (card, check, program) => async () => {
  for (let tries = 1; ; tries++) {
    rmSync(FILE, { force: true });
    await simulator.place(card);
    const { result, figures } = await timeAndCount(simulator, program);
    try {
      assert.equal(result.status, 0, result.stderr);
      check(result, card);
      return { ...figures, "first to last command, ms": await simulator.commandSpanMs() };
    } catch (error) {
      if (tries === TRIES) throw error;
      console.log(`Repeating a turn that failed: ${result.child.spawnargs.join(" ")}`);
    }
  }
};

const setting = `whole process, latency ${LATENCY_MS} ms`;
const ourDump = () => cli("dump", "--json", "--output", FILE);
await compare(`Start to UID, ${setting}`, {
  acr122l: running(CLASSIC, showsUid, () => cli("watch", "--json", "--count", "1")),
  // Type A alone, which is its quickest.
  "nfc-list": running(CLASSIC, showsUid, () => tool("nfc-list", "-t", "1")),
});
await compare(`Classic 1K dump, ${setting}`, {
  acr122l: running(CLASSIC, leavesDump, ourDump),
  "nfc-mfclassic": running(CLASSIC, leavesDump, () => tool("nfc-mfclassic", "r", "a", "u", FILE)),
});
await compare(`NTAG215 dump, ${setting}`, {
  acr122l: running(NTAG, leavesDump, ourDump),
  "nfc-mfultralight": running(NTAG, leavesDump, () => tool("nfc-mfultralight", "r", FILE)),
});
process.exit();
