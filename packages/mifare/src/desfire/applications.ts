import {
  type BytesLike,
  type CommandOptions,
  checkInteger,
  checkObject,
  concatBytes,
  type Shape,
  toBytes,
} from "@acr122l/core";
import { numberAt, split } from "../common/bytes.js";
import { invalid } from "../common/checks.js";
import type { Channel } from "./channel.js";
import type { Command } from "./command.js";
import { refuseExtras } from "./extras.js";
import { flag, isoIdBytes, MAX_KEY_NUMBER, MAX_UINT24, malformed, uint24 } from "./fields.js";
import {
  type DesfireKeyInfo,
  type DesfireKeySettings,
  encodeKeySettings,
  FACTORY_KEY_SETTINGS,
  KEY_SETTINGS,
  KeyOption,
} from "./key-settings.js";
import { type DesfireKeyType, keyTypeBits } from "./keys.js";

/** An application to create. */
export interface DesfireApplication {
  /** The cipher of its keys, which cannot be changed later. */
  readonly keyType: DesfireKeyType;
  /** 0 to 14. Default: 1. */
  readonly keyCount?: number | undefined;
  /** Default: everything is changeable and free, and key 0 changes the other keys. */
  readonly keySettings?: Partial<DesfireKeySettings> | undefined;
  /** The ID by which ISO 7816-4 commands select it. */
  readonly isoId?: number | undefined;
  /** The name by which they select it, 1 to 16 bytes. It needs an `isoId`. */
  readonly dfName?: BytesLike | undefined;
  /** Whether its data and record files have ISO IDs, which each of them then needs. Default: whether it has one. */
  readonly isoFileIds?: boolean | undefined;
}

export const APPLICATION: Shape<DesfireApplication> = {
  name: "application",
  fields: {
    keyType: {},
    keyCount: { also: ["numKeys", "numberOfKeys", "maxKeys", ["keys", Number.isInteger]] },
    keySettings: { holds: KEY_SETTINGS, also: ["settings"] },
    isoId: { also: ["isoFileId", "fid"] },
    dfName: {},
    isoFileIds: {},
  },
};

/** An application that ISO 7816-4 commands can select. */
export interface DesfireDfName {
  /** The application ID. */
  readonly id: number;
  /** The ISO file ID. */
  readonly isoId: number;
  /** The DF name, which may be empty. */
  readonly dfName: Uint8Array;
}

const MAX_NAME_LENGTH = 16;

export function selectApplication(channel: Channel, id: number, options: CommandOptions): Promise<void> {
  return channel.select(checkInteger("id", id, 0, MAX_UINT24), options);
}

export async function createApplication(
  channel: Channel,
  id: number,
  application: DesfireApplication,
  options: CommandOptions,
): Promise<void> {
  checkObject("application", application, '{ keyType: "aes", keyCount: 2 }');
  const {
    keyType,
    keyCount = 1,
    keySettings = {},
    isoId,
    dfName,
    isoFileIds = isoId !== undefined,
  } = application;
  const name = dfName === undefined ? undefined : toBytes(dfName, "dfName");
  if (name && (name.length < 1 || name.length > MAX_NAME_LENGTH)) {
    throw invalid(`dfName must be 1 to ${MAX_NAME_LENGTH} bytes, not ${name.length}.`);
  }
  if (isoId === undefined && (name || isoFileIds)) throw invalid("dfName and isoFileIds need an isoId.");
  const settings = {
    ...FACTORY_KEY_SETTINGS,
    ...checkObject("keySettings", keySettings, "{ freeListing: false }"),
  };
  // Either may be what readKeySettings() returned for another application.
  const copied = application as Partial<DesfireKeyInfo>;
  for (const { extras } of [copied, settings as typeof copied]) {
    refuseExtras(extras, {
      without: ["extras"],
      advice: "Leave them out to create an application without key sets.",
    });
  }
  const keys = checkInteger("keyCount", keyCount, 0, MAX_KEY_NUMBER + 1) | keyTypeBits(keyType);
  const header = concatBytes(
    uint24("id", id, 1),
    [encodeKeySettings(settings), keys | flag("isoFileIds", isoFileIds, KeyOption.isoFileIds)],
    isoId === undefined ? [] : isoIdBytes(isoId),
    name ?? [],
  );
  await channel.run({ name: "CreateApplication", code: 0xca, header, changesCard: true }, options);
}

export async function deleteApplication(
  channel: Channel,
  id: number,
  options: CommandOptions,
): Promise<void> {
  const header = uint24("id", id, 1);
  const endsSession = id === channel.application;
  await channel.run(
    { name: "DeleteApplication", code: 0xda, header, changesCard: true, endsSession },
    options,
  );
  if (endsSession) channel.leaveApplication();
}

export async function readFreeMemory(channel: Channel, options: CommandOptions): Promise<number> {
  return numberAt(await channel.run({ name: "FreeMem", code: 0x6e, reply: 3 }, options), 0, 3);
}

export function listApplications(channel: Channel, options: CommandOptions): Promise<number[]> {
  return listNumbers(channel, { name: "GetApplicationIDs", code: 0x6a }, 3, options);
}

export function listFiles(channel: Channel, options: CommandOptions): Promise<number[]> {
  return listNumbers(channel, { name: "GetFileIDs", code: 0x6f }, 1, options);
}

export function listIsoFileIds(channel: Channel, options: CommandOptions): Promise<number[]> {
  return listNumbers(channel, { name: "GetISOFileIDs", code: 0x61 }, 2, options);
}

async function listNumbers(
  channel: Channel,
  command: Pick<Command, "name" | "code">,
  itemSize: number,
  options: CommandOptions,
): Promise<number[]> {
  const list = await channel.run({ ...command, reply: { itemSize } }, options);
  return split(list, itemSize).map((item) => numberAt(item, 0, itemSize));
}

export async function listDfNames(channel: Channel, options: CommandOptions): Promise<DesfireDfName[]> {
  // Never in a session: the Proxmark3 project reports EV1 cards that disabled themselves for good over that.
  const frames = await channel.runAtCardLevel({ name: "GetDFNames", code: 0x6d, reply: "some" }, options);
  // A name has no length of its own: it ends with its frame.
  return frames.map((frame) => {
    if (frame.length < 5 || frame.length > 5 + MAX_NAME_LENGTH) {
      throw malformed("GetDFNames", `has an entry of ${frame.length} bytes`);
    }
    return {
      id: numberAt(frame, 0, 3),
      isoId: numberAt(frame, 3, 2),
      dfName: new Uint8Array(frame.subarray(5)),
    };
  });
}
