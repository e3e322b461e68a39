import { type BytesLike, checkFlag, checkInteger, type Shape } from "@acr122l/core";
import { correctionsOf } from "./corrections.js";
import { checkFlags, type Flags } from "./flags.js";
import { checkProfile, type FirmwareProfile, unsupported } from "./profiles.js";
import { decodeEscapeByte, responseBytes, StatusError, splitResponse } from "./responses.js";

/**
 * What the firmware's polling does. The ACR1222L knows `typeA` and `typeB` only; the rest is the ACR122U's,
 * which polls only while `automatic` is set.
 */
export type PollingFlag =
  "typeA" | "typeB" | "topaz" | "felica212" | "felica424" | "shortInterval" | "automaticAts" | "automatic";

/** What the firmware does with its LEDs and buzzer. The ACR122U knows `beepOnCard` only. */
export type BehaviourFlag =
  "ledOnPolling" | "ledOnActivation" | "beepOnCard" | "beepOnChipReset" | "ledOnAccess";

const TYPE_BITS = new Map<PollingFlag, number>([
  ["typeA", 0x01],
  ["typeB", 0x02],
]);
const ACR122U_POLLING_BITS = new Map<PollingFlag, number>([
  ...TYPE_BITS,
  ["topaz", 0x04],
  ["felica212", 0x08],
  ["felica424", 0x10],
  ["shortInterval", 0x20],
  ["automaticAts", 0x40],
  ["automatic", 0x80],
]);
const BEHAVIOUR_BITS = new Map<BehaviourFlag, number>([
  ["ledOnPolling", 0x02],
  ["ledOnActivation", 0x04],
  ["beepOnCard", 0x10],
  ["beepOnChipReset", 0x20],
  ["ledOnAccess", 0x80],
]);

const flagsShape = (bits: Map<string, number>): Shape => ({
  name: "changes",
  strict: true,
  fields: Object.fromEntries([...bits.keys()].map((name) => [name, {}])),
});

/** The shape of changes to the polling setting. */
export const POLLING_FLAGS: Shape = flagsShape(ACR122U_POLLING_BITS);

/** The shape of changes to the LED and buzzer setting. */
export const BEHAVIOUR_FLAGS: Shape = flagsShape(BEHAVIOUR_BITS);

/** One byte of settings. Bits that have no name are kept as the reader had them. */
export interface SettingCodec<Flag extends string> {
  /** Asks for the byte. Goes by Escape, as the next does. */
  encodeRead(): Uint8Array;
  /** Sets the byte. */
  encodeWrite(value: number): Uint8Array;
  /** The byte, from the answer to either. */
  decode(response: BytesLike): number;
  /** The flags of a byte that this firmware knows. */
  flagsOf(value: number): Flags<Flag>;
  /** The byte with some flags changed. */
  change(value: number, changes: Flags<Flag>): number;
}

/** Which cards the firmware polls for. */
export function pollingSetting(profile: FirmwareProfile): SettingCodec<PollingFlag> {
  if (checkProfile(profile).settings === "none") throw unsupported(profile, "polling setting", "settings");
  if (profile.settings === "escape") return escapeSetting(0x20, TYPE_BITS, "polling setting");
  return {
    ...flagCodec(ACR122U_POLLING_BITS),
    encodeRead: () => Uint8Array.of(0xff, 0x00, 0x50, 0x00, 0x00),
    encodeWrite: (value) =>
      Uint8Array.of(0xff, 0x00, 0x51, checkInteger("The setting", value, 0, 0xff), 0x00),
    decode: decodePollingByte,
  };
}

/** The default behaviour of the LEDs and the buzzer. One client found that its unit lacks the command. */
export function behaviourSetting(profile: FirmwareProfile): SettingCodec<BehaviourFlag> {
  if (!correctionsOf(checkProfile(profile)).behaviourSetting)
    throw unsupported(profile, "readable LED and buzzer setting", "behaviourSetting");
  return escapeSetting(0x21, BEHAVIOUR_BITS, "LED and buzzer setting");
}

/** The ACR122U's one behaviour: whether it beeps at a card. It cannot be read back. */
export function encodeBeepOnCard(on: boolean): Uint8Array {
  return Uint8Array.of(0xff, 0x00, 0x52, checkFlag("beepOnCard", on) ? 0xff : 0x00, 0x00);
}

function escapeSetting<Flag extends string>(
  code: number,
  bits: Map<Flag, number>,
  name: string,
): SettingCodec<Flag> {
  return {
    ...flagCodec(bits),
    encodeRead: () => Uint8Array.of(0xe0, 0x00, 0x00, code, 0x00),
    encodeWrite: (value) =>
      Uint8Array.of(0xe0, 0x00, 0x00, code, 0x01, checkInteger("The setting", value, 0, 0xff)),
    decode: (response) => decodeEscapeByte(response, `give or take its ${name}`),
  };
}

function flagCodec<Flag extends string>(
  bits: Map<Flag, number>,
): Pick<SettingCodec<Flag>, "flagsOf" | "change"> {
  return {
    flagsOf: (value) =>
      Object.fromEntries([...bits].map(([flag, bit]) => [flag, (value & bit) !== 0])) as Flags<Flag>,
    change: (value, changes) =>
      checkFlags("A setting's name", changes, [...bits.keys()]).reduce((byte, [flag, on]) => {
        const bit = bits.get(flag) ?? 0;
        return on ? byte | bit : byte & ~bit;
      }, value),
  };
}

/** Units answer `xx`, `90 xx` or `xx 90 00`. */
function decodePollingByte(response: BytesLike): number {
  const action = "give or take its polling setting";
  const bytes = responseBytes(response);
  const [first = 0, second = 0] = bytes;
  if (bytes.length === 1) return first;
  if (bytes.length === 2 && first === 0x90) return second;
  const { data, statusWord } = splitResponse(bytes, action);
  if (data.length === 1 && statusWord === 0x9000) return first;
  throw new StatusError(action, statusWord);
}
