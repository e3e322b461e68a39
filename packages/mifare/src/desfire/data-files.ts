import {
  type BytesLike,
  type CommandOptions,
  checkInteger,
  concatBytes,
  PROGRESS_OPTIONS,
  type ProgressOptions,
  type Shape,
  toBytes,
} from "@acr122l/core";
import { littleEndian, split } from "../common/bytes.js";
import { invalid } from "../common/checks.js";
import type { Channel } from "./channel.js";
import { checkFileNumber, MAX_UINT24, malformed } from "./fields.js";
import {
  checkMode,
  type DesfireFileOptions,
  FILE_OPTIONS,
  knownFileSettings,
  modeFor,
  settingsIfReadable,
} from "./file-access.js";
import { partlyDone } from "./framer.js";

/** Options of a write. Progress is counted in bytes. */
export interface DesfireWriteOptions extends DesfireFileOptions, ProgressOptions {
  /** Where to start, in bytes from the start of the file or record. Default: 0. */
  readonly offset?: number | undefined;
}

export const WRITE_OPTIONS: Shape<DesfireWriteOptions> = {
  fields: {
    ...FILE_OPTIONS.fields,
    ...PROGRESS_OPTIONS.fields,
    offset: { also: ["position", "start"].map((name) => [name, Number.isInteger]) },
  },
};

/** Options of a read. Progress is counted in bytes, and is told along the way if the length is known. */
export interface DesfireReadOptions extends DesfireWriteOptions {
  /** How many bytes to read. Default: up to the end of the file. */
  readonly length?: number | undefined;
}

export const READ_OPTIONS: Shape<DesfireReadOptions> = {
  fields: { ...WRITE_OPTIONS.fields, length: { also: ["len"] } },
};

/** Which records to read. */
export interface DesfireRecordOptions extends DesfireFileOptions, ProgressOptions {
  /** How many of the newest records to leave out. Default: 0. */
  readonly skip?: number | undefined;
  /** How many to read, going back in time from there. Default: all. */
  readonly count?: number | undefined;
  /** The size of a record. Default: what the file's settings say. */
  readonly recordSize?: number | undefined;
}

export const RECORD_OPTIONS: Shape<DesfireRecordOptions> = {
  fields: {
    ...FILE_OPTIONS.fields,
    ...PROGRESS_OPTIONS.fields,
    skip: { also: ["offset"] },
    count: { also: ["limit"] },
    recordSize: {},
  },
};

/** How long transfers are cut up: by DESFire's `AF` frames, or by ISO 14443-4 underneath. */
export type DesfireChaining = "native" | "iso";

/** With its header, padding and MAC, this much fits in a short APDU and in one frame of a PN532. */
const ISO_PIECE = 208;

const READ_RIGHTS = ["read", "readWrite"] as const;
const WRITE_RIGHTS = ["write", "readWrite"] as const;

function span(file: number, start: number, count: number): Uint8Array {
  return concatBytes([file], littleEndian(start, 3), littleEndian(count, 3));
}

/** Reports the bytes on the wire, which outnumber the data, and leaves the last step to whoever verifies them. */
function progressOf({ onProgress }: ProgressOptions, before: number, total: number | undefined) {
  return (count: number): void => {
    if (total !== undefined && before + count < total) onProgress?.(before + count, total);
  };
}

export async function readData(
  channel: Channel,
  file: number,
  chaining: DesfireChaining,
  options: DesfireReadOptions,
): Promise<Uint8Array> {
  const { offset = 0, length } = options;
  checkInteger("offset", offset, 0, MAX_UINT24);
  if (length !== undefined) checkInteger("length", length, 1, MAX_UINT24 - offset);
  const mode = await modeFor(channel, file, READ_RIGHTS, options);
  const iso = chaining === "iso";
  const settings = iso && !length ? await knownFileSettings(channel, file, options) : channel.files.get(file);
  const total =
    length ?? (settings && "size" in settings && settings.size > offset ? settings.size - offset : undefined);
  const read = (done: number, count: number, reply: number | "some") => {
    const header = span(file, offset + done, count);
    const onBytes = progressOf(options, done, total);
    return channel.run({ name: "ReadData", code: iso ? 0xad : 0xbd, header, mode, reply, onBytes }, options);
  };
  const pieces: Uint8Array[] = [];
  if (!iso || total === undefined) pieces.push(await read(0, length ?? 0, total ?? "some"));
  else {
    for (let done = 0; done < total; done += ISO_PIECE) {
      const count = Math.min(ISO_PIECE, total - done);
      pieces.push(await read(done, count, count));
    }
  }
  const data = new Uint8Array(Buffer.concat(pieces));
  options.onProgress?.(data.length, data.length);
  return data;
}

function checkContents(data: BytesLike): Uint8Array {
  const bytes = toBytes(data, "data");
  if (bytes.length < 1 || bytes.length > MAX_UINT24) {
    throw invalid(`data must be 1 to ${MAX_UINT24} bytes, not ${bytes.length}.`);
  }
  return bytes;
}

const WRITE_COMMANDS = {
  native: { name: "WriteData", code: 0x3d },
  iso: { name: "WriteData", code: 0x8d, unframed: true },
  record: { name: "WriteRecord", code: 0x3b },
};

export async function write(
  channel: Channel,
  file: number,
  contents: BytesLike,
  kind: DesfireChaining | "record",
  options: DesfireWriteOptions,
): Promise<void> {
  const { offset = 0 } = options;
  const bytes = checkContents(contents);
  checkInteger("offset", offset, 0, MAX_UINT24 - bytes.length);
  if (kind === "record") channel.checkNotLate(WRITE_COMMANDS.record.name);
  const mode = await modeFor(channel, file, WRITE_RIGHTS, options);
  // A standard file takes no part in transactions.
  if (channel.isCallLate && (await settingsIfReadable(channel, file, options))?.type !== "standard")
    channel.checkNotLate(WRITE_COMMANDS[kind].name);
  let done = 0;
  for (const data of kind === "iso" ? split(bytes, ISO_PIECE) : [bytes]) {
    const header = span(file, offset + done, data.length);
    const onBytes = progressOf(options, done, bytes.length);
    try {
      await channel.run({ ...WRITE_COMMANDS[kind], header, data, mode, changesCard: true, onBytes }, options);
    } catch (error) {
      throw done > 0 ? partlyDone(error) : error;
    }
    const type = channel.files.get(file)?.type;
    if (kind === "record" || type === "backup") channel.uncommitted = "surely";
    else if (!type) channel.uncommitted ??= "perhaps";
    done += data.length;
    options.onProgress?.(done, bytes.length);
  }
}

export async function readRecords(
  channel: Channel,
  file: number,
  options: DesfireRecordOptions,
): Promise<Uint8Array[]> {
  const { skip = 0, count } = options;
  checkFileNumber(file);
  checkMode(options);
  checkInteger("skip", skip, 0, MAX_UINT24);
  if (count !== undefined) checkInteger("count", count, 1, MAX_UINT24);
  let { recordSize } = options;
  if (recordSize === undefined) {
    // The card refuses to read an empty file, which would end the session, so the count has to be fresh.
    if (count === undefined) channel.files.delete(file);
    const settings = await knownFileSettings(channel, file, options);
    if (!("recordSize" in settings))
      throw invalid(`File ${file} is a ${settings.type} file, and has no records.`);
    if (count === undefined && settings.recordCount <= skip) return [];
    recordSize = settings.recordSize;
  }
  checkInteger("recordSize", recordSize, 1, MAX_UINT24);
  const mode = await modeFor(channel, file, READ_RIGHTS, options);
  const total = count === undefined ? undefined : count * recordSize;
  const header = span(file, skip, count ?? 0);
  const onBytes = progressOf(options, 0, total);
  const data = await channel.run(
    { name: "ReadRecords", code: 0xbb, header, mode, reply: total ?? "some", onBytes },
    options,
  );
  if (data.length % recordSize !== 0)
    throw malformed("ReadRecords", `is not made of records of ${recordSize} bytes`);
  options.onProgress?.(data.length, data.length);
  return split(data, recordSize);
}

export async function clearRecords(channel: Channel, file: number, options: CommandOptions): Promise<void> {
  channel.checkNotLate("ClearRecordFile");
  await channel.run(
    { name: "ClearRecordFile", code: 0xeb, header: [checkFileNumber(file)], changesCard: true },
    options,
  );
  channel.uncommitted = "surely";
}
