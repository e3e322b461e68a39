import { COMMAND_OPTIONS, type CommandOptions, checkChoice, type Shape } from "@acr122l/core";
import { IRREVERSIBLE_OPTIONS, type IrreversibleOptions } from "@acr122l/nfc-tags";
import type { Channel } from "./channel.js";
import { type DesfireMode, MODES } from "./command.js";
import { isDenied } from "./desfire-error.js";
import { checkConfirmed, checkFileNumber } from "./fields.js";
import {
  createFileCommand,
  type DesfireAccess,
  type DesfireFile,
  type DesfireFileSettings,
  type DesfireProtection,
  encodeProtection,
  MODE,
  parseFileSettings,
} from "./file-settings.js";

/** Options of a call that reaches into a file. */
export interface DesfireFileOptions extends CommandOptions {
  /**
   * How the contents travel. A stated mode is used or the call fails. By default it follows from the file's
   * settings, which are read once; state it if the application does not let this session read them.
   */
  readonly mode?: DesfireMode | undefined;
}

export const FILE_OPTIONS: Shape<DesfireFileOptions> = { fields: { ...COMMAND_OPTIONS.fields, mode: MODE } };

export const CHANGE_FILE_OPTIONS: Shape<DesfireFileOptions & IrreversibleOptions> = {
  fields: { ...FILE_OPTIONS.fields, ...IRREVERSIBLE_OPTIONS.fields },
};

export async function createFile(
  channel: Channel,
  file: number,
  definition: DesfireFile,
  options: CommandOptions,
): Promise<void> {
  const command = createFileCommand(file, definition);
  channel.files.delete(file);
  await channel.run(command, options);
}

export async function deleteFile(channel: Channel, file: number, options: CommandOptions): Promise<void> {
  channel.files.delete(checkFileNumber(file));
  await channel.run({ name: "DeleteFile", code: 0xdf, header: [file], changesCard: true }, options);
}

export async function readFileSettings(
  channel: Channel,
  file: number,
  options: CommandOptions,
): Promise<DesfireFileSettings> {
  const header = [checkFileNumber(file)];
  const bytes = await channel.run({ name: "GetFileSettings", code: 0xf5, header, reply: "some" }, options);
  const settings = parseFileSettings(bytes);
  channel.files.set(file, structuredClone(settings));
  return settings;
}

export async function knownFileSettings(
  channel: Channel,
  file: number,
  options: CommandOptions,
): Promise<DesfireFileSettings> {
  return channel.files.get(file) ?? readFileSettings(channel, file, options);
}

/** Does not ask where a refusal would end a session or a transaction. Key 0 is never refused. */
export async function settingsIfReadable(
  channel: Channel,
  file: number,
  options: CommandOptions,
): Promise<DesfireFileSettings | undefined> {
  const { authentication, uncommitted } = channel;
  if (authentication ? authentication.keyNumber !== 0 : uncommitted) return channel.files.get(file);
  return knownFileSettings(channel, file, options).catch((error: unknown) => {
    if (authentication || !isDenied(error)) throw error;
    return undefined;
  });
}

export function checkMode({ mode }: DesfireFileOptions): DesfireMode | undefined {
  return mode === undefined ? undefined : checkChoice("mode", mode, MODES);
}

/** The mode of an access that any of `rights` allows. */
export async function modeFor(
  channel: Channel,
  file: number,
  rights: readonly (keyof DesfireAccess)[],
  options: DesfireFileOptions,
): Promise<DesfireMode> {
  checkFileNumber(file);
  return checkMode(options) ?? modeUnder(channel, await knownFileSettings(channel, file, options), rights);
}

/** A key that has the right gets the file's mode, even where the access is also free. */
export function modeUnder(
  channel: Channel,
  { mode, access }: DesfireProtection,
  rights: readonly (keyof DesfireAccess)[],
  alsoFree = false,
): DesfireMode {
  const holders = rights.map((right) => access[right]);
  const keyNumber = channel.authentication?.keyNumber;
  if (keyNumber !== undefined && holders.includes(keyNumber)) return mode;
  return alsoFree || holders.includes("free") ? "plain" : mode;
}

export async function changeFileSettings(
  channel: Channel,
  file: number,
  protection: DesfireProtection,
  options: DesfireFileOptions & IrreversibleOptions,
): Promise<void> {
  const header = [checkFileNumber(file)];
  // Bad settings are refused before anything is read.
  encodeProtection(protection);
  if (protection.access.change === "never") {
    checkConfirmed(options, `With access.change "never", the settings of file ${file} are frozen for good.`);
  }
  const stated = checkMode(options);
  let present: DesfireFileSettings | undefined;
  if (!stated) present = await knownFileSettings(channel, file, options);
  else if (!protection.extras) present = await settingsIfReadable(channel, file, options);
  const mode = stated ?? (present?.access.change === "free" ? "plain" : "enciphered");
  // The command replaces all settings, so it switches off whatever it leaves out.
  const extras = protection.extras ?? present?.extras;
  const data = encodeProtection({ mode: protection.mode, access: protection.access, extras });
  channel.files.delete(file);
  await channel.run(
    { name: "ChangeFileSettings", code: 0x5f, header, data, mode, changesCard: true },
    options,
  );
}
