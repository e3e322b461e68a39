// The features must need no more than the transport interface promises, so here they get nothing else.
import { expect, test, vi } from "vitest";
import { openSimulated } from "./simulated.js";

vi.mock("../src/connection/usb-transport.js", async (original) => {
  const { openUsbTransport } = await original();
  const only = (object, names) => {
    const member = (name) => (typeof object[name] === "function" ? object[name].bind(object) : object[name]);
    return Object.defineProperties(
      {},
      Object.fromEntries(names.map((name) => [name, { get: () => member(name) }])),
    );
  };
  const CARD = ["atr", "protocol", "present", "transmit", "escape", "identifyBy", "reset", "waitForRemoval"];
  const plainSlot = (slot) =>
    Object.assign(only(slot, ["escape", "powerOff", "hasCard", "waitForCard", "waitForChange"]), {
      powerOn: async (options) => only(await slot.powerOn(options), CARD),
    });
  return {
    async openUsbTransport(...args) {
      const { transport, product } = await openUsbTransport(...args);
      const { usb: _, contactless, samSlots, ...rest } = transport;
      return {
        product,
        transport: { ...rest, contactless: plainSlot(contactless), samSlots: samSlots.map(plainSlot) },
      };
    },
  };
});

test.each(["acr122l", "acr1222l-v4"])(
  "an %s serves cards, its display, LEDs, buzzer and SAMs",
  async (model) => {
    const { reader, simulator } = await openSimulated({ model, sams: ["acos3"] });
    const records = [{ kind: "text", text: "Hello", language: "en" }];
    for (const name of ["classic-1k", "ntag213", "desfire", "felica"]) {
      simulator.place(name);
      const card = await reader.waitForCard();
      await card.ndef.format();
      await card.ndef.write(records);
      expect(await card.ndef.read()).toEqual(records);
      simulator.lift();
      await card.waitForRemoval();
    }
    expect(await reader.show("Welcome", { color: "green", beep: true })).toBe(true);
    expect(simulator.lcd.lines[0]).toMatch("Welcome");
    expect(simulator.leds.green).toBe(true);
    expect(await (await reader.openSam(0)).transmit("80 84 00 00 08")).toHaveLength(10);
  },
);

test("what only USB can tell is unsupported", async () => {
  const { reader } = await openSimulated();
  expect(() => reader.device).toThrow(expect.objectContaining({ code: "UNSUPPORTED" }));
  expect(() => reader.descriptor).toThrow(expect.objectContaining({ code: "UNSUPPORTED" }));
});
