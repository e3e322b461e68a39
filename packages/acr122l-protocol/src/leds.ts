import { type BytesLike, checkChoice, NfcError, takeOptions } from "@acr122l/core";
import { decodeBlink, encodeBlink, LED_STATE } from "./blink.js";
import { correctionsOf } from "./corrections.js";
import { checkFlags, type Flags } from "./flags.js";
import { checkProfile, type FirmwareProfile } from "./profiles.js";
import { decodeEscapeResponse, decodeStatusResponse } from "./responses.js";

/** The four LEDs: the manual's LED_0 to LED_3. */
export type LedColor = "green" | "blue" | "orange" | "red";

/** Which LEDs are lit. One that is left out is dark. */
export type LedState = Flags<LedColor>;

const COLORS: readonly LedColor[] = ["green", "blue", "orange", "red"];

/** Sets all the LEDs that the profile's command reaches. */
export function encodeLeds(state: LedState, profile: FirmwareProfile): Uint8Array {
  state = takeOptions("encodeLeds", LED_STATE, state);
  const { ledOpcode, secondLed } = checkProfile(profile);
  const lit = checkFlags("An LED's name", state, COLORS).flatMap(([color, on]) => (on ? [color] : []));
  const corrections = correctionsOf(profile);
  const mask = lit.reduce((bits, color) => bits | (1 << corrections[`${color}LedBit`]), 0);
  if (ledOpcode === 0x41 || ledOpcode === 0x44)
    return Uint8Array.of(0xff, 0x00, ledOpcode, corrections.invertedLeds ? mask ^ 0x0f : mask, 0x00);

  const missing = lit.find((color) => color !== "green" && color !== secondLed);
  if (missing) {
    throw new NfcError(
      "UNSUPPORTED",
      `This reader drives a green and a ${secondLed} LED, and no ${missing} one.`,
    );
  }
  const [green, second] = [lit.includes("green"), lit.includes(secondLed)];
  const [low, high] = corrections.swappedLedPair ? [second, green] : [green, second];
  return ledOpcode === 0x40
    ? encodeBlink({ after: { green, [secondLed]: second } }, profile)
    : Uint8Array.of(0xe0, 0x00, 0x00, 0x29, 0x01, (low ? 1 : 0) | (high ? 2 : 0));
}

/** Checks the answer to {@link encodeLeds}. */
export function decodeLeds(response: BytesLike, profile: FirmwareProfile): void {
  if (checkProfile(profile).ledOpcode === 0x40) decodeBlink(response, profile);
  else (profile.ledOpcode === 0x29 ? decodeEscapeResponse : decodeStatusResponse)(response, "set the LEDs");
}

/** Says who drives the LEDs. Known only on firmware whose profile has `ledHandover`. */
export function encodeLedOwner(owner: "host" | "firmware"): Uint8Array {
  const isHost = checkChoice("owner", owner, ["host", "firmware"]) === "host";
  return Uint8Array.of(0xff, 0x00, 0x43, isHost ? 0xff : 0x00, 0x00);
}
