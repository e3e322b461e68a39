import { type ByteRange, findSecrets, type Secrets } from "@acr122l/acr122l-protocol";
import { toHex, viewOf } from "@acr122l/core";

const HEADER_LENGTH = 10;
const SEQUENCE_OFFSET = 6;
const LEVEL_OFFSET = 8;
const XFR_BLOCK = 0x6f;
const ESCAPE = 0x6b;
const GET_SLOT_STATUS = 0x65;
/** `wLevelParameter` of the messages that continue a chained command or response. */
const LATER_PARTS = [0x02, 0x03, 0x10];
const EVERYTHING: readonly ByteRange[] = [[0, Number.POSITIVE_INFINITY]];

/** Turns CCID transfers into hex with `XX` for secret bytes. What it cannot place, it hides. */
export class SecretMasker {
  /** By `bSeq`, since a reply can come after later commands have gone out. */
  readonly #secretsOfReplies = new Map<number | undefined, readonly ByteRange[]>();
  #chainHasSecrets = false;
  /** Until the first real command, whatever arrives may be the tail of another program's reply. */
  #opening = true;

  maskCommand(message: Uint8Array): string {
    const [type] = message;
    const isLaterPart = type === XFR_BLOCK && LATER_PARTS.includes(message[LEVEL_OFFSET] ?? 0);
    let secrets: Secrets = { command: [], response: [] };
    if (isLaterPart) {
      if (this.#chainHasSecrets) secrets = { command: EVERYTHING, response: EVERYTHING };
    } else if (type === XFR_BLOCK || type === ESCAPE) {
      this.#opening = false;
      secrets = findSecrets(message.subarray(HEADER_LENGTH));
      this.#chainHasSecrets = secrets.command.length + secrets.response.length > 0;
    }
    if (type !== GET_SLOT_STATUS) this.#secretsOfReplies.set(message[SEQUENCE_OFFSET], secrets.response);
    return mask(message, HEADER_LENGTH, secrets.command);
  }

  maskReply(transfer: Uint8Array): string {
    const isOneReply =
      transfer.length >= HEADER_LENGTH &&
      viewOf(transfer).getUint32(1, true) === transfer.length - HEADER_LENGTH;
    if (isOneReply) {
      // A reply to no command of ours was left by another program, and could hold anything.
      const secrets = this.#secretsOfReplies.get(transfer[SEQUENCE_OFFSET]);
      return mask(transfer, HEADER_LENGTH, secrets ?? EVERYTHING);
    }
    const mayBeSecret =
      this.#opening || [...this.#secretsOfReplies.values()].some((ranges) => ranges.length > 0);
    return mask(transfer, 0, mayBeSecret ? EVERYTHING : []);
  }
}

function mask(bytes: Uint8Array, offset: number, ranges: readonly ByteRange[]): string {
  return Array.from(bytes, (byte, index) =>
    ranges.some(([start, end]) => index >= offset + start && index < offset + end) ? "XX" : toHex([byte]),
  ).join("");
}
