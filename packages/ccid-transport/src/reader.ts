import {
  abortedError,
  COMMAND_OPTIONS,
  checkInteger,
  guardCalls,
  NfcError,
  type Shape,
  takeOptions,
  takes,
  type UsbDeviceInfo,
  type UsbPipe,
  WAIT_OPTIONS,
  type WaitOptions,
} from "@acr122l/core";
import { Channel } from "./channel.js";
import { HEADER_LENGTH } from "./commands.js";
import { type CcidDescriptor, parseCcidDescriptor } from "./descriptor.js";
import { CommandQueue, checkTimeout } from "./queue.js";
import { QUIRKS, type Quirks } from "./quirks.js";
import { Slot } from "./slot.js";
import { SlotChanges } from "./slot-changes.js";
import type { CcidSlot } from "./slot-types.js";

/** Options of {@link CcidReader.open}. */
export interface CcidReaderOptions extends WaitOptions {
  /** The timeout of a command that is given none. Default 5000. */
  readonly timeoutMs?: number | undefined;
  /** How often a slot that somebody waits on is asked, if notifications cannot be relied on. Default 200. */
  readonly pollIntervalMs?: number | undefined;
  /** Where this reader departs from CCID. */
  readonly quirks?: Quirks | undefined;
  /** Told when a reader that has stopped answering is reset. Its cards end, and it may forget its settings. */
  readonly onReset?: (() => void) | undefined;
}

const OPEN_OPTIONS: Shape<CcidReaderOptions> = {
  fields: { ...COMMAND_OPTIONS.fields, pollIntervalMs: {}, quirks: { holds: QUIRKS }, onReset: {} },
};

const DEFAULT_TIMEOUT_MS = 5000;
const DEFAULT_POLL_INTERVAL_MS = 200;
/** An ACR122U with no card can take a second over its first status. */
const HANDSHAKE_TIMEOUT_MS = 2000;

/**
 * An open CCID reader.
 *
 * @example
 * ```ts
 * const [device] = await findCcidDevices();
 * const reader = await CcidReader.open(await openUsbPipe(device.port));
 * const card = await reader.slot(0).powerOn();
 * console.log(await card.transmit("00 84 00 00 08"));
 * await reader.close();
 * ```
 */
export class CcidReader {
  /** The USB device. */
  readonly device: UsbDeviceInfo;
  /** What the reader says about itself. */
  readonly descriptor: CcidDescriptor;
  /** The timeout of a command that is given none. */
  readonly timeoutMs: number;
  /** The longest payload of one message. */
  readonly maxPayloadLength: number;
  /** Every slot, in order. */
  readonly slots: readonly CcidSlot[];
  /** Resolves once the device has been given back, with the reason: `CLOSED` or `DISCONNECTED`. */
  readonly closed: Promise<NfcError>;
  readonly #channel: Channel;
  readonly #queue: CommandQueue;
  readonly #changes: SlotChanges;
  readonly #end: (reason: NfcError) => void;

  /** Takes the pipe over: it is closed with the reader, or at once if the reader cannot be opened. */
  static async open(pipe: UsbPipe, options: CcidReaderOptions = {}): Promise<CcidReader> {
    options = takeOptions("CcidReader.open", OPEN_OPTIONS, options);
    const { signal } = options;
    const interrupt = () => void pipe.close();
    signal?.addEventListener("abort", interrupt);
    let reader: CcidReader | undefined;
    try {
      if (signal?.aborted) interrupt();
      reader = new CcidReader(pipe, options);
      void reader.#changes.listen(pipe, reader.slots.length, reader.#end);
      await reader.#channel.handshake(Math.min(reader.timeoutMs, HANDSHAKE_TIMEOUT_MS));
      reader.#changes.throwIfStopped(signal);
      return reader;
    } catch (error) {
      await (reader ?? pipe).close();
      throw signal?.aborted ? abortedError(signal) : error;
    } finally {
      signal?.removeEventListener("abort", interrupt);
    }
  }

  static {
    guardCalls(CcidReader.prototype, { reset: takes(WAIT_OPTIONS) });
  }

  private constructor(pipe: UsbPipe, options: CcidReaderOptions) {
    this.timeoutMs = checkTimeout("timeoutMs", options.timeoutMs ?? DEFAULT_TIMEOUT_MS);
    const pollIntervalMs = checkTimeout("pollIntervalMs", options.pollIntervalMs ?? DEFAULT_POLL_INTERVAL_MS);
    this.device = pipe.device;
    this.descriptor = parseCcidDescriptor(pipe.classDescriptor);
    const { maxMessageLength, maxSlotIndex } = this.descriptor;
    if (maxMessageLength <= HEADER_LENGTH) {
      throw new NfcError(
        "MALFORMED_DATA",
        `The reader claims to take messages of ${maxMessageLength} bytes.`,
      );
    }

    this.maxPayloadLength = maxMessageLength - HEADER_LENGTH;

    let resolveClosed: (reason: Promise<NfcError>) => void;
    this.closed = new Promise((resolve) => {
      resolveClosed = resolve;
    });
    this.#end = (reason) => {
      if (this.#changes.ended) return;
      queue.end(reason);
      this.#changes.end(reason);
      resolveClosed(pipe.close().then(() => reason));
    };
    const { quirks = {} } = options;
    this.#channel = new Channel(pipe, {
      maxMessageLength,
      quirks,
      onReset() {
        for (const slot of slots) slot.forgetCard();
        options.onReset?.();
      },
    });
    this.#changes = new SlotChanges(pollIntervalMs, quirks);
    const queue = new CommandQueue(this.#channel, this.timeoutMs, this.#end);
    const slots: readonly Slot[] = Array.from(
      { length: maxSlotIndex + 1 },
      (_, index) => new Slot(index, { descriptor: this.descriptor, queue, changes: this.#changes, quirks }),
    );
    this.slots = slots;
    this.#queue = queue;
  }

  /** The slot with this index; throws if the reader has none. */
  slot(index: number): CcidSlot {
    return this.slots[checkInteger("The slot index", index, 0, this.slots.length - 1)] as CcidSlot;
  }

  /** Resets the USB device, if the pipe can: for a reader that still answers, but wrongly. Its cards end. */
  reset(options?: WaitOptions): Promise<void> {
    return this.#queue.run(() => this.#channel.reset(), options);
  }

  /** Treats the reader as unplugged: every call rejects with `DISCONNECTED` and this message. */
  abandon(message: string): void {
    this.#end(new NfcError("DISCONNECTED", message));
  }

  /** Rejects every pending call with `CLOSED` and gives the device back. May be called again. */
  async close(): Promise<void> {
    this.#end(new NfcError("CLOSED", "The reader has been closed."));
    await this.closed;
  }
}
