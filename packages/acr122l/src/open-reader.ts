import { firmwareProfile, PROFILE_OVERRIDE, type ProfileOverride } from "@acr122l/acr122l-protocol";
import {
  COMMAND_OPTIONS,
  isNfcError,
  NfcError,
  type Shape,
  takeOptions,
  type UsbPipe,
  type WaitOptions,
  withTimeLimit,
} from "@acr122l/core";
import type { ConnectorOptions } from "./connector.js";
import { checkPipeOption, isPipe } from "./pipe-option.js";
import { Reader } from "./reader.js";
import type { TraceWriter } from "./trace/trace.js";

/** Options of {@link openReader}. The signal ends the opening only, not the reader. */
export interface OpenReaderOptions extends WaitOptions {
  /** The USB port path, such as `1-1.2`. Needed when several readers are attached. */
  readonly port?: string | undefined;
  /**
   * Waits for the reader to be plugged in: without limit, or with `{ timeoutMs }` until that time has passed. Any
   * other obstacle is an error once it has lasted 5 s. Default false.
   */
  readonly wait?: boolean | ReaderWait | undefined;
  /**
   * Carries on when the reader comes back on the same port: card streams continue, and display, LEDs and
   * settings are restored. Calls made while it is away reject with `DISCONNECTED`. Default false.
   */
  readonly reconnect?: boolean | undefined;
  /**
   * A pipe to use in place of libusb, such as the simulator's. It is closed with the reader. To wait or to
   * reconnect, give a function that makes one, or throws `NO_READER`.
   */
  readonly pipe?: UsbPipe | (() => UsbPipe | Promise<UsbPipe>) | undefined;
  /** The firmware family to assume, whatever the version string says, or single fields of its profile, as `acr122l selftest` prints them. */
  readonly profile?: ProfileOverride | undefined;
  /** The timeout of a command that is given none. It does not limit `wait`. Default 5000. */
  readonly timeoutMs?: number | undefined;
  /** Records the USB traffic. Keys and passwords are masked. */
  readonly trace?: TraceWriter | undefined;
}

/** How long {@link openReader} waits for the reader. */
export interface ReaderWait {
  /** The time after which it rejects with `TIMEOUT`, unless the reader is open by then. Default: without limit. */
  readonly timeoutMs?: number | undefined;
}

const READER_WAIT: Shape<ReaderWait> = { fields: { timeoutMs: {} } };
const OPEN_OPTIONS: Shape<OpenReaderOptions> = {
  fields: {
    ...COMMAND_OPTIONS.fields,
    port: { also: ["portPath", "usbPort"] },
    wait: { holds: READER_WAIT, also: ["waitForReader"] },
    reconnect: { also: ["autoReconnect"] },
    pipe: { also: [["simulator", (value) => typeof value === "object"]] },
    profile: { holds: PROFILE_OVERRIDE },
    trace: {},
  },
};
const MAX_OPENINGS = 3;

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
  try {
    options = takeOptions("openReader", OPEN_OPTIONS, options);
    const { pipe, port, profile, wait, reconnect } = options;
    checkPipeOption(pipe);
    if (pipe && port !== undefined)
      throw new NfcError("INVALID_ARGUMENT", "Give either a port or a pipe, not both.");
    if (isPipe(pipe) && (wait || reconnect)) {
      throw new NfcError("INVALID_ARGUMENT", "To wait or reconnect, give a function that makes the pipe.");
    }
    firmwareProfile("acr122l", profile);
  } catch (error) {
    if (isPipe(options?.pipe)) await options.pipe.close();
    throw error;
  }
  return options.wait ? waitForReader(options) : Reader.open(options);
}

async function waitForReader(options: OpenReaderOptions): Promise<Reader> {
  const { wait } = options;
  let obstacle: NfcError | undefined;
  const onFailedTry = (error: NfcError) => {
    obstacle = error;
  };
  const open = async (signal: AbortSignal | undefined) => {
    const opening: ConnectorOptions = { ...options, signal, onFailedTry };
    for (let tries = 1; ; tries++) {
      try {
        return await Reader.open(opening);
      } catch (error) {
        // A reader that opens, and is unplugged during the first look for a card, is waited for again.
        if (!isNfcError(error, "DISCONNECTED") || error === obstacle || tries === MAX_OPENINGS) throw error;
      }
    }
  };
  const limit = { signal: options.signal, timeoutMs: typeof wait === "object" ? wait.timeoutMs : undefined };
  return await withTimeLimit("No reader could be opened", open, limit).catch((error) => {
    if (!isNfcError(error, "TIMEOUT") || !obstacle || error === obstacle) throw error;
    throw new NfcError("TIMEOUT", `${error.message} ${obstacle.message}`, { cause: obstacle });
  });
}
