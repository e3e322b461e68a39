import { concatBytes, toHex } from "@acr122l/core";

/** The epilogue of a T=1 block, as the ATR names it. */
export type Checksum = "lrc" | "crc";

/** What an S-block is about, in the order of the codes. */
const CONTROLS = ["resynch", "ifs", "abort", "wtx"] as const;
export type Control = "resynch" | "ifs" | "abort" | "wtx";

/** Why an R-block asks for a block, in the order of the codes. */
const FAULTS = ["none", "checksum", "other"] as const;
export type Fault = "none" | "checksum" | "other";

/** A block of ISO 7816-3, 11.3. A sequence number is 0 or 1. */
export type Block =
  | { readonly kind: "I"; readonly sequence: number; readonly more: boolean; readonly data: Uint8Array }
  | { readonly kind: "R"; readonly sequence: number; readonly fault: Fault }
  | { readonly kind: "S"; readonly control: Control; readonly isResponse: boolean; readonly value?: number };

/** What came in place of a block. */
export interface Damaged {
  readonly kind: "damaged";
  readonly fault: Fault;
}

export const MAX_DATA_LENGTH = 254;
/** NAD, PCB and LEN. */
export const PROLOGUE_LENGTH = 3;
/** The prologue and the longer checksum. */
export const MAX_OVERHEAD = 5;
const MORE = 0x20;

/** What can be told of a block without judging its checksum or its reserved bits. */
export interface BlockOutline {
  readonly kind: Block["kind"];
  readonly pcb: number;
  /** Whether it is an I-block that further ones continue. */
  readonly more: boolean;
  readonly requestsResynch: boolean;
  readonly data: Uint8Array;
}

export function encodeBlock(block: Block, checksum: Checksum): Uint8Array {
  const [pcb, data] = fieldsOf(block);
  const body = concatBytes([0x00, pcb, data.length], data);
  return concatBytes(body, checksumOf(body, checksum));
}

export function decodeBlock(bytes: Uint8Array, checksum: Checksum): Block | Damaged {
  const [nad, pcb = 0, length = 0] = bytes;
  const body = bytes.subarray(0, PROLOGUE_LENGTH + length);
  const expected = checksumOf(body, checksum);
  if (bytes.length !== PROLOGUE_LENGTH + length + expected.length) return { kind: "damaged", fault: "other" };
  if (toHex(bytes.subarray(body.length)) !== toHex(expected)) return { kind: "damaged", fault: "checksum" };
  const block =
    nad === 0 && length <= MAX_DATA_LENGTH ? blockOf(pcb, body.subarray(PROLOGUE_LENGTH)) : undefined;
  return block ?? { kind: "damaged", fault: "other" };
}

/** For an observer who does not know which checksum is in use. Undefined if the bytes are not shaped like a block. */
export function outlineBlock(bytes: Uint8Array): BlockOutline | undefined {
  const [nad, pcb = 0, length = 0] = bytes;
  const end = PROLOGUE_LENGTH + length;
  if (nad !== 0 || (bytes.length !== end + 1 && bytes.length !== end + 2)) return undefined;
  const kind = kindOf(pcb);
  const more = kind === "I" && (pcb & MORE) !== 0;
  return { kind, pcb, more, requestsResynch: pcb === 0xc0, data: bytes.subarray(PROLOGUE_LENGTH, end) };
}

function kindOf(pcb: number): Block["kind"] {
  return pcb < 0x80 ? "I" : pcb < 0xc0 ? "R" : "S";
}

function fieldsOf(block: Block): [pcb: number, data: ArrayLike<number>] {
  switch (block.kind) {
    case "I":
      return [(block.sequence << 6) | (block.more ? MORE : 0), block.data];
    case "R":
      return [0x80 | (block.sequence << 4) | FAULTS.indexOf(block.fault), []];
    case "S":
      return [
        (block.isResponse ? 0xe0 : 0xc0) | CONTROLS.indexOf(block.control),
        block.value === undefined ? [] : [block.value],
      ];
  }
}

function blockOf(pcb: number, data: Uint8Array): Block | undefined {
  if (kindOf(pcb) === "I") {
    return pcb & 0x1f ? undefined : { kind: "I", sequence: pcb >> 6, more: (pcb & MORE) !== 0, data };
  }
  if (kindOf(pcb) === "R") {
    const fault = FAULTS[pcb & 0x2f];
    return fault && data.length === 0 ? { kind: "R", sequence: (pcb >> 4) & 1, fault } : undefined;
  }
  const control = CONTROLS[pcb & 0x1f];
  const [value] = data;
  if (!control || data.length !== (control === "ifs" || control === "wtx" ? 1 : 0)) return undefined;
  if (control === "ifs" && (value === 0 || value === 0xff)) return undefined;
  return { kind: "S", control, isResponse: (pcb & 0x20) !== 0, ...(value !== undefined && { value }) };
}

/** The CRC is the one that libccid exchanges with real cards: reflected, not inverted, high byte first. */
export function checksumOf(bytes: Uint8Array, checksum: Checksum): number[] {
  if (checksum === "lrc") return [bytes.reduce((sum, byte) => sum ^ byte, 0)];
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0x8408 : crc >> 1;
  }
  return [crc >> 8, crc & 0xff];
}
