import { parseCcidDescriptor } from "@acr122l/ccid-transport";
import { viewOf } from "@acr122l/core";

// What masking, logging and replay need to know of CCID messages.

export const HEADER_LENGTH = 10;
export const DESCRIPTOR_LENGTH = 54;
export const Offset = { slot: 5, sequence: 6, status: 7, level: 8 } as const;
export const MessageType = { powerOn: 0x62, getSlotStatus: 0x65, escape: 0x6b, xfrBlock: 0x6f } as const;
export const FAILED = 0x40;
export const MORE_TIME = 0x80;

const MAX_PAYLOAD_LENGTH = 65_538;
const ACR122U_PACKET_SIZE = 64;

/** The length of the reply that these bytes begin, if they can begin one. */
export function replyLength(bytes: Uint8Array): number | undefined {
  const [type = 0] = bytes;
  if (bytes.length < HEADER_LENGTH || type < 0x80 || type > 0x84) return undefined;
  const stated = viewOf(bytes).getUint32(1, true);
  return stated <= MAX_PAYLOAD_LENGTH ? HEADER_LENGTH + stated : undefined;
}

/** An ACR122U may answer a message of several packets under the `bSeq` below its own. */
export function lowSequenceOf(command: Uint8Array): number | undefined {
  return command.length > ACR122U_PACKET_SIZE ? ((command[Offset.sequence] ?? 0) - 1) & 0xff : undefined;
}

/** Whether the host runs T=1, so that commands travel in blocks. */
export function isTpduLevel(classDescriptor: Uint8Array): boolean {
  return (
    classDescriptor.length === DESCRIPTOR_LENGTH &&
    parseCcidDescriptor(classDescriptor).exchangeLevel === "tpdu"
  );
}

/** NAD, PCB, length, data, and a checksum of one or two bytes. */
export function isT1Block(payload: Uint8Array): boolean {
  const [nad, , length = 0] = payload;
  return nad === 0 && (payload.length === length + 4 || payload.length === length + 5);
}

/** The bytes of a trace's hex, with zeros for those that are masked. */
export function bytesOfMasked(hex: string): Uint8Array {
  return new Uint8Array(Buffer.from(hex.replaceAll("XX", "00"), "hex"));
}
