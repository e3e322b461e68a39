import {
  type BytesLike,
  COMMAND_OPTIONS,
  type CommandOptions,
  checkObject,
  concatBytes,
  NfcError,
  type Shape,
  toBytes,
} from "@acr122l/core";
import type { IrreversibleOptions } from "@acr122l/nfc-tags";
import { numberAt } from "../common/bytes.js";
import { invalid } from "../common/checks.js";
import { xor } from "../common/cipher.js";
import { CARD_LEVEL, type Channel } from "./channel.js";
import type { Command } from "./command.js";
import { checkConfirmed, checkKeyNumber, flag } from "./fields.js";
import {
  type DesfireKeyInfo,
  type DesfireKeySettings,
  encodeKeySettings,
  parseKeyInfo,
} from "./key-settings.js";
import { DESFIRE_KEY, type DesfireKey, isDesfireKey, keyTypeBits, parseKey, type StoredKey } from "./keys.js";
import type { DesfireScheme } from "./secure/handshake.js";

/** Options of {@link MifareDesfire.authenticate}. */
export interface DesfireAuthenticateOptions extends CommandOptions {
  /** Default: `"ev1"`, which suits every key type and every DESFire but the first. */
  readonly scheme?: DesfireScheme | undefined;
}

export const AUTHENTICATE_OPTIONS: Shape<DesfireAuthenticateOptions> = {
  fields: { ...COMMAND_OPTIONS.fields, scheme: {} },
};

/** Options of {@link MifareDesfire.changeKey}. */
export interface DesfireChangeKeyOptions extends CommandOptions {
  /** The key as it is now, with its version if it is of the DES family. Needed unless it is the session's own. */
  readonly oldKey?: DesfireKey | undefined;
}

export const CHANGE_KEY_OPTIONS: Shape<DesfireChangeKeyOptions> = {
  fields: {
    ...COMMAND_OPTIONS.fields,
    oldKey: { holds: DESFIRE_KEY, also: ["currentKey", "previousKey", ["key", isDesfireKey]] },
  },
};

/** Switches of the whole card. Neither can be switched off again. */
export interface DesfireConfiguration {
  /** Refuse every format from now on. Default: false. */
  readonly disableFormat?: boolean | undefined;
  /** Show a new random UID at every tap. Default: false. */
  readonly randomUid?: boolean | undefined;
}

export const CONFIGURATION: Shape<DesfireConfiguration> = {
  name: "configuration",
  fields: { disableFormat: {}, randomUid: { also: ["randomId"] } },
};

const MAX_ATS_LENGTH = 20;

export function authenticate(
  channel: Channel,
  keyNumber: number,
  key: DesfireKey,
  options: DesfireAuthenticateOptions,
): Promise<void> {
  return channel.authenticate(keyNumber, parseKey(key), options.scheme ?? "ev1", options);
}

export async function readKeySettings(channel: Channel, options: CommandOptions): Promise<DesfireKeyInfo> {
  return parseKeyInfo(await channel.run({ name: "GetKeySettings", code: 0x45, reply: "some" }, options));
}

export async function readKeyVersion(
  channel: Channel,
  keyNumber: number,
  options: CommandOptions,
): Promise<number> {
  const header = [checkKeyNumber(keyNumber)];
  return numberAt(await channel.run({ name: "GetKeyVersion", code: 0x64, header, reply: 1 }, options), 0, 1);
}

export async function changeKey(
  channel: Channel,
  keyNumber: number,
  newKey: DesfireKey,
  options: DesfireChangeKeyOptions,
): Promise<void> {
  checkKeyNumber(keyNumber);
  const key = parseKey(newKey, "newKey");
  const oldKey = options.oldKey === undefined ? undefined : parseKey(options.oldKey, "oldKey");
  const session = channel.authenticated("ChangeKey");
  const atCardLevel = channel.application === CARD_LEVEL;
  if (atCardLevel && keyNumber !== 0) throw invalid("keyNumber must be 0 while no application is selected.");
  const sameCipher = (other: StoredKey) => keyTypeBits(other.type) === keyTypeBits(session.keyType);
  if (!atCardLevel && !sameCipher(key)) {
    throw invalid(
      `This application has ${session.keyType} keys for good, and cannot take one of type ${key.type}.`,
    );
  }
  const version = key.type === "aes" ? [key.version] : [];
  const header = [keyNumber | (atCardLevel ? keyTypeBits(key.type) : 0)];
  const command = { name: "ChangeKey", code: 0xc4, header, mode: "enciphered", changesCard: true } as const;
  if (keyNumber === session.keyNumber) {
    await channel.run({ ...command, data: concatBytes(key.bytes, version), endsSession: true }, options);
  } else if (oldKey && sameCipher(oldKey)) {
    const data = concatBytes(xor(key.bytes, oldKey.bytes), version);
    await channel.run({ ...command, data, checkedKey: key.bytes }, options);
  } else {
    throw invalid(
      `oldKey must be the present ${session.keyType} key ${keyNumber}, since the session has another key.`,
    );
  }
}

export async function changeKeySettings(
  channel: Channel,
  settings: DesfireKeySettings,
  options: IrreversibleOptions,
): Promise<void> {
  const data = Uint8Array.of(encodeKeySettings(settings));
  if (!settings.settingsChangeable)
    checkConfirmed(options, "With settingsChangeable false, the settings are frozen for good.");
  if (!settings.masterKeyChangeable)
    checkConfirmed(options, "With masterKeyChangeable false, the master key is frozen.");
  await channel.run(
    { name: "ChangeKeySettings", code: 0x54, data, mode: "enciphered", changesCard: true },
    options,
  );
}

export function formatCard(channel: Channel, options: CommandOptions): Promise<void> {
  return runAsOwner(channel, { name: "FormatPICC", code: 0xfc, changesCard: true }, options);
}

/** Runs a command that only the card's master key may give. */
async function runAsOwner(channel: Channel, command: Command, options: CommandOptions): Promise<void> {
  if (channel.authenticated(command.name).keyNumber !== 0 || channel.application !== CARD_LEVEL) {
    throw new NfcError(
      "AUTHENTICATION_FAILED",
      `${command.name} needs the card's master key, so it was not sent. Select application 0 and authenticate with key 0.`,
    );
  }
  await channel.run(command, options);
}

function configurationCommand(option: number, data: Uint8Array): Command {
  return {
    name: "SetConfiguration",
    code: 0x5c,
    header: [option],
    data,
    mode: "enciphered",
    changesCard: true,
  };
}

export function setConfiguration(
  channel: Channel,
  configuration: DesfireConfiguration,
  options: IrreversibleOptions,
): Promise<void> {
  const { disableFormat = false, randomUid = false } = checkObject(
    "configuration",
    configuration,
    "{ randomUid: true }",
  );
  const flags = flag("disableFormat", disableFormat, 0x01) | flag("randomUid", randomUid, 0x02);
  if (flags === 0)
    throw invalid("configuration must set disableFormat or randomUid: neither can be switched off.");
  checkConfirmed(
    options,
    "A card never shows its real UID again after randomUid, and never formats after disableFormat.",
  );
  return runAsOwner(channel, configurationCommand(0x00, Uint8Array.of(flags)), options);
}

export function setDefaultKey(channel: Channel, key: DesfireKey, options: CommandOptions): Promise<void> {
  const { bytes, version } = parseKey(key);
  const data = concatBytes(bytes, new Uint8Array(24 - bytes.length), [version]);
  return runAsOwner(channel, configurationCommand(0x01, data), options);
}

export function setAts(channel: Channel, ats: BytesLike, options: IrreversibleOptions): Promise<void> {
  const bytes = toBytes(ats, "ats");
  const [length, format = 0] = bytes;
  const announced = [0x10, 0x20, 0x40].filter((bit) => format & bit).length;
  if (length !== bytes.length || length > MAX_ATS_LENGTH || length < 2 + announced || format & 0x80) {
    throw invalid(
      `ats must be 2 to ${MAX_ATS_LENGTH} bytes without a CRC: its own length, T0, and at least the bytes that T0 announces.`,
    );
  }
  checkConfirmed(options, "An ATS that readers cannot work with puts the card out of reach for good.");
  return runAsOwner(channel, { ...configurationCommand(0x02, bytes), openEnded: true }, options);
}
