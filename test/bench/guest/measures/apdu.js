import assert from "node:assert/strict";
import { openReader } from "acr122l";
import { compare, timeEach } from "../../rounds.js";
import { CLASSIC, plugIn } from "../simulators.js";

const APDUS_IN_A_TURN = 100;
const GET_UID = Uint8Array.of(0xff, 0xca, 0x00, 0x00, 0x00);
const RESPONSE = Buffer.from(`${CLASSIC.uid}9000`, "hex");
const POWER_ON = 0x62;
const XFR_BLOCK = 0x6f;
const HEADER_LENGTH = 10;
const READ_LENGTH = 320;
const readers = [];

async function openOurs({ port }) {
  const reader = await openReader({ port });
  readers.push(reader);
  const card = await reader.waitForCard();
  return () => card.transmit(GET_UID);
}

/** No queue, no timeout and no look at the reply's header. */
async function openBare({ port }, exchangeOver) {
  const { usb } = await import("usb");
  const device = usb
    .getDeviceList()
    .find((each) => `${each.busNumber}-${each.portNumbers?.join(".")}` === port);
  device.open();
  const ccid = device.interface(0);
  ccid.claim();
  const [bulkOut, bulkIn] = ["out", "in"].map((way) =>
    ccid.endpoints.find(
      (each) => each.direction === way && each.transferType === usb.LIBUSB_TRANSFER_TYPE_BULK,
    ),
  );
  const exchange = exchangeOver(bulkOut, bulkIn);
  let sequence = 0;
  const send = async (type, data) => {
    const reply = await exchange(Buffer.from([type, data.length, 0, 0, 0, 0, sequence++, 0, 0, 0, ...data]));
    return reply.subarray(HEADER_LENGTH);
  };
  await send(POWER_ON, []);
  return () => send(XFR_BLOCK, GET_UID);
}

/** As anybody would write it. */
const outThenIn = (bulkOut, bulkIn) => async (message) => {
  await bulkOut.transferAsync(message);
  return bulkIn.transferAsync(READ_LENGTH);
};

/** The quickest that we know: two transfers, used again and again, and submitted together. */
function reusingTransfers(bulkOut, bulkIn) {
  const buffer = Buffer.alloc(READ_LENGTH);
  let onReply;
  const write = bulkOut.makeTransfer(0, assert.ifError);
  const read = bulkIn.makeTransfer(0, (_error, _buffer, length) => onReply(buffer.subarray(0, length)));
  return (message) =>
    new Promise((resolve) => {
      onReply = resolve;
      write.submit(message);
      read.submit(buffer);
    });
}

const sending = (transmit) => () =>
  timeEach(APDUS_IN_A_TURN, async () => assert.ok(RESPONSE.equals(await transmit())));

let workers = 0;
process.on("worker", () => workers++);
const plugInWithCard = () => plugIn({ card: CLASSIC.name });
const simulators = [await plugInWithCard(), await plugInWithCard(), await plugInWithCard()];
const ours = sending(await openOurs(simulators[0]));
const bare = sending(await openBare(simulators[1], outThenIn));
const tuned = sending(await openBare(simulators[2], reusingTransfers));
await compare("One APDU", { acr122l: ours, "bare usb": bare, "bare usb, tuned": tuned }, { warmUps: 30 });
assert.equal(workers, 0);

// libusb has made its list, and there is no udevd to tell it of this reader.
const throughWorker = sending(await openOurs(await plugInWithCard()));
assert.equal(workers, 1);
await compare("One APDU through the worker thread", { worker: throughWorker, direct: ours }, { warmUps: 10 });
await Promise.all(readers.map((reader) => reader.close()));
process.exit();
