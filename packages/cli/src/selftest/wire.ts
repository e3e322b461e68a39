import {
  type CommandHeader,
  decodeCommandHeader,
  decodeReplyHeader,
  HEADER_LENGTH,
  type ReplyHeader,
} from "@acr122l/ccid-transport/internal";
import { toBytes, type UsbDeviceInfo } from "acr122l";

/** The first line of a trace. */
export interface TraceHeader {
  readonly device: UsbDeviceInfo;
  readonly classDescriptor: string;
  readonly bulkPacketSize: number;
  readonly hasInterrupt: boolean;
}

/** A command, and the transfers that came before the next one. */
export interface Exchange {
  readonly command: CommandHeader & Transfer;
  readonly replies: (ReplyHeader & Transfer)[];
  emptyPackets: number;
}

interface Transfer {
  readonly payload: Uint8Array;
  readonly timeMs: number;
}

/** What went over USB, read from the trace: the driver smooths over the very quirks that are in question. */
export class Wire {
  header: TraceHeader | undefined;
  readonly exchanges: Exchange[] = [];
  readonly notifications: Uint8Array[] = [];

  readonly record = (line: string): void => {
    const fields = JSON.parse(line);
    if (fields.format) this.header ??= fields;
    if (fields.format || fields.error) return;
    const bytes = toBytes(fields.hex.replaceAll("XX", "00"));
    const transfer = { payload: bytes.subarray(HEADER_LENGTH), timeMs: fields.timeMs };
    const latest = this.exchanges.at(-1);
    if (fields.dir === "interrupt") this.notifications.push(bytes);
    else if (fields.dir === "out")
      this.exchanges.push({
        command: { ...decodeCommandHeader(bytes), ...transfer },
        replies: [],
        emptyPackets: 0,
      });
    else if (latest && bytes.length === 0) latest.emptyPackets++;
    else if (latest && isReply(bytes, latest.command))
      latest.replies.push({ ...decodeReplyHeader(bytes), ...transfer });
  };

  /** The exchanges that `work` causes, without the driver's own polls of the contactless slot. */
  async during(work: () => Promise<unknown>): Promise<Exchange[]> {
    const first = this.exchanges.length;
    await work();
    return this.exchanges.slice(first).filter(({ command }) => command.type !== "GetSlotStatus");
  }
}

/** The later part of a reply has data where a header would be, and that must not pass for a status. */
function isReply(bytes: Uint8Array, command: CommandHeader): boolean {
  const { type, payloadLength, slot, sequence = 0 } = decodeReplyHeader(bytes);
  const isHeader = bytes.length >= HEADER_LENGTH && type !== undefined && payloadLength <= 0xffff;
  return isHeader && slot === command.slot && (((command.sequence ?? 0) - sequence) & 0xff) <= 1;
}
