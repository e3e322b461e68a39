import { toBytes, toHex } from "@acr122l/core";
import { onTestFinished } from "vitest";
import { SimulatedReader } from "../src/index.js";

/** The barest of hosts, so that these tests owe nothing to the driver. */
export function connect(options = {}) {
  const simulator = new SimulatedReader({ realTime: false, ...options });
  const pipe = simulator.connect();
  onTestFinished(() => pipe.close());
  const raw = async (hex) => {
    await pipe.bulkOut(toBytes(hex), 1000);
    return toHex(await pipe.bulkIn(320), " ");
  };
  const payloadOf = async (type, hex) => {
    const length = toBytes(hex).length;
    return (await raw(`${type} ${toHex([length & 0xff, length >> 8])} 0000 00 00 000000 ${hex}`)).slice(30);
  };
  return {
    simulator,
    pipe,
    raw,
    powerOn: () => payloadOf("62", ""),
    transmit: (hex) => payloadOf("6F", hex),
    escape: (hex) => payloadOf("6B", hex),
  };
}
