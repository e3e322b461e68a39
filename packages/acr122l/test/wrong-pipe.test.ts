import { SimulatedReader } from "@acr122l/simulator";
import { expect, test } from "vitest";
import { openReader } from "../src/index.js";

const simulator = new SimulatedReader();

test.each([
  ["It is the simulator itself", simulator],
  ["It is a promise", Promise.resolve()],
  ["goes into the option port", "1-1.2"],
  ["It is a boolean", false],
  ["It is an object without", {}],
  ["returned the simulator itself", () => simulator],
  ["returned undefined", async () => {}],
  ["Calling it failed", simulator.connect],
  ["Calling it failed", SimulatedReader],
])("a wrong pipe is told what is expected, at once: %s", async (found, pipe) => {
  for (const options of [{}, { wait: true, reconnect: true }]) {
    const error = await openReader({ pipe, ...options }).catch((error) => error);
    expect(error.code).toBe("INVALID_ARGUMENT");
    expect(error.message).toMatch(/^pipe must be a UsbPipe, such as simulator.connect\(\), or a function/);
    expect(error.message).toContain(found);
  }
});

test("the function's own error is passed on", async () => {
  const error = new Error("No tunnel");
  await expect(openReader({ pipe: () => Promise.reject(error), wait: true })).rejects.toBe(error);
});

test("null stands for no pipe, as undefined does", async () => {
  const codeFor = (pipe) => openReader({ pipe, port: "0-0" }).catch(({ code }) => code);
  expect(await codeFor(null)).toBe(await codeFor(undefined));
  expect(await codeFor(null)).not.toBe("INVALID_ARGUMENT");
});
