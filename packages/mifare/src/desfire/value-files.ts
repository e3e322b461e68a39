import { checkInteger } from "@acr122l/core";
import { littleEndian, numberAt } from "../common/bytes.js";
import type { Channel } from "./channel.js";
import { checkFileNumber } from "./fields.js";
import { checkMode, type DesfireFileOptions, knownFileSettings, modeFor, modeUnder } from "./file-access.js";
import { MAX_VALUE } from "./file-settings.js";

const ANY_RIGHT = ["read", "write", "readWrite"] as const;

const CHANGES = {
  Credit: { code: 0x0c, rights: ["readWrite"] },
  Debit: { code: 0xdc, rights: ANY_RIGHT },
  LimitedCredit: { code: 0x1c, rights: ["write", "readWrite"] },
} as const;

export async function readValue(
  channel: Channel,
  file: number,
  options: DesfireFileOptions,
): Promise<number> {
  const header = [checkFileNumber(file)];
  let mode = checkMode(options);
  if (!mode) {
    const settings = await knownFileSettings(channel, file, options);
    mode = modeUnder(channel, settings, ANY_RIGHT, settings.type === "value" && settings.freeRead);
  }
  return numberAt(await channel.run({ name: "GetValue", code: 0x6c, header, mode, reply: 4 }, options), 0, 4);
}

export async function changeValue(
  channel: Channel,
  name: "Credit" | "Debit" | "LimitedCredit",
  file: number,
  amount: number,
  options: DesfireFileOptions,
): Promise<void> {
  const { code, rights } = CHANGES[name];
  const data = littleEndian(checkInteger("amount", amount, 0, MAX_VALUE), 4);
  channel.checkNotLate(name);
  const mode = await modeFor(channel, file, rights, options);
  await channel.run({ name, code, header: [file], data, mode, changesCard: true }, options);
  channel.uncommitted = "surely";
}
