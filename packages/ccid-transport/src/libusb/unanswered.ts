import { slotErrorOf } from "../ccid-error.js";
import { decodeCommandHeader, HEADER_LENGTH } from "../commands.js";
import { decodeReplyHeader } from "../replies.js";

/** Follows the bulk traffic, to tell a reader that is idle from one that is busy or mute. */
export class Unanswered {
  /** The `bSeq` of the latest message, until its reply has come. */
  #message: number | undefined;
  /** The same without GetSlotStatus, which a reader may answer while its chip hangs. */
  #command: number | undefined;

  get isEmpty(): boolean {
    return this.#message === undefined && this.#command === undefined;
  }

  sent(bytes: Uint8Array): void {
    const message = decodeCommandHeader(bytes);
    if (!message.type || bytes.length < HEADER_LENGTH) return;
    this.#message = message.sequence;
    if (message.type !== "GetSlotStatus") this.#command = message.sequence;
  }

  received(bytes: Uint8Array): void {
    const reply = decodeReplyHeader(bytes);
    if (!reply.type || bytes.length < HEADER_LENGTH || reply.commandStatus === "time-extension") return;
    if (reply.commandStatus === "failed" && slotErrorOf(reply.error)[0] === "CMD_SLOT_BUSY") return;
    if (answers(reply.sequence, this.#message)) this.#message = undefined;
    if (answers(reply.sequence, this.#command)) this.#command = undefined;
  }
}

/** Some ACR122U answer a long command with a `bSeq` that is one too low. */
function answers(received: number | undefined, sent: number | undefined): boolean {
  return received !== undefined && sent !== undefined && ((sent - received) & 0xff) <= 1;
}
