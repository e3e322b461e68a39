import { checkChoice } from "@acr122l/core";
import { decodeEscapeResponse } from "./responses.js";

/** The firmware families of the ACR122L-USB. */
export type ProfileName = "acr122l" | "acr1222l-v3" | "acr1222l-v4";

/** How one firmware family differs from the others. */
export interface FirmwareProfile {
  /** The family. */
  readonly name: ProfileName;
  /** P1 of the four-LED command. Never probe for it: on later firmware `41` may set a timeout. */
  readonly ledOpcode: 0x41 | 0x44;
  /** Whether the host takes the LEDs over from the firmware, by `FF 00 43`, before it sets them. */
  readonly ledHandover: boolean;
  /** Which command is known to sound the buzzer: `FF 00 42` or `E0 00 00 28`. */
  readonly buzzerCommand: "pseudo-apdu" | "escape";
}

/** A firmware version, and how to drive it. */
export interface Firmware {
  /** The version string, such as `ACR122L-USB V301`. */
  readonly version: string;
  /** The profile to drive the reader with. */
  readonly profile: FirmwareProfile;
  /** False when the version is of no known family, so that the nearest profile had to do. */
  readonly recognised: boolean;
}

// The first follows the manual; the others follow the vendor's SDK and the clients that run on real units.
const PROFILES: Readonly<Record<ProfileName, Omit<FirmwareProfile, "name">>> = {
  acr122l: { ledOpcode: 0x41, ledHandover: true, buzzerCommand: "pseudo-apdu" },
  "acr1222l-v3": { ledOpcode: 0x44, ledHandover: false, buzzerCommand: "escape" },
  "acr1222l-v4": { ledOpcode: 0x44, ledHandover: false, buzzerCommand: "escape" },
};

/** The profile of a family. */
export function firmwareProfile(name: ProfileName): FirmwareProfile {
  return { name, ...PROFILES[checkChoice("profile", name, Object.keys(PROFILES) as ProfileName[])] };
}

/** Chooses the profile for a version string. */
export function identifyFirmware(version: string): Firmware {
  const number = Number(/V(\d{3})/.exec(version)?.[1]);
  if (version.startsWith("ACR122L-USB")) {
    return { version, profile: firmwareProfile("acr122l"), recognised: number === 301 };
  }
  return {
    version,
    profile: firmwareProfile(number >= 400 ? "acr1222l-v4" : "acr1222l-v3"),
    recognised: version.startsWith("ACR1222L") && number >= 300 && number < 500,
  };
}

/** Asks for the firmware version. Goes by Escape. */
export function encodeGetFirmwareVersion(): Uint8Array {
  return Uint8Array.of(0xe0, 0x00, 0x00, 0x18, 0x00);
}

/** The version string. Padding is dropped, and anything unprintable becomes `?`. */
export function decodeFirmwareVersion(response: Uint8Array): string {
  return String.fromCharCode(...decodeEscapeResponse(response, "give its firmware version"))
    .replace(/[\0 ]+$/, "")
    .replace(/[^ -~]/g, "?");
}
