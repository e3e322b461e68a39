import { checkInteger, concatBytes, viewOf } from "@acr122l/core";
import { checkBytes, checkLength, invalid, malformed } from "../checks.js";
import { bigEndian } from "../numbers.js";
import type { RawRecord } from "./types.js";

/** The type name formats. */
export const Tnf = {
  empty: 0,
  wellKnown: 1,
  media: 2,
  uri: 3,
  external: 4,
  unknown: 5,
  unchanged: 6,
} as const;

/** No tag holds more: Type 3 counts 65,535 blocks of 16 bytes. */
export const MAX_MESSAGE_LENGTH = 0x100000;

const Flag = { begin: 0x80, end: 0x40, chunk: 0x20, short: 0x10, id: 0x08 } as const;
const TNF_MASK = 0x07;
const NOTHING = new Uint8Array();

interface Chunk {
  /** The flags and the TNF. */
  readonly header: number;
  readonly type: Uint8Array;
  readonly id: Uint8Array;
  readonly payload: Uint8Array;
}

/** Splits a message into its records, joining chunks. The records share no memory with it. */
export function splitMessage(message: Uint8Array): RawRecord[] {
  const records: RawRecord[] = [];
  let pending: Chunk[] = [];
  let offset = 0;
  let start = 0;
  const broken = (problem: string) =>
    malformed(`The NDEF message is damaged: the record at byte ${start} ${problem}.`);
  const take = (length: number): Uint8Array => {
    if (length > message.length - offset) throw broken("is cut short");
    offset += length;
    return message.subarray(offset - length, offset);
  };

  while (offset < message.length) {
    start = offset;
    const chunk = takeChunk(take);
    const problem =
      findFlagProblem(chunk, start === 0, offset === message.length) ??
      findTypeProblem(chunk, pending.length > 0);
    if (problem) throw broken(problem);
    pending.push(chunk);
    if (chunk.header & Flag.chunk) continue;
    const { header, type, id } = pending[0] ?? chunk;
    records.push({
      kind: "raw",
      tnf: header & TNF_MASK,
      type: new Uint8Array(type),
      ...(id.length > 0 && { id: new Uint8Array(id) }),
      payload: join(pending.map(({ payload }) => payload)),
    });
    pending = [];
  }
  return records;
}

function takeChunk(take: (length: number) => Uint8Array): Chunk {
  const takeByte = () => take(1)[0] ?? 0;
  const header = takeByte();
  const typeLength = takeByte();
  const payloadLength = header & Flag.short ? takeByte() : viewOf(take(4)).getUint32(0);
  const idLength = header & Flag.id ? takeByte() : 0;
  return { header, type: take(typeLength), id: take(idLength), payload: take(payloadLength) };
}

function findFlagProblem({ header }: Chunk, isFirst: boolean, isLast: boolean): string | undefined {
  if (Boolean(header & Flag.begin) !== isFirst) {
    return isFirst ? "is not marked as the first" : "is marked as the first";
  }
  if (Boolean(header & Flag.end) !== isLast) {
    return isLast ? "is not marked as the last" : "is marked as the last, yet bytes follow";
  }
  return isLast && header & Flag.chunk ? "lacks its last chunk" : undefined;
}

function findTypeProblem({ header, type, id, payload }: Chunk, continues: boolean): string | undefined {
  const tnf = header & TNF_MASK;
  if (continues) {
    if (tnf !== Tnf.unchanged) return "starts before the chunks of the one before have ended";
    return type.length + id.length > 0 ? "is a later chunk with a type or an ID" : undefined;
  }
  if (tnf === Tnf.unchanged) return "is a chunk that continues nothing";
  const hasContent = type.length + id.length + payload.length > 0 || header & Flag.chunk;
  return tnf === Tnf.empty && hasContent ? "is marked as empty, yet has content" : undefined;
}

/** Refuses a record that {@link splitMessage} would refuse, or whose fields do not fit their lengths. */
export function checkRawRecord(name: string, record: RawRecord): RawRecord {
  const { tnf, type, id = NOTHING, payload } = record;
  if (checkInteger(`${name}.tnf`, tnf, 0, TNF_MASK) === Tnf.unchanged) {
    throw invalid(`${name}.tnf cannot be 6, which marks a chunk.`, {
      options: ["chunkLength"],
      advice: "Pass chunkLength to write chunks.",
    });
  }
  const maxLength = (length: number) => (tnf === Tnf.empty ? 0 : length);
  checkLength(`${name}.type`, checkBytes(`${name}.type`, type), 0, maxLength(0xff));
  checkLength(`${name}.id`, checkBytes(`${name}.id`, id), 0, maxLength(0xff));
  checkLength(`${name}.payload`, checkBytes(`${name}.payload`, payload), 0, maxLength(MAX_MESSAGE_LENGTH));
  return record;
}

/** Joins checked records into a message, in the short form where that fits. */
export function joinRecords(
  records: readonly RawRecord[],
  chunkLength: number = MAX_MESSAGE_LENGTH,
): Uint8Array {
  const chunks = records.flatMap((record) => cutIntoChunks(record, chunkLength));
  return join(
    chunks.map((chunk, index) =>
      encodeChunk(chunk, (index === 0 ? Flag.begin : 0) | (index === chunks.length - 1 ? Flag.end : 0)),
    ),
  );
}

function cutIntoChunks({ tnf, type, id = NOTHING, payload }: RawRecord, chunkLength: number): Chunk[] {
  const count = Math.max(1, Math.ceil(payload.length / chunkLength));
  return Array.from({ length: count }, (_, index) => ({
    header: (index === 0 ? tnf : Tnf.unchanged) | (index < count - 1 ? Flag.chunk : 0),
    type: index === 0 ? type : NOTHING,
    id: index === 0 ? id : NOTHING,
    payload: payload.subarray(index * chunkLength, (index + 1) * chunkLength),
  }));
}

function encodeChunk({ header, type, id, payload }: Chunk, position: number): Uint8Array {
  const isShort = payload.length <= 0xff;
  return concatBytes(
    [header | position | (isShort ? Flag.short : 0) | (id.length > 0 ? Flag.id : 0), type.length],
    bigEndian(payload.length, isShort ? 1 : 4),
    id.length > 0 ? [id.length] : [],
    type,
    id,
    payload,
  );
}

/** `concatBytes` for more parts than a call can have arguments. */
export function join(parts: readonly Uint8Array[]): Uint8Array {
  return new Uint8Array(Buffer.concat(parts));
}
