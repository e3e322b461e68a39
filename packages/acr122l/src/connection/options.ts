import { firmwareProfile, PROFILE_OVERRIDE, type ProfileOverride } from "@acr122l/acr122l-protocol";
import {
  COMMAND_OPTIONS,
  NfcError,
  type Shape,
  takeOptions,
  type UsbPipe,
  type WaitOptions,
} from "@acr122l/core";
import type { TraceWriter } from "../trace/trace.js";
import { checkPipeOption, isPipe } from "./pipe-option.js";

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

/** Checks and copies the options. If they are wrong, a pipe among them is closed, as a reader would close it. */
export async function takeOpenOptions(given: OpenReaderOptions): Promise<OpenReaderOptions> {
  try {
    const options = takeOptions("openReader", OPEN_OPTIONS, given);
    const { pipe, port, profile, wait, reconnect } = options;
    checkPipeOption(pipe);
    if (pipe && port !== undefined)
      throw new NfcError("INVALID_ARGUMENT", "Give either a port or a pipe, not both.");
    if (isPipe(pipe) && (wait || reconnect)) {
      throw new NfcError("INVALID_ARGUMENT", "To wait or reconnect, give a function that makes the pipe.");
    }
    firmwareProfile("acr122l", profile);
    return options;
  } catch (error) {
    if (isPipe(given?.pipe)) await given.pipe.close();
    throw error;
  }
}
