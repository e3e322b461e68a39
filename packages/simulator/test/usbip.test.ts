// Bytes as in the kernel's usbip_protocol.rst. The kernel itself is the client in test/usb.
import { once } from "node:events";
import { connect } from "node:net";
import { toBytes, toHex } from "@acr122l/core";
import { expect, onTestFinished, test, vi } from "vitest";
import { SimulatedReader } from "../src/index.js";

const u32 = (value) => value.toString(16).padStart(8, "0").toUpperCase();
const importRequest = (busId) => `0111 8003 00000000 ${toHex(Buffer.from(busId)).padEnd(64, "0")}`;
const submit = (sequence, direction, endpoint, length, setup = "00".repeat(8)) =>
  `${[1, sequence, 0x10002, direction, endpoint, 0, length, 0, 0, 0].map(u32).join("")}${setup}`;
const unlink = (sequence, target) => [2, sequence, 0x10002, 0, 0, target].map(u32).join("").padEnd(96, "0");
const reply = (command, sequence, status, length = 0) =>
  [command, sequence, 0, 0, 0, status >>> 0, length].map(u32).join("").padEnd(96, "0");

async function serve() {
  const simulator = new SimulatedReader();
  const server = await simulator.serveUsbIp({ port: 0 });
  onTestFinished(() => server.close());
  const dial = () => {
    const socket = connect({ port: server.port, host: server.host, noDelay: true });
    let received = "";
    socket.on("data", (bytes) => {
      received += toHex(bytes);
    });
    return {
      socket,
      closed: once(socket, "close").catch(() => {}),
      send: (hex) => socket.write(toBytes(hex)),
      async take(length) {
        while (received.length < 2 * length) await once(socket, "data");
        const taken = received.slice(0, 2 * length);
        received = received.slice(2 * length);
        return taken;
      },
    };
  };
  const attach = async () => {
    const client = dial();
    client.send(importRequest("1-1"));
    expect(await client.take(320)).toMatch(/^0111000300000000.{576}000000010000000200000002072F2206/);
    return client;
  };
  return { simulator, server, dial, attach };
}

test("listens on loopback, and lists one device with a smart card interface", async () => {
  const { server, dial } = await serve();
  const client = dial();
  client.send("0111 8005 00000000");
  expect(await client.take(328)).toMatch(/^011100050000000000000001.*072F2206.*0B000000$/);
  expect(server.host).toBe("127.0.0.1");
});

test("answers GET_DESCRIPTOR up to the length asked, and stalls a class request", async () => {
  const client = await (await serve()).attach();
  client.send(submit(1, 1, 0, 8, "8006000100000800"));
  expect(await client.take(56)).toBe(`${reply(3, 1, 0, 8)}1201000200000040`);
  client.send(submit(2, 0, 0, 0, "2101000000000000"));
  expect(await client.take(48)).toBe(reply(3, 2, -32));
});

test("holds a read until its reply exists, however the request is cut", async () => {
  const client = await (await serve()).attach();
  for (const byte of toBytes(`${submit(1, 1, 2, 320)}${submit(2, 0, 2, 10)}65000000000007000000`)) {
    client.socket.write(Uint8Array.of(byte));
    await new Promise(setImmediate);
  }
  expect(await client.take(48)).toBe(reply(3, 2, 0, 10));
  expect(await client.take(58)).toBe(`${reply(3, 1, 0, 10)}81000000000007020000`);
});

test("an unlinked read takes nothing, and a finished one is reported as such", async () => {
  const { simulator, attach } = await serve();
  const client = await attach();
  client.send(submit(1, 1, 1, 8) + unlink(2, 1));
  expect(await client.take(48)).toBe(reply(4, 2, -104));
  simulator.place("classic-1k");
  client.send(submit(3, 1, 1, 8));
  expect(await client.take(50)).toBe(`${reply(3, 3, 0, 2)}5003`);
  client.send(unlink(4, 3));
  expect(await client.take(48)).toBe(reply(4, 4, 0));
});

test("refuses a wrong bus id and a second host, until the first has left", async () => {
  const { simulator, dial, attach } = await serve();
  const first = await attach();
  for (const [busId, status] of [
    ["2-1", 4],
    ["1-1", 2],
  ]) {
    const client = dial();
    client.send(importRequest(busId));
    expect(await client.take(8)).toBe(`01110003${u32(status)}`);
  }
  first.socket.destroy();
  await vi.waitFor(() => simulator.connect().close());
  await attach();
});

test.each([
  ["an unknown command", u32(9).padEnd(96, "0")],
  ["a write of 4 GB", submit(1, 0, 2, 0xffffffff)],
])("hangs up on %s, and serves the next client", async (_, request) => {
  const { attach } = await serve();
  const client = await attach();
  client.send(request);
  await client.closed;
  await attach();
});

test("unplugging closes the connection", async () => {
  const { simulator, attach } = await serve();
  const client = await attach();
  simulator.unplug();
  await client.closed;
  expect(client.socket.destroyed).toBe(true);
});

test("a port that is taken is a clear error", async () => {
  const { server } = await serve();
  await expect(new SimulatedReader().serveUsbIp({ port: server.port })).rejects.toThrow(
    /EADDRINUSE.*another port/,
  );
});
