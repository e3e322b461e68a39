import {
  type BytesLike,
  checkChoice,
  checkObject,
  NfcError,
  type Shape,
  startsWith,
  takeOptions,
} from "@acr122l/core";
import { type Corrections, correctionsOf } from "./corrections.js";
import {
  checkProfile,
  type FirmwareProfile,
  firmwareProfile,
  PROFILE_OVERRIDE,
  type ProfileName,
  type ProfileOverride,
  unsupported,
} from "./profiles.js";
import {
  decodeEscapeByte,
  decodeEscapeResponse,
  decodeStatusResponse,
  ESCAPE_PREFIX,
  responseBytes,
} from "./responses.js";

/** A firmware version, and how to drive it. */
export interface Firmware {
  /** The version string, such as `ACR122L-USB V301`. Empty if the reader does not give it. */
  readonly version: string;
  /** The profile to drive the reader with. */
  readonly profile: FirmwareProfile;
  /** False when the version is of no known family, so that the nearest profile had to do. */
  readonly recognised: boolean;
}

const IDENTIFY_OPTIONS: Shape = {
  fields: { product: {}, override: { holds: PROFILE_OVERRIDE, also: ["profile"] } },
};

/** The two products, which are asked for their versions in different ways. Their USB ids tell them apart. */
export type Product = "acr122l" | "acr122u";

/** Clones of the ACR122U, with what their owners report that they need. */
const CLONES = new Map<string, Partial<Corrections>>([
  ["ACR122U305", {}],
  // It fails commands above 54 bytes, five of which are the header of a direct transmit.
  ["ACR122U602", { maxFrameLength: 49 }],
]);

/** Chooses the profile for a version string. */
export function identifyFirmware(
  version: string,
  options: { product?: Product | undefined; override?: ProfileOverride | undefined } = {},
): Firmware {
  if (typeof version !== "string") throw new NfcError("INVALID_ARGUMENT", "version must be a string.");
  options = takeOptions("identifyFirmware", IDENTIFY_OPTIONS, options);
  const { product = "acr122l", override } = checkObject("options", options);
  const [name, recognised] = familyOf(version, product);
  return { version, profile: { ...CLONES.get(version), ...firmwareProfile(name, override) }, recognised };
}

function familyOf(version: string, product: Product): [ProfileName, recognised: boolean] {
  if (isAcr122u(product) || version.startsWith("ACR122U"))
    return ["acr122u", /^ACR122U2\d\d$/.test(version) || CLONES.has(version)];
  const number = Number(/V(\d{3})/.exec(version)?.[1]);
  if (version.startsWith("ACR122L-USB")) return ["acr122l", number === 301];
  const isKnown = version.startsWith("ACR1222L") && number >= 300 && number < 500;
  return [number >= 400 ? "acr1222l-v4" : "acr1222l-v3", isKnown];
}

function isAcr122u(product: Product): boolean {
  return checkChoice("product", product, ["acr122l", "acr122u"]) === "acr122u";
}

/** Asks for the firmware version. Goes by Escape. */
export function encodeGetFirmwareVersion(product: Product = "acr122l"): Uint8Array {
  return isAcr122u(product)
    ? Uint8Array.of(0xff, 0x00, 0x48, 0x00, 0x00)
    : Uint8Array.of(0xe0, 0x00, 0x00, 0x18, 0x00);
}

/** The version string. Padding is dropped, and anything unprintable becomes `?`. */
export function decodeFirmwareVersion(response: BytesLike, product: Product = "acr122l"): string {
  const action = "give its firmware version";
  const bytes = responseBytes(response);
  // The ACR122U sends bare text, so only a status word alone is one.
  const isBare = isAcr122u(product) && bytes.length > 2 && bytes.at(-2) !== 0x90;
  // Like the vendor's driver, this does not rely on the length byte.
  const isWrapped = bytes.length > ESCAPE_PREFIX.length + 1 && startsWith(bytes, ESCAPE_PREFIX);
  const decode = isAcr122u(product) ? decodeStatusResponse : decodeEscapeResponse;
  const text = isWrapped ? bytes.subarray(ESCAPE_PREFIX.length + 1) : isBare ? bytes : decode(bytes, action);
  return Array.from(text, (code) => String.fromCharCode(code))
    .join("")
    .replace(/[\0 ]+$/, "")
    .replace(/[^ -~]/g, "?");
}

/** Asks for the serial number. Goes by Escape. */
export function encodeGetSerialNumber(profile: FirmwareProfile): Uint8Array {
  if (!correctionsOf(checkProfile(profile)).serialNumber)
    throw unsupported(profile, "serial number", "serialNumber");
  return Uint8Array.of(0xe0, 0x00, 0x00, 0x33, 0x00);
}

/** The serial number as bytes, since nobody documents whether it is text. */
export function decodeSerialNumber(response: BytesLike): Uint8Array {
  return decodeEscapeResponse(response, "give its serial number");
}

/** What entering upgrade mode takes. */
export interface UpgradeConfirmation {
  /** You know that the reader then is a USB drive, and may stay one until the vendor's tool has flashed it. */
  readonly confirm: "enter-upgrade-mode";
}

const CONFIRMATION: Shape<UpgradeConfirmation> = {
  name: "confirmation",
  fields: { confirm: {} },
  strict: true,
};

/** Enters firmware-upgrade mode. Goes by Escape. */
export function encodeEnterUpgradeMode(
  confirmation: UpgradeConfirmation,
  profile: FirmwareProfile,
): Uint8Array {
  if (takeOptions("encodeEnterUpgradeMode", CONFIRMATION, confirmation)?.confirm !== "enter-upgrade-mode") {
    throw new NfcError(
      "IRREVERSIBLE",
      "In upgrade mode the reader is a USB drive, and no way back is known but to flash it with the vendor's tool.",
      { cure: { options: ["confirm"], advice: 'To go ahead, pass { confirm: "enter-upgrade-mode" }.' } },
    );
  }
  if (!checkProfile(profile).upgradeMode) throw unsupported(profile, "upgrade command", "upgradeMode");
  return Uint8Array.of(0xe0, 0x00, 0x00, 0xe0, 0x00);
}

/** The status byte, whose values the manual does not give. */
export function decodeEnterUpgradeMode(response: BytesLike): number {
  return decodeEscapeByte(response, "enter upgrade mode");
}
