// QEMU's usb-ccid is a reader that we did not write. Only the card in it is ours: ../host/passthru-card.js.
import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { CcidReader, openUsbPipe } from "@acr122l/ccid-transport";
import { toHex } from "@acr122l/core";
import { portsOf, run, until } from "./rig.js";

const readLengths = [];
let reader;
let card;

const counting = (from, length) => toHex(Array.from({ length }, (_, index) => (from + index) & 0xff));

before(async () => {
  const port = await until("QEMU's reader", () => portsOf("4433")[0]);
  await run("udevadm", "settle");
  const pipe = await openUsbPipe(port);
  const bulkIn = pipe.bulkIn.bind(pipe);
  pipe.bulkIn = async (maxLength) => {
    const bytes = await bulkIn(maxLength);
    readLengths.push(bytes.length);
    return bytes;
  };
  reader = await CcidReader.open(pipe);
  await reader.slot(0).waitForCard({ signal: AbortSignal.timeout(30_000) });
  card = await reader.slot(0).powerOn();
});
after(() => reader?.close());

test("QEMU's reader: powers the card on and exchanges an APDU", async () => {
  assert.equal(reader.descriptor.exchangeLevel, "tpdu");
  assert.equal(toHex(card.atr), "3BBE1100004101380000010000000000019000");
  assert.equal(toHex(await card.transmit("80 A4 00 00 02 55 55")), "80A400000255559000");
});

test("QEMU's reader: a reply of exactly 64 bytes does not put the next command one behind", async () => {
  readLengths.length = 0;
  assert.equal(toHex(await card.transmit("00 B0 00 00 34")), `${counting(0, 52)}9000`);
  assert.equal(toHex(await card.transmit("00 B0 00 A0 02")), "A0A19000");
  // The empty read is the trap. Without it this test would show nothing.
  // A status of 10 bytes comes between if the card's insertion is notified just now.
  assert.match(readLengths.join(" "), /^(10 )?64 0 (10 )?14$/);
});

test("QEMU's reader: commands and replies around the packet boundaries", async () => {
  for (const length of [51, 52, 53, 115, 116, 117, 180, 244, 255]) {
    assert.equal(
      toHex(await card.transmit(Uint8Array.of(0, 0xb0, 0, 7, length))),
      `${counting(7, length)}9000`,
    );
  }
  for (const length of [48, 49, 50, 113, 200]) {
    const command = `00D60000${toHex([length])}${counting(1, length)}`;
    assert.equal(toHex(await card.transmit(command)), `${command}9000`);
  }
});

test("QEMU's reader: an Escape is refused by name, and the next command works", async () => {
  await assert.rejects(reader.slot(0).escape("E0 00 00 18 00"), { slotError: "CMD_NOT_SUPPORTED" });
  assert.equal(toHex(await card.transmit("00 B0 00 01 01")), "019000");
});

test("QEMU's reader: takes our parameters and gives them back", async () => {
  const data = Uint8Array.of(0x11, 0x00, 0x02, 0x0a, 0x00);
  await reader.slot(0).send({ type: "SetParameters", protocol: 0, data });
  const reply = await reader.slot(0).send({ type: "GetParameters" });
  assert.equal(reply.parameter, 0);
  assert.deepEqual(reply.data.subarray(0, 5), data);
});

test("QEMU's reader: a card that has been powered off is out of reach", async () => {
  await reader.slot(0).powerOff();
  await assert.rejects(card.transmit("00 B0 00 01 01"), { code: "CARD_REMOVED" });
});
