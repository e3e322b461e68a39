import { SimulatedReader } from "@acr122l/simulator";
import { expect, test, vi } from "vitest";
import { listReaders, openReader } from "../src/index.js";

const bus = vi.hoisted(() => ({ findCcidDevices: vi.fn(), openUsbPipe: vi.fn() }));
vi.mock("@acr122l/ccid-transport", async (original) => ({ ...(await original()), ...bus }));

function attach(...ports) {
  const otherReader = { port: "3-1", vendorId: 0x08e6, productId: 0x4433 };
  bus.findCcidDevices.mockResolvedValue([
    otherReader,
    ...ports.map((port) => ({ port, vendorId: 0x072f, productId: 0x2206 })),
  ]);
  bus.openUsbPipe.mockReset().mockImplementation(async () => new SimulatedReader().connect());
}

test("other makers' readers are not listed", async () => {
  attach("1-1");
  expect(await listReaders()).toMatchObject([{ port: "1-1" }]);
});

test.each([
  [["1-1"], undefined, "1-1"],
  [["1-1", "1-2"], "1-2", "1-2"],
])("of %j, port %s opens %s", async (ports, port, opened) => {
  attach(...ports);
  await (await openReader({ port })).close();
  expect(bus.openUsbPipe.mock.calls).toEqual([[opened]]);
});

test.each([
  [[], undefined, "NO_READER", "is attached"],
  [["1-1"], "3-1", "NO_READER", "no reader on port 3-1. Attached: 1-1."],
  [["1-1", "1-2"], undefined, "SEVERAL_READERS", "1-1, 1-2"],
])("of %j, port %s is %s", async (ports, port, code, message) => {
  attach(...ports);
  await expect(openReader({ port })).rejects.toMatchObject({
    code,
    message: expect.stringContaining(message),
  });
  expect(bus.openUsbPipe).not.toHaveBeenCalled();
});
