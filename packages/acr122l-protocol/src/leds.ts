import { checkChoice, NfcError } from "@acr122l/core";
import type { FirmwareProfile } from "./firmware.js";

/** The four LEDs: the manual's LED_0 to LED_3. */
export type LedColor = "green" | "blue" | "orange" | "red";

/** Which LEDs are lit. One that is left out is dark. */
export type LedState = { readonly [Color in LedColor]?: boolean | undefined };

/** In the order of their bits. */
const COLORS: readonly LedColor[] = ["green", "blue", "orange", "red"];

/** Sets all four LEDs. */
export function encodeLeds(state: LedState, profile: FirmwareProfile): Uint8Array {
  if (typeof state !== "object" || state === null || Array.isArray(state)) {
    throw new NfcError("INVALID_ARGUMENT", "The LED state must be an object such as { green: true }.");
  }
  let mask = 0;
  for (const [color, lit = false] of Object.entries(state)) {
    const bit = COLORS.indexOf(checkChoice("An LED's name", color, COLORS));
    if (checkChoice(color, lit, [true, false])) mask |= 1 << bit;
  }
  return Uint8Array.of(0xff, 0x00, profile.ledOpcode, mask, 0x00);
}

/** Says who drives the LEDs. Known only on firmware whose profile has `ledHandover`. */
export function encodeLedOwner(owner: "host" | "firmware"): Uint8Array {
  const isHost = checkChoice("owner", owner, ["host", "firmware"]) === "host";
  return Uint8Array.of(0xff, 0x00, 0x43, isHost ? 0xff : 0x00, 0x00);
}
