import { once } from "node:events";
import { createServer } from "node:net";

// The card in QEMU's usb-ccid reader. It speaks libcacard's VSCard protocol: type, reader, length, data.
const Message = { init: 1, status: 2, addReader: 3, atr: 5, apdu: 7 };
const HEADER_LENGTH = 12;
const HELLO = Buffer.from("565343440000000200000000", "hex");
const ATR = Buffer.from("3BBE1100004101380000010000000000019000", "hex");

/** READ BINARY gives Le bytes that count up from P2. Anything else is echoed. */
function respond(apdu) {
  const [, ins, , p2, le] = apdu;
  const data = ins === 0xb0 ? Array.from({ length: le || 256 }, (_, index) => p2 + index) : apdu;
  return Buffer.from([...data, 0x90, 0x00]);
}

export async function serveCard(socketPath) {
  const server = createServer((socket) => {
    const send = (type, data = Buffer.alloc(0)) => {
      const header = Buffer.alloc(HEADER_LENGTH);
      header.writeUInt32BE(type, 0);
      header.writeUInt32BE(data.length, 8);
      socket.write(Buffer.concat([header, data]));
    };
    let inserted = false;
    let unread = Buffer.alloc(0);
    socket.on("error", () => socket.destroy());
    socket.on("data", (chunk) => {
      unread = Buffer.concat([unread, chunk]);
      while (unread.length >= HEADER_LENGTH && unread.length >= HEADER_LENGTH + unread.readUInt32BE(8)) {
        const type = unread.readUInt32BE(0);
        const data = unread.subarray(HEADER_LENGTH, HEADER_LENGTH + unread.readUInt32BE(8));
        unread = unread.subarray(HEADER_LENGTH + data.length);
        if (type === Message.init) send(Message.addReader);
        if (type === Message.apdu) send(Message.apdu, respond(data));
        if (type === Message.status && !inserted) {
          inserted = true;
          send(Message.atr, ATR);
        }
      }
    });
    send(Message.init, HELLO);
  });
  await once(server.listen(socketPath), "listening");
  return server;
}
