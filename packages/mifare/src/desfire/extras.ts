import { type Cure, checkInteger, checkObject, type Shape, toBytes, toHex } from "@acr122l/core";
import { invalid } from "../common/checks.js";

/**
 * The part of a card's settings that this driver does not interpret, such as secure dynamic messaging (SDM),
 * additional access rights or key sets. Settings that were read have it only if the card reports any.
 */
export interface DesfireExtras {
  /** The option byte, less the bits that have a field of their own. In a file, `0x40` is SDM. */
  readonly optionBits: number;
  /** The bytes that follow the known fields, as hex. */
  readonly bytes: string;
}

export const EXTRAS: Shape<DesfireExtras> = { fields: { optionBits: {}, bytes: { common: true } } };

/** To be spread into settings. */
export function extrasOf(optionBits: number, bytes: Uint8Array): { extras?: DesfireExtras } {
  return optionBits !== 0 || bytes.length > 0 ? { extras: { optionBits, bytes: toHex(bytes) } } : {};
}

export function checkExtras(extras: DesfireExtras = { optionBits: 0, bytes: "" }): {
  optionBits: number;
  bytes: Uint8Array;
} {
  const { optionBits, bytes } = checkObject("extras", extras, '{ optionBits: 0, bytes: "" }');
  return {
    optionBits: checkInteger("extras.optionBits", optionBits, 0, 0xff),
    bytes: toBytes(bytes, "extras.bytes"),
  };
}

/** For a command that has no room for them. `harmlessBits` are option bits that change nothing. */
export function refuseExtras(extras: DesfireExtras | undefined, cure: Cure, harmlessBits = 0): void {
  const { optionBits, bytes } = checkExtras(extras);
  if ((optionBits & ~harmlessBits) === 0 && bytes.length === 0) return;
  throw invalid("These settings have extras that would be lost, so nothing was sent.", cure);
}
