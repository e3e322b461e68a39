import { checkChoice, NfcError, type Shape } from "@acr122l/core";
import { CORRECTION_NAMES, type Corrections, checkCorrection } from "./corrections.js";

/** The firmware families: the manual's, the two later ones of the ACR1222L, and the ACR122U. */
export type ProfileName = "acr122l" | "acr1222l-v3" | "acr1222l-v4" | "acr122u";

/** How one firmware family differs from the others, and any corrections for a unit that differs from its family. */
export interface FirmwareProfile extends Partial<Corrections> {
  /** The family. */
  readonly name: ProfileName;
  /**
   * What sets the LEDs: `FF 00 41` or `44` for all four, `FF 00 40` or `E0 00 00 29` for two. Never probe
   * for it: on later firmware `41` may set a timeout.
   */
  readonly ledOpcode: 0x41 | 0x44 | 0x40 | 0x29;
  /** Whether the host takes the LEDs over from the firmware, by `FF 00 43`, before it sets them. */
  readonly ledHandover: boolean;
  /** The LED that shares the two-LED commands with the green one. */
  readonly secondLed: "blue" | "red";
  /** Whether the firmware plays blink patterns, by `FF 00 40`. */
  readonly blinks: boolean;
  /** What sounds the buzzer: `FF 00 42`, `E0 00 00 28`, or a blink pattern without LEDs. */
  readonly buzzerCommand: "pseudo-apdu" | "escape" | "blink";
  /** How the display takes pixels, if there is one. */
  readonly display: "rows" | "tiles" | "none";
  /** Whether there are SAM sockets. */
  readonly sams: boolean;
  /** Whether there are the two data areas. */
  readonly dataAreas: boolean;
  /** What reaches the settings: `E0 00 00 20`, `21` and `33`; `FF 00 50` to `52`; or nothing known. */
  readonly settings: "escape" | "pseudo-apdu" | "none";
  /** Whether `E0 00 00 E0` is known to enter upgrade mode. */
  readonly upgradeMode: boolean;
  /** What reaches the PN532: `FF 00 00 00`, or `E0 00 00 24`, which means something else on other readers. */
  readonly directTransmit: "pseudo-apdu" | "escape";
  /** Whether Read and Update Binary take several Classic blocks at once. */
  readonly severalBlocks: boolean;
  /** Whether opening waits a second for its first poll, and insists on the power-off that starts it. */
  readonly acr122uHabits: boolean;
}

/** A family's name, or fields to change. With a `name` among them, they change that family's profile. */
export type ProfileOverride = ProfileName | Partial<FirmwareProfile>;

type FamilyField = Exclude<keyof FirmwareProfile, keyof Corrections>;
type Row<Value> = readonly [acr122l: Value, v3: Value, v4: Value, acr122u: Value];

// The first column follows the manual, and the last the ACR122U's. The others follow the vendor's SDK and
// the clients that run on real units.
const TABLE: { readonly [Field in FamilyField]: Row<FirmwareProfile[Field]> } = {
  name: ["acr122l", "acr1222l-v3", "acr1222l-v4", "acr122u"],
  ledOpcode: [0x41, 0x44, 0x44, 0x40],
  ledHandover: [true, false, false, false],
  secondLed: ["blue", "blue", "blue", "red"],
  blinks: [true, false, false, true],
  buzzerCommand: ["pseudo-apdu", "escape", "escape", "blink"],
  display: ["rows", "rows", "tiles", "none"],
  sams: [true, true, true, false],
  dataAreas: [true, true, true, false],
  settings: ["none", "escape", "escape", "pseudo-apdu"],
  upgradeMode: [true, false, false, false],
  directTransmit: ["pseudo-apdu", "pseudo-apdu", "pseudo-apdu", "pseudo-apdu"],
  severalBlocks: [true, true, true, false],
  acr122uHabits: [false, false, false, true],
};
const FIELDS = Object.keys(TABLE) as FamilyField[];
/** Values that no family has, and that an override may choose. */
const ONLY_BY_CHOICE: Partial<Record<FamilyField, unknown>> = {
  ledOpcode: 0x29,
  directTransmit: "escape",
};

/** Every {@link ProfileName}. */
export const PROFILE_NAMES: readonly ProfileName[] = TABLE.name;

/** The shape of a {@link ProfileOverride}. */
export const PROFILE_OVERRIDE: Shape = {
  name: "profile",
  strict: true,
  // A name of one word, such as "display", may mean something else in a program's own configuration.
  fields: Object.fromEntries(
    [...FIELDS, ...CORRECTION_NAMES].map((name) => [name, /[A-Z]/.test(name) ? {} : { common: true }]),
  ),
};

/** The profile of a family, with an override applied. */
export function firmwareProfile(name: ProfileName, override: ProfileOverride = {}): FirmwareProfile {
  const changes = typeof override === "object" && override !== null ? override : { name: override };
  const column = PROFILE_NAMES.indexOf(checkChoice("profile", changes.name ?? name, PROFILE_NAMES));
  const profile: Record<string, unknown> = Object.fromEntries(FIELDS.map((key) => [key, TABLE[key][column]]));
  for (const [key, value] of Object.entries(changes).filter(([, value]) => value !== undefined)) {
    const field = checkChoice("A field of the profile", key, [...FIELDS, ...CORRECTION_NAMES]);
    if (CORRECTION_NAMES.includes(field)) checkCorrection(field, value);
    else checkFamilyField(field as FamilyField, value);
    profile[field] = value;
  }
  return profile as unknown as FirmwareProfile;
}

function checkFamilyField(field: FamilyField, value: unknown): void {
  const choices = [...new Set<unknown>([...TABLE[field], ONLY_BY_CHOICE[field] ?? TABLE[field][0]])];
  if (choices.includes(value)) return;
  const shown = choices.map((each) => (typeof each === "number" ? `${each} (0x${each.toString(16)})` : each));
  throw new NfcError("INVALID_ARGUMENT", `profile.${field} must be one of ${shown.join(", ")}.`);
}

export function checkProfile(profile: FirmwareProfile): FirmwareProfile {
  if (PROFILE_NAMES.includes(profile?.name)) return profile;
  throw new NfcError(
    "INVALID_ARGUMENT",
    "profile must be one that firmwareProfile or identifyFirmware gave.",
  );
}

/** The error for what a family is not known to have. */
export function unsupported(profile: FirmwareProfile, what: string, field: keyof FirmwareProfile): NfcError {
  if (checkProfile(profile).name === "acr122u")
    return new NfcError("UNSUPPORTED", `The ACR122U has no ${what}.`);
  return new NfcError("UNSUPPORTED", `Firmware of the ${profile.name} family has no known ${what}.`, {
    cure: { options: ["profile"], subject: field, advice: `To try it, override "${field}" in the profile.` },
  });
}
