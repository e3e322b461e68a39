import { decodeCommandHeader, replyLength } from "@acr122l/ccid-transport/internal";
import { NfcError, type UsbDeviceInfo, type UsbPipe } from "@acr122l/core";
import { type CommandOutcome, recordedOutcome } from "./command-outcome.js";
import { bytesOfMasked, isTpduLevel } from "./messages.js";
import type { RecordedConnection, RecordedTransfer } from "./parse-trace.js";
import { asksForCard, LastStatus, withoutIdlePolls, withSequenceMoved } from "./polls.js";
import { SecretMasker } from "./secret-masker.js";

interface Waiter<T> {
  resolve(value: T): void;
  reject(error: NfcError): void;
}

/** What has been played on an IN endpoint and not read, and the reads that wait. One of the two is empty. */
interface Endpoint {
  readonly unread: RecordedTransfer[];
  readonly reads: Waiter<Uint8Array>[];
}

/** The most bytes of a command that an error shows. */
const SHOWN_LENGTH = 48;
/** Longer than the driver waits before it polls, or tries a phantom card again. */
const POLL_TIMEOUT_MS = 2000;

/**
 * Plays one recorded connection. What the reader sent comes in the recorded order, a line for each turn of the
 * event loop, and never before the commands that are above it in the trace.
 */
export class ReplayPipe implements UsbPipe {
  readonly device: UsbDeviceInfo;
  readonly classDescriptor: Uint8Array;
  readonly bulkPacketSize: number;
  readonly interruptIn: (() => Promise<Uint8Array>) | undefined;
  /** Set once the host has departed from the recording. */
  mismatch: NfcError | undefined;
  /** The latest reply that was played with zeros for its masked bytes. */
  maskedLine: number | undefined;
  readonly #connection: RecordedConnection;
  readonly #isLast: boolean;
  readonly #masker: SecretMasker;
  readonly #in: Endpoint = { unread: [], reads: [] };
  readonly #interrupt: Endpoint = { unread: [], reads: [] };
  /** The writes that are to fail, once the playing gets there. */
  readonly #failingWrites: (CommandOutcome & Waiter<void> & { readonly line: number })[] = [];
  /** The first transfer that has not been played. */
  #played = 0;
  /** One past the latest command that the host has sent. It is ahead when the host is quicker than it was. */
  #sent = 0;
  readonly #lastStatus = new LastStatus();
  /** How far the host's `bSeq` is from the recorded one. */
  #sequenceShift = 0;
  /** Keeps the process alive for a poll that the trace holds: the driver's own timer does not. */
  #awaitingPoll: NodeJS.Timeout | undefined;
  #nextStep: NodeJS.Immediate | undefined;
  #endReason: NfcError | undefined;

  constructor(connection: RecordedConnection, isLast: boolean) {
    this.device = connection.device;
    this.classDescriptor = bytesOfMasked(connection.classDescriptor);
    this.bulkPacketSize = connection.bulkPacketSize;
    this.interruptIn = connection.hasInterrupt ? () => this.#read(this.#interrupt) : undefined;
    this.#connection = { ...connection, transfers: withoutIdlePolls(connection.transfers) };
    this.#isLast = isLast;
    this.#masker = new SecretMasker(isTpduLevel(this.classDescriptor));
    this.#playSoon();
  }

  /** The first transfer that the host has not sent or read. */
  get unused(): RecordedTransfer | undefined {
    const { transfers } = this.#connection;
    const next = transfers.find(
      (transfer, index) => index >= this.#played && !this.#wasSent(transfer, index),
    );
    return this.#in.unread[0] ?? this.#interrupt.unread[0] ?? next;
  }

  bulkOut(data: Uint8Array, timeoutMs: number): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#endReason) throw this.#endReason;
      if (data.length === 0) return resolve();
      const { transfers } = this.#connection;
      let index = this.#sent;
      while (index < transfers.length && !isCommand(transfers[index])) index++;
      const recorded = transfers[index];
      const masked = this.#masker.maskCommand(data);
      const shift = sequenceOf(data) - sequenceOf(bytesOfMasked(recorded?.hex ?? ""));
      const expected = recorded && { ...recorded, hex: withSequenceMoved(recorded.hex, shift) };
      this.#lastStatus.sent(data);
      if (!recorded || !matches(expected?.hex ?? "", data)) {
        const hex = this.#lastStatus.replyTo(data);
        if (hex === undefined) throw this.#failOnMismatch(masked, expected);
        this.#in.unread.push({ dir: "in", hex, timeMs: 0, line: recorded?.line ?? this.#connection.line });
        return resolve(this.#deliver(this.#in));
      }
      clearTimeout(this.#awaitingPoll);
      this.#sequenceShift = shift;
      this.#sent = index + 1;
      // Reads have no time limit of their own, so a reply that never came is reported here.
      const outcome = recordedOutcome(transfers, index, timeoutMs);
      if (outcome.failure) this.#failingWrites.push({ ...outcome, line: recorded.line, resolve, reject });
      else resolve();
      this.#playSoon();
    });
  }

  bulkIn(): Promise<Uint8Array> {
    return this.#read(this.#in);
  }

  clearHalt(): Promise<void> {
    return this.#playToNextCommand();
  }

  reset(): Promise<void> {
    return this.#playToNextCommand();
  }

  async close(): Promise<void> {
    this.#end(new NfcError("CLOSED", "The USB pipe has been closed."));
  }

  /** A recovery is not recorded, but the transfers that it has cancelled are, and fail before it ends. */
  async #playToNextCommand(): Promise<void> {
    while (this.#nextStep && !this.#endReason) await new Promise((resolve) => setImmediate(resolve));
    if (this.#endReason) throw this.#endReason;
  }

  #read(endpoint: Endpoint): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      if (this.#endReason) throw this.#endReason;
      endpoint.reads.push({ resolve, reject });
      this.#deliver(endpoint);
    });
  }

  #playSoon(): void {
    if (!this.#endReason) this.#nextStep ??= setImmediate(() => this.#playOne());
  }

  #playOne(): void {
    this.#nextStep = undefined;
    const { transfers, line } = this.#connection;
    const isDue = () => this.#failingWrites[0]?.index === this.#played;
    while (!isDue() && this.#wasSent(transfers[this.#played], this.#played)) this.#played++;
    const transfer = transfers[this.#played];
    const write = isDue() ? this.#failingWrites.shift() : undefined;
    if (!write && (isCommand(transfer) || (!transfer && this.#isLast))) {
      this.#awaitPoll(transfer);
      return;
    }

    // Asked for first, so that the next line comes before whatever the host puts off to the next turn.
    this.#playSoon();
    if (write?.failure === "timeout") {
      write.reject(
        new NfcError("TIMEOUT", `The command on line ${write.line} of the trace got no reply in time.`),
      );
    } else if (transfer) {
      this.#played++;
      this.#play(transfer, write);
    } else {
      this.#end(
        new NfcError("DISCONNECTED", `The connection that starts on line ${line} of the trace has ended.`),
      );
    }
  }

  #awaitPoll(next: RecordedTransfer | undefined): void {
    const command = bytesOfMasked(next?.hex ?? "");
    clearTimeout(this.#awaitingPoll);
    if (asksForCard(command)) this.#awaitingPoll = setTimeout(() => {}, POLL_TIMEOUT_MS);
  }

  #play(transfer: RecordedTransfer, write: Waiter<void> | undefined): void {
    if (transfer.dir === "out" || transfer.error === "DISCONNECTED") {
      write?.reject(failureOf(transfer));
      if (transfer.error === "DISCONNECTED") this.#end(failureOf(transfer));
      return;
    }
    const endpoint = transfer.dir === "in" ? this.#in : this.#interrupt;
    const startsReply = transfer.dir === "in" && replyLength(bytesOfMasked(transfer.hex)) !== undefined;
    endpoint.unread.push(
      startsReply ? { ...transfer, hex: withSequenceMoved(transfer.hex, this.#sequenceShift) } : transfer,
    );
    this.#deliver(endpoint);
  }

  #deliver({ unread, reads }: Endpoint): void {
    const transfer = reads.length > 0 ? unread.shift() : undefined;
    if (!transfer) return;
    const read = reads.shift();
    const bytes = bytesOfMasked(transfer.hex);
    if (transfer.hex.includes("XX")) this.maskedLine = transfer.line;
    // The masker follows the replies too, so that it hides in an error what it would hide in a trace.
    if (transfer.dir === "in" && !transfer.error) {
      this.#masker.maskReply(bytes);
      this.#lastStatus.received(bytes);
    }
    if (transfer.error) read?.reject(failureOf(transfer));
    else read?.resolve(bytes);
  }

  #wasSent(transfer: RecordedTransfer | undefined, index: number): boolean {
    return isCommand(transfer) && index < this.#sent;
  }

  /** Ends the connection as an unplugging would, since that is the one failure which no layer above retries. */
  #failOnMismatch(sent: string, recorded: RecordedTransfer | undefined): NfcError {
    const { transfers, line } = this.#connection;
    const message = recorded
      ? `The command differs from line ${recorded.line} of the trace. ${differenceOf(recorded.hex, sent)}`
      : `The trace has no command after line ${transfers.at(-1)?.line ?? line}, but ${shown(sent)} was sent.`;
    this.mismatch = new NfcError("DISCONNECTED", message);
    this.#end(this.mismatch);
    return this.mismatch;
  }

  #end(reason: NfcError): void {
    this.#endReason ??= reason;
    clearImmediate(this.#nextStep);
    clearTimeout(this.#awaitingPoll);
    for (const waiters of [this.#in.reads, this.#interrupt.reads, this.#failingWrites]) {
      for (const { reject } of waiters.splice(0)) reject(this.#endReason);
    }
  }
}

function isCommand(transfer: RecordedTransfer | undefined): boolean {
  return transfer?.dir === "out" && !transfer.error;
}

function sequenceOf(command: Uint8Array): number {
  return decodeCommandHeader(command).sequence ?? 0;
}

function matches(hex: string, data: Uint8Array): boolean {
  const recorded = bytesOfMasked(hex);
  return (
    recorded.length === data.length && data.every((byte, at) => hex[2 * at] === "X" || byte === recorded[at])
  );
}

function differenceOf(recorded: string, sent: string): string {
  const hidden = sent.replace(/../g, (byte, at) => (recorded[at] === "X" ? "XX" : byte));
  const first = [...hidden].findIndex((digit, at) => digit !== recorded[at] && digit !== "X");
  const where = first < 0 ? "" : ` They differ from byte ${first >> 1}.`;
  return `Recorded: ${shown(recorded)}. Sent: ${shown(hidden)}.${where}`;
}

function shown(hex: string): string {
  return hex.length > 2 * SHOWN_LENGTH ? `${hex.slice(0, 2 * SHOWN_LENGTH)} and more` : hex;
}

function failureOf({ error = "USB_FAILED", line }: RecordedTransfer): NfcError {
  const what = error === "DISCONNECTED" ? "The reader is gone" : "The transfer failed";
  return new NfcError(error, `${what}, as line ${line} of the trace records.`);
}
