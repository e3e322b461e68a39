// pcscd with the vendor's driver is a host that we did not write: it checks the simulator.
import assert from "node:assert/strict";
import { test } from "node:test";
import { cli, plugIn, run, start, until } from "./rig.js";

const slotName = (slot) => `ACS ACR1222 3S PICC Reader 00 0${slot}`;
const compact = (hex) => hex?.replaceAll(" ", "");

async function scan() {
  const text = await run("pcsc_scan", "-c", "-n").catch(() => "");
  return text
    .split(/ Reader \d+: /)
    .filter((entry) => entry.startsWith("ACS"))
    .map((entry) => ({ name: entry.split("\n")[0], atr: compact(/ATR: (.*)/.exec(entry)?.[1]) }));
}

async function uidByPcsc() {
  const scriptor = start("scriptor", ["-r", slotName(0)]);
  scriptor.child.stdin.end("FF CA 00 00 00\n");
  return compact(/< ([0-9A-F ]+) 90 00 :/.exec((await scriptor.done).stdout)?.[1]);
}

test("pcscd sees what we see, and our error names it while it holds the reader", async (t) => {
  const { simulator } = await plugIn(t);
  const ours = {};
  for (const name of ["classic-1k", "desfire"]) {
    simulator.place(name);
    ours[name] = JSON.parse((await cli("watch", "--count", "1", "--json")).stdout);
  }
  simulator.lift();

  const pcscd = start("pcscd", ["--foreground"], { timeout: 0 });
  try {
    const slots = await until("four slots", async () => {
      const found = await scan();
      return found.length >= 4 && found;
    });
    assert.deepEqual(
      slots.map(({ name }) => name),
      [0, 1, 2, 3].map(slotName),
    );

    for (const [name, { atr, uid }] of Object.entries(ours)) {
      await until("an empty field", async () => (await scan())[0].atr === undefined);
      simulator.place(name);
      assert.equal(await until("the card", async () => (await scan())[0].atr), atr);
      assert.equal(await uidByPcsc(), uid);
      simulator.lift();
    }

    const { status, stderr } = await cli("info");
    assert.equal(status, 1);
    assert.match(stderr, /^acr122l: Another program holds the reader.*pcscd.*systemctl stop.*\n$/);
  } finally {
    pcscd.child.kill("SIGINT");
    await pcscd.done;
  }
  assert.equal((await cli("info")).status, 0);
});
