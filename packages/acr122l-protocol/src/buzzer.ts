import { type BytesLike, checkInteger, NfcError, type Shape, takeOptions } from "@acr122l/core";
import { decodeBlink, encodeBlink } from "./blink.js";
import { correctionsOf } from "./corrections.js";
import { toByte, toUnits, UNIT_MS } from "./durations.js";
import { checkProfile, type FirmwareProfile, unsupported } from "./profiles.js";
import { decodeEscapeResponse, decodeStatusResponse } from "./responses.js";

/** One beep or several. Durations are rounded to the nearest 100 ms. */
export interface BeepPattern {
  /** From 100 to 25,500. Default 100. */
  readonly durationMs?: number | undefined;
  /** The silence after each beep: 0, or 100 to 25,500. Default 100 if there are several, otherwise 0. */
  readonly pauseMs?: number | undefined;
  /** From 1 to 255. Default 1. */
  readonly repeats?: number | undefined;
}

/** The shape of a {@link BeepPattern}. */
export const BEEP_PATTERN: Shape<BeepPattern> = {
  name: "pattern",
  fields: {
    durationMs: { also: ["ms", "onMs"] },
    pauseMs: { also: ["gapMs", "offMs"] },
    repeats: { also: ["times", "count"] },
  },
};

/** A pattern as the reader plays it: with defaults, and rounded. */
export function beepTiming(pattern: BeepPattern): Record<"durationMs" | "pauseMs" | "repeats", number> {
  if (typeof pattern !== "object" || pattern === null) {
    throw new NfcError("INVALID_ARGUMENT", "A beep takes options, such as { durationMs: 300 }.");
  }
  const {
    durationMs = UNIT_MS,
    repeats = 1,
    pauseMs = repeats > 1 ? UNIT_MS : 0,
  } = takeOptions("beepTiming", BEEP_PATTERN, pattern);
  return {
    durationMs: toUnits("durationMs", durationMs, false) * UNIT_MS,
    pauseMs: toUnits("pauseMs", pauseMs, true) * UNIT_MS,
    repeats: checkInteger("repeats", repeats, 1, 0xff),
  };
}

/** Sounds the buzzer. The answer may come only once it is over. The escape takes one beep, with no pause. */
export function encodeBeep(pattern: BeepPattern, profile: FirmwareProfile): Uint8Array {
  const { durationMs, pauseMs, repeats } = beepTiming(takeOptions("encodeBeep", BEEP_PATTERN, pattern));
  const { beepUnitMs } = correctionsOf(checkProfile(profile));
  const [on, off] = [toByte("durationMs", durationMs, beepUnitMs), toByte("pauseMs", pauseMs, beepUnitMs)];
  switch (profile.buzzerCommand) {
    case "pseudo-apdu":
      return Uint8Array.of(0xff, 0x00, 0x42, 0x00, 0x03, on, off, repeats);
    case "blink":
      return encodeBlink({ buzzer: "first", firstMs: durationMs, secondMs: pauseMs, repeats }, profile);
    case "escape":
      if (repeats > 1 || pauseMs > 0)
        throw unsupported(profile, "command for a beep pattern", "buzzerCommand");
      return Uint8Array.of(0xe0, 0x00, 0x00, 0x28, 0x01, on);
  }
}

/** Checks the answer to {@link encodeBeep}. */
export function decodeBeep(response: BytesLike, profile: FirmwareProfile): void {
  if (checkProfile(profile).buzzerCommand === "blink") decodeBlink(response, profile);
  else (profile.buzzerCommand === "escape" ? decodeEscapeResponse : decodeStatusResponse)(response, "beep");
}
