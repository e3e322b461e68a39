import { parseCcidDescriptor } from "@acr122l/ccid-transport";
import { DESCRIPTOR_LENGTH, decodeCommandHeader } from "@acr122l/ccid-transport/internal";

const ACR122U_PACKET_SIZE = 64;

/** An ACR122U may answer a message of several packets under the `bSeq` below its own. */
export function lowSequenceOf(command: Uint8Array): number | undefined {
  const { sequence = 0 } = decodeCommandHeader(command);
  return command.length > ACR122U_PACKET_SIZE ? (sequence - 1) & 0xff : undefined;
}

/** Whether the host runs T=1, so that commands travel in blocks. */
export function isTpduLevel(classDescriptor: Uint8Array): boolean {
  return (
    classDescriptor.length === DESCRIPTOR_LENGTH &&
    parseCcidDescriptor(classDescriptor).exchangeLevel === "tpdu"
  );
}

/** The bytes of a trace's hex, with zeros for those that are masked. */
export function bytesOfMasked(hex: string): Uint8Array {
  return new Uint8Array(Buffer.from(hex.replaceAll("XX", "00"), "hex"));
}
