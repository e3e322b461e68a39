import {
  type BytesLike,
  type CardLockOptions,
  COMMAND_OPTIONS,
  type CommandOptions,
  type Shape,
} from "@acr122l/core";
import { PACK } from "./authentication.js";
import type { UltralightModel } from "./products.js";
import { PROTECTION_SETTINGS, type ProtectionSettings } from "./protection.js";

/** Options of {@link MifareUltralight}. */
export interface MifareUltralightOptions extends CardLockOptions {
  /** Take the tag for this product without asking it. A wrong one can lock a tag by an ordinary write. */
  readonly product?: UltralightModel | undefined;
  /** The source of an Ultralight C's challenges, for tests that replay a capture. Default: cryptographic. */
  readonly random?: ((length: number) => Uint8Array) | undefined;
}

export const DRIVER_OPTIONS: Shape<MifareUltralightOptions> = {
  fields: { lock: {}, product: { also: ["model"] }, random: {} },
};

/** Options of {@link MifareUltralight.authenticatePassword}. */
export interface PasswordOptions extends CommandOptions {
  /** The 2 bytes with which the tag must answer. Default: any. */
  readonly pack?: BytesLike | undefined;
}

export const PASSWORD_OPTIONS: Shape<PasswordOptions> = { fields: { ...COMMAND_OPTIONS.fields, pack: PACK } };

/** A password to set, and what it is to protect. */
export interface NewPassword extends ProtectionSettings {
  /** The 4 bytes of the password. */
  readonly password: BytesLike;
  /** The 2 bytes with which the tag is to answer it. Default: as they are. */
  readonly pack?: BytesLike | undefined;
  /** From 1 to 7: after so many wrong passwords the protected pages are lost for good. 0 for no limit. Default: as it is. */
  readonly attemptLimit?: number | undefined;
}

export const NEW_PASSWORD: Shape<NewPassword> = {
  name: "settings",
  fields: {
    ...PROTECTION_SETTINGS,
    password: { also: ["pwd", "newPassword"] },
    pack: PACK,
    attemptLimit: { also: ["authLim", "authLimit", "attempts", "maxAttempts"], forGood: true },
  },
};

/** The key of an Ultralight C, and what it is to protect. */
export interface KeyProtection extends ProtectionSettings {
  /** The 16 bytes of the key that the tag has now. */
  readonly key: BytesLike;
}

export const KEY_PROTECTION: Shape<KeyProtection> = {
  name: "settings",
  fields: { ...PROTECTION_SETTINGS, key: {} },
};

/** How the read counter of an NTAG213, 215 or 216 is to work. */
export interface CounterSettings {
  /** Whether it counts the first read of each tap, and can be read. */
  readonly enabled: boolean;
  /** Whether reading it takes the password. Default: false. */
  readonly needsPassword?: boolean | undefined;
}

export const COUNTER_SETTINGS: Shape<CounterSettings> = {
  name: "settings",
  fields: {
    enabled: { also: ["on"] },
    needsPassword: { also: ["passwordProtected", "requirePassword", "requiresPassword", "protected"] },
  },
};
