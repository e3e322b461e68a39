import type { BytesLike } from "./bytes.js";

/** Options of any call that waits. */
export interface WaitOptions {
  /** Ends the call at once with `ABORTED`. */
  readonly signal?: AbortSignal | undefined;
}

/** Options of a wait for one reader, card or removal. */
export interface TimedWaitOptions extends WaitOptions {
  /** How long to wait in all before `TIMEOUT`. Default: without limit. */
  readonly timeoutMs?: number | undefined;
}

/** Options of a call that sends a command. */
export interface CommandOptions extends WaitOptions {
  /** How long the reader may stay silent before `TIMEOUT`. Time spent behind other commands is not counted. */
  readonly timeoutMs?: number | undefined;
}

/** Options of a call that can take long. */
export interface ProgressOptions extends WaitOptions {
  /** Told how many of the steps are done, after each one. */
  readonly onProgress?: ((done: number, total: number) => void) | undefined;
}

/** Bytes in, bytes out: a card, a SAM, or somebody's PC/SC handle. */
export interface ApduLink {
  /** The longest response that it carries, status word included. Default: any. */
  readonly maxResponseLength?: number | undefined;
  /** Sends one command and returns the whole response, status word included. */
  transmit(command: BytesLike, options?: CommandOptions): Promise<Uint8Array>;
}

/** Which USB device something is, and where it is plugged in. */
export interface UsbDeviceInfo {
  /** The port path, such as `1-1.2`. It stays the same for as long as the cabling does. */
  readonly port: string;
  /** `idVendor`. */
  readonly vendorId: number;
  /** `idProduct`. */
  readonly productId: number;
  /** `bcdDevice`. */
  readonly deviceVersion: number;
}

/**
 * The claimed CCID interface of one USB device.
 *
 * Calls reject with `DISCONNECTED` once the device is gone, with `CLOSED` after {@link UsbPipe.close},
 * and with `USB_FAILED` when just that transfer failed. Reads wait without limit and only `close` or a
 * recovery ends them, because readers are known to garble their replies after a cancelled read.
 */
export interface UsbPipe {
  /** The device behind the pipe. */
  readonly device: UsbDeviceInfo;
  /** The 54-byte CCID class descriptor. */
  readonly classDescriptor: Uint8Array;
  /** `wMaxPacketSize` of the bulk IN endpoint. */
  readonly bulkPacketSize: number;
  /** Writes one transfer, or rejects with `TIMEOUT` if the device has not taken it in time. 0 sets no limit. */
  bulkOut(data: Uint8Array, timeoutMs: number): Promise<void>;
  /** Reads one transfer, which may be empty. `maxLength` is a multiple of the packet size. */
  bulkIn(maxLength: number): Promise<Uint8Array>;
  /** Reads one notification. Absent when the device has no interrupt endpoint. */
  readonly interruptIn?: (() => Promise<Uint8Array>) | undefined;
  /** Fails the transfers pending on these endpoints, and clears a stall. Absent where that cannot be done. */
  clearHalt?(endpoints: "bulk" | "interrupt"): Promise<void>;
  /** Fails every pending transfer, and resets the device. Absent where that cannot be done. */
  reset?(): Promise<void>;
  /** Ends every pending transfer and gives the device back. Never rejects, and may be called again. */
  close(): Promise<void>;
}
