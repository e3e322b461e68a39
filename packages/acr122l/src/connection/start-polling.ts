import {
  correctionsOf,
  type FirmwareProfile,
  type PollingFlag,
  pollingSetting,
  type SettingCodec,
} from "@acr122l/acr122l-protocol";
import { type CommandOptions, isNfcError, type NfcError } from "@acr122l/core";
import { type Escape, readSetting, writeSetting } from "../transport/reader-commands.js";
import type { Transport } from "../transport/transport.js";
import { attempt, attemptTwice, findsNoCardsError } from "./attempts.js";

type Codec = SettingCodec<PollingFlag>;

/** The reader's polling setting, once it has been put right. */
export interface Polling {
  /** Whether another program had changed it. */
  readonly wasChanged: boolean;
  readonly automaticAts: boolean;
  /** Why it is not known, if the reader has the setting by its profile and refuses to give it. */
  readonly failure?: NfcError;
}

/** The vendor's driver gives an ACR122U this long to find a card, and this many tries at its power-off. */
const FIRST_POLL_MS = 1000;
const POWER_OFF_TRIES = 10;
/** For what may cost a timeout each time. */
const TRIES = 2;
const EVERY_FLAG = 0xff;

/** Has the firmware poll for every kind of card. libnfc and others switch that off, and leave it so. */
export async function repairPolling(
  send: Escape,
  profile: FirmwareProfile,
  options: CommandOptions,
): Promise<Polling> {
  if (profile.settings === "none") return { wasChanged: false, automaticAts: true };
  const { keepsPolling } = correctionsOf(profile);
  const repair = async (codec: Codec, isOptional: boolean) => {
    const isRight = (setting: number) =>
      keepsPolling ? findsCards(codec, setting) : Object.values(codec.flagsOf(setting)).every(Boolean);
    const found = await attemptTwice(() => readSetting(send, codec, options));
    const needsWrite = isNfcError(found) ? !isOptional : !isRight(found);
    const setting = needsWrite ? await switchAllOn(send, codec, found, options) : found;
    if (!isNfcError(setting) && !findsCards(codec, setting))
      throw findsNoCardsError(
        "COMMAND_FAILED",
        "polling for cards is switched off, and cannot be switched on",
      );
    return { setting, wasChanged: needsWrite && !isNfcError(setting) };
  };
  const codec = pollingSetting(profile);
  const { setting, ...own } = await repair(codec, false);
  // Programs for later firmware also use the ACR122U's setting. Whether every unit has it is not known.
  const otherCodec = pollingSetting({ ...profile, settings: "pseudo-apdu" });
  const other = profile.settings === "escape" ? await repair(otherCodec, true) : undefined;
  const wasChanged = own.wasChanged || other?.wasChanged === true;
  if (!isNfcError(setting)) return { wasChanged, automaticAts: codec.flagsOf(setting).automaticAts ?? true };
  // Nobody can have changed a setting that a unit refuses. But an ACR122U that is silent may well be left off.
  if (setting.code !== "COMMAND_FAILED" && profile.settings === "pseudo-apdu") {
    const problem = "polling for cards may be switched off, and it does not answer the commands for that";
    throw findsNoCardsError(setting.code, problem, setting);
  }
  return { wasChanged, automaticAts: true, failure: setting };
}

/** An ACR122U does not poll before its first power-off. On other readers, this ends what a program left powered. */
export async function powerOffFirst(
  { usb }: Transport,
  profile: FirmwareProfile,
  options: CommandOptions,
): Promise<void> {
  for (let tries = 1; usb; tries++) {
    const reply = await attempt(() => usb.powerOff(options));
    if (!profile.acr122uHabits || (!isNfcError(reply) && reply !== "active")) return;
    if (tries < (isNfcError(reply, "COMMAND_FAILED") ? POWER_OFF_TRIES : TRIES)) continue;
    // An empty slot may refuse it, and one with a phantom card stays active. Both have heard it.
    if (!isNfcError(reply) || reply.code === "COMMAND_FAILED") return;
    throw findsNoCardsError(
      reply.code,
      "polling for cards starts with a power-off, which it does not answer",
      reply,
    );
  }
}

/** So that a card that lies there is known when the reader has been opened. One that is "active" now is a phantom. */
export async function waitForFirstPoll(
  { contactless, usb }: Transport,
  signal: AbortSignal | undefined,
): Promise<void> {
  const end = performance.now() + FIRST_POLL_MS;
  await attempt(async () => {
    while (usb && (await usb.status({ signal })) !== "inactive") {
      const retryMs = Math.ceil(end - performance.now());
      if (retryMs <= 0 || !(await contactless.waitForChange({ signal, retryMs }))) return;
    }
  });
}

/** Returns the setting as it is read back, or else as the write has echoed it, or else as it was found. */
async function switchAllOn(
  send: Escape,
  codec: Codec,
  found: number | NfcError,
  options: CommandOptions,
): Promise<number | NfcError> {
  const wanted = codec.change(isNfcError(found) ? 0 : found, codec.flagsOf(EVERY_FLAG));
  let setting = found;
  for (let tries = 0; tries < TRIES && setting !== wanted; tries++) {
    const echo = await attempt(() => writeSetting(send, codec, wanted, options));
    const readBack = await attempt(() => readSetting(send, codec, options));
    setting = [readBack, echo, setting].find((value) => !isNfcError(value)) ?? readBack;
  }
  return setting;
}

function findsCards(codec: Codec, setting: number): boolean {
  const { automatic = true, typeA, typeB, topaz, felica212, felica424 } = codec.flagsOf(setting);
  return automatic && [typeA, typeB, topaz, felica212, felica424].includes(true);
}
