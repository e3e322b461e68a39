import { checkInteger } from "@acr122l/core";
import type { FirmwareProfile } from "./firmware.js";
import { decodeEscapeResponse, decodeStatusResponse } from "./responses.js";

/** The manual's unit. That the escape has the same one is inferred. */
const UNIT_MS = 100;

/** One beep of 100 to 25,500 ms, rounded to the nearest 100. The answer may come only once it is over. */
export function encodeBeep(durationMs: number, profile: FirmwareProfile): Uint8Array {
  const units = Math.round(checkInteger("durationMs", durationMs, UNIT_MS, 0xff * UNIT_MS) / UNIT_MS);
  return profile.buzzerCommand === "escape"
    ? Uint8Array.of(0xe0, 0x00, 0x00, 0x28, 0x01, units)
    : Uint8Array.of(0xff, 0x00, 0x42, 0x00, 0x03, units, 0x00, 0x01);
}

/** Checks the answer to {@link encodeBeep}. */
export function decodeBeep(response: Uint8Array, profile: FirmwareProfile): void {
  (profile.buzzerCommand === "escape" ? decodeEscapeResponse : decodeStatusResponse)(response, "beep");
}
