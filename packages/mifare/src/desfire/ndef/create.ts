import { type CommandOptions, concatBytes, NfcError, toHex, viewOf } from "@acr122l/core";
import { readKeySettings } from "../administration.js";
import {
  createApplication,
  type DesfireDfName,
  listDfNames,
  listFiles,
  readFreeMemory,
} from "../applications.js";
import { CARD_LEVEL, type Channel } from "../channel.js";
import { readData, write } from "../data-files.js";
import { hasStatus, isDenied } from "../desfire-error.js";
import { changeFileSettings, readFileSettings } from "../file-access.js";
import {
  createFileCommand,
  type DesfireDataFile,
  type DesfireProtection,
  encodeProtection,
} from "../file-settings.js";
import { readVersion } from "../identity.js";
import { parseKey, type StoredKey } from "../keys.js";
import type { DesfireScheme } from "../secure/handshake.js";
import { EV1_LAYOUT, IsoId, MF3ICD40_LAYOUT, type NdefLayout } from "./layout.js";

export interface NdefPlan {
  readonly masterKey: StoredKey | undefined;
  readonly size: number | undefined;
}

const DEFAULT_SIZE = 2048;
/** Memory is handed out in blocks of this size. */
const BLOCK_SIZE = 32;
/** Room for the application, its key, the capability container and the directory entries. */
const OVERHEAD = 256;
/** Where the capability container states the size of the NDEF file. */
const SIZE_OFFSET = 11;

const CC_FILE: DesfireDataFile = {
  type: "standard",
  size: 15,
  mode: "plain",
  access: { read: "free", write: 0, readWrite: 0, change: 0 },
};
/** Until it is written, so that no key is needed: a new application has the card's default key, which is secret. */
const OPEN_CC_FILE: DesfireDataFile = {
  ...CC_FILE,
  access: { read: "free", write: "free", readWrite: "free", change: "free" },
};
const NDEF_FILE: Omit<DesfireDataFile, "size"> = {
  type: "standard",
  mode: "plain",
  access: { read: "free", write: "free", readWrite: "free", change: 0 },
};

/**
 * Creates whatever is missing of the NDEF application, so it also finishes an attempt that was cut short. The
 * NDEF file comes last: a card that has one has all the rest.
 */
export async function createNdefApplication(
  channel: Channel,
  plan: NdefPlan,
  options: CommandOptions,
): Promise<void> {
  await channel.select(CARD_LEVEL, options);
  const { software, storageBytes } = await readVersion(channel, options);
  const layout = software.major === 0 ? MF3ICD40_LAYOUT : EV1_LAYOUT;
  const scheme = layout.hasIsoIds ? "ev1" : "legacy";
  // The first DESFire cannot tell how much is free.
  const freeBytes = layout.hasIsoIds ? await readFreeMemory(channel, options) : storageBytes;

  const exists = await channel.selectIfPresent(layout.application, options);
  const files = exists ? await inspect(channel, layout, options) : new Map<number, DesfireDataFile>();
  const [ccFile, ndefFile] = [files.get(layout.ccFile), files.get(layout.ndefFile)];
  let size = ndefFile?.size ?? chooseSize(plan.size, freeBytes - (exists ? 2 * BLOCK_SIZE : OVERHEAD));
  if (!exists) {
    if (plan.masterKey) await channel.authenticate(0, plan.masterKey, scheme, options);
    await addApplication(channel, layout, options);
    await channel.select(layout.application, options);
  }
  const hasKey = exists && (await tryFactoryKey(channel, layout, scheme, options));

  const createFile = (file: number, isoId: number, definition: DesfireDataFile) =>
    channel.run(
      createFileCommand(file, { ...definition, isoId: layout.hasIsoIds ? isoId : undefined }),
      options,
    );
  const plain = { ...options, mode: "plain" } as const;
  const isOpen = !ccFile || ccFile.access.change === "free";
  if (!ccFile) await createFile(layout.ccFile, IsoId.ccFile, OPEN_CC_FILE);
  if (isOpen || hasKey)
    await write(channel, layout.ccFile, capabilityContainer(layout, size), "native", plain);
  else size = await readPromisedSize(channel, layout, ndefFile?.size, options);
  if (isOpen) await changeFileSettings(channel, layout.ccFile, CC_FILE, plain);
  if (!ndefFile) await createFile(layout.ndefFile, IsoId.ndefFile, { ...NDEF_FILE, size });
}

/** Opens a session if the key is zeros. An application with another key is ours only if it is made like ours. */
async function tryFactoryKey(
  channel: Channel,
  layout: NdefLayout,
  scheme: DesfireScheme,
  options: CommandOptions,
): Promise<boolean> {
  try {
    await channel.authenticate(0, parseKey({ type: "des", bytes: new Uint8Array(8) }), scheme, options);
    return true;
  } catch (error) {
    if (!hasStatus(error, "AUTHENTICATION_ERROR")) throw error;
    const { keyType, keyCount, freeCreation } = await readKeySettings(channel, options);
    if (keyType !== "2k3des" || keyCount !== 1 || !freeCreation) throw foreign(layout, error);
    return false;
  }
}

/** The size of the NDEF file, according to a capability container that cannot be written any more. */
async function readPromisedSize(
  channel: Channel,
  layout: NdefLayout,
  presentSize: number | undefined,
  options: CommandOptions,
): Promise<number> {
  const found = await readData(channel, layout.ccFile, "native", { ...options, length: CC_FILE.size });
  const size = presentSize ?? viewOf(found).getUint16(SIZE_OFFSET);
  if (toHex(found) !== toHex(capabilityContainer(layout, size))) throw foreign(layout);
  return size;
}

function foreign({ application }: NdefLayout, cause?: unknown): NfcError {
  return new NfcError(
    "CARD_REFUSED",
    `Application 0x${application.toString(16)}, where NDEF belongs, holds something else and was left alone. Delete it, or use another card.`,
    { cause },
  );
}

async function addApplication(channel: Channel, layout: NdefLayout, options: CommandOptions): Promise<void> {
  const names = layout.hasIsoIds ? { isoId: IsoId.application, dfName: layout.dfName } : {};
  try {
    await createApplication(channel, layout.application, { keyType: "des", ...names }, options);
  } catch (cause) {
    if (!isDenied(cause)) throw cause;
    throw new NfcError("AUTHENTICATION_FAILED", "Only its master key may add an application to this card.", {
      cause,
      cure: { options: ["masterKey"], advice: "Pass it as masterKey." },
    });
  }
}

/** Returns the settings of the files, once it is clear that they are the beginnings of an NDEF application. */
async function inspect(
  channel: Channel,
  layout: NdefLayout,
  options: CommandOptions,
): Promise<Map<number, DesfireDataFile>> {
  if (layout.hasIsoIds) {
    const names = await listDfNames(channel, options).catch((error: unknown) => {
      if (!isDenied(error)) throw error;
    });
    const isOurs = ({ id, dfName }: DesfireDfName) =>
      id === layout.application && toHex(dfName) === layout.dfName;
    if (names && !names.some(isOurs)) throw foreign(layout);
    await channel.select(layout.application, options);
  }
  const files = await listFiles(channel, options).catch((error: unknown) => {
    throw isDenied(error) ? foreign(layout, error) : error;
  });
  if (files.some((file) => file !== layout.ccFile && file !== layout.ndefFile)) throw foreign(layout);
  const settings = new Map<number, DesfireDataFile>();
  for (const file of files) {
    const found = await readFileSettings(channel, file, options);
    if (found.type !== "standard") throw foreign(layout);
    const isLike = (ours: DesfireProtection) =>
      toHex(encodeProtection(found)) === toHex(encodeProtection(ours));
    const isOurs =
      file === layout.ccFile
        ? found.size === CC_FILE.size && [CC_FILE, OPEN_CC_FILE].some(isLike)
        : found.size <= 0xfffe && isLike(NDEF_FILE);
    if (!isOurs) throw foreign(layout);
    settings.set(file, found);
  }
  return settings;
}

function chooseSize(wanted: number | undefined, freeBytes: number): number {
  const room = Math.max(0, Math.floor(freeBytes / BLOCK_SIZE) * BLOCK_SIZE);
  const size = wanted ?? Math.max(BLOCK_SIZE, Math.min(DEFAULT_SIZE, room));
  if (size <= room) return size;
  throw new NfcError(
    "NO_SPACE",
    `The card has room for an NDEF file of ${room} bytes, not ${size}. Nothing was written.`,
    { cure: { options: ["size"], advice: "Pass a smaller size, or use another card." } },
  );
}

/** It allows reads of 59 bytes and writes of 52, which fit one frame, and grants both to anybody. */
function capabilityContainer({ mapping }: NdefLayout, size: number): Uint8Array {
  const words = (...values: number[]) => values.flatMap((value) => [value >> 8, value & 0xff]);
  return concatBytes(
    words(CC_FILE.size),
    [mapping],
    words(59, 52),
    [0x04, 0x06],
    words(IsoId.ndefFile, size),
    [0, 0],
  );
}
