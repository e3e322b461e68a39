import { expect, test } from "vitest";
import { ndefToJson } from "../src/index.js";

const WIFI = { kind: "wifi", ssid: "Lobby", networkKey: "hunter22", attributes: [{ type: 0x100e }] };

test("bytes become hex at every depth", () => {
  const icon = { kind: "mime", mediaType: "image/png", data: Buffer.from([0x89, 0x0a]) };
  const poster = {
    kind: "smart-poster",
    uri: "tel:1",
    records: [icon],
    partIds: { uri: Uint8Array.of(0xab) },
  };
  expect(ndefToJson([poster])).toEqual([
    { ...poster, records: [{ ...icon, data: "890A" }], partIds: { uri: "AB" } },
  ]);
});

test("Wi-Fi keys are given only on request", () => {
  const qrText = { kind: "text", text: "WIFI:S:Lobby;P:hunter22;;" };
  const poster = { kind: "smart-poster", uri: "tel:1", records: [{ ...WIFI, password: "hunter22" }] };
  expect(ndefToJson([WIFI, qrText, poster])).toEqual([
    { kind: "wifi", ssid: "Lobby" },
    { kind: "text", text: "(hidden)" },
    { ...poster, records: [{ kind: "wifi", ssid: "Lobby" }] },
  ]);
  expect(ndefToJson([WIFI, qrText], { showKeys: true })).toEqual([WIFI, qrText]);
});

test.each([
  [[WIFI], "records must be an array"],
  [[[null]], "records[0] must be an object"],
  [[[WIFI], { showKeys: "no" }], "showKeys must be"],
])("%j is refused", (args, message) => {
  expect(() => ndefToJson(...args)).toThrow(message);
});
