import { expect, test, vi } from "vitest";
import { open, outcome, settle, useFakeTime } from "./scripted-pipe.js";

useFakeTime();

test.each([
  [271, 320],
  [256, 320],
  [65_554, 4160],
])(
  "for messages of up to %i bytes, a read asks for %i: whole packets, and room to spare",
  async (maxLength, read) => {
    const { pipe, slot } = await open({ maxLength });
    const bulkIn = vi.spyOn(pipe, "bulkIn");
    void outcome(slot.escape("01"));
    await settle();
    expect(bulkIn.mock.calls).toEqual([[read]]);
  },
);

test.each([
  [54, [64, 0]],
  [55, [65]],
])("a reader that needs an empty packet gets %i bytes as transfers of %j", async (length, transfers) => {
  const { pipe, slot } = await open({}, { quirks: { emptyPacketAfterCommand: true } });
  void outcome(slot.escape(new Uint8Array(length)));
  await settle();
  expect(pipe.written.map((hex) => hex.length / 2)).toEqual(transfers);
});
