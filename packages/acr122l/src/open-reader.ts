import {
  decodeFirmwareVersion,
  encodeGetFirmwareVersion,
  firmwareProfile,
  identifyFirmware,
  type ProfileName,
} from "@acr122l/acr122l-protocol";
import { CcidReader, openUsbPipe } from "@acr122l/ccid-transport";
import { abortedError, NfcError, type UsbPipe, type WaitOptions } from "@acr122l/core";
import { choosePort } from "./discovery.js";
import { Reader } from "./reader.js";
import { type TraceWriter, tracePipe } from "./trace.js";

/** Options of {@link openReader}. The signal ends the opening only, not the reader. */
export interface OpenReaderOptions extends WaitOptions {
  /** The USB port path, such as `1-1.2`. Needed when several readers are attached. */
  readonly port?: string | undefined;
  /** A pipe to use in place of libusb, such as the simulator's. It is closed with the reader. */
  readonly pipe?: UsbPipe | undefined;
  /** The firmware profile to use, whatever the version string says. */
  readonly profile?: ProfileName | undefined;
  /** The timeout of a command that is given none. Default 5000. */
  readonly timeoutMs?: number | undefined;
  /** Records the USB traffic. Keys and passwords are masked. */
  readonly trace?: TraceWriter | undefined;
}

/**
 * Finds the reader and opens it. An open reader keeps the process alive until it is closed.
 *
 * @example
 * ```ts
 * const reader = await openReader();
 * const card = await reader.waitForCard();
 * await reader.display.text(["Welcome", card.uid]);
 * await reader.buzzer.beep();
 * await reader.close();
 * ```
 */
export async function openReader(options: OpenReaderOptions = {}): Promise<Reader> {
  const { signal, trace, timeoutMs } = options;
  const pipe = options.pipe ?? (await openUsbPipe(await choosePort(options.port)));
  let ccid: CcidReader | undefined;
  const interrupt = () => void ccid?.close();
  signal?.addEventListener("abort", interrupt);
  try {
    if (options.pipe && options.port !== undefined) {
      throw new NfcError("INVALID_ARGUMENT", "Give either a port or a pipe, not both.");
    }
    const override = options.profile === undefined ? {} : { profile: firmwareProfile(options.profile) };
    ccid = await CcidReader.open(trace ? tracePipe(pipe, trace) : pipe, { signal, timeoutMs });
    const version = decodeFirmwareVersion(await ccid.slot(0).escape(encodeGetFirmwareVersion(), { signal }));
    const reader = await Reader.start(ccid, { ...identifyFirmware(version), ...override });
    signal?.throwIfAborted();
    return reader;
  } catch (error) {
    await (ccid ?? pipe).close();
    throw signal?.aborted ? abortedError(signal) : error;
  } finally {
    signal?.removeEventListener("abort", interrupt);
  }
}
