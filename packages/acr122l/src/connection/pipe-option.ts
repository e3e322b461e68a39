import { NfcError, type UsbPipe } from "@acr122l/core";
import { unlessAborted } from "../common/pause.js";

const METHODS = ["bulkOut", "bulkIn", "close"] as const;

export function isPipe(value: unknown): value is UsbPipe {
  const pipe = value as UsbPipe | null | undefined;
  return METHODS.every((name) => typeof pipe?.[name] === "function") && Boolean(pipe?.device);
}

export function checkPipeOption(value: unknown): void {
  if (value === undefined || value === null || typeof value === "function" || isPipe(value)) return;
  throw wrongPipe(`It is ${describe(value)}.`);
}

/** Calls the application's function. A pipe that comes after the signal has aborted is closed. */
export async function makePipe(
  make: () => UsbPipe | Promise<UsbPipe>,
  signal: AbortSignal | undefined,
): Promise<UsbPipe> {
  const making = (async () => make())();
  const made = await unlessAborted(making, signal).catch((cause) => {
    making.then((late) => late.close()).catch(() => {});
    // That is what a class gives, or a method that was passed without its object.
    throw cause instanceof TypeError ? wrongPipe(`Calling it failed: ${cause.message}`, cause) : cause;
  });
  if (!isPipe(made)) throw wrongPipe(`The function returned ${describe(made)}.`);
  return made;
}

function wrongPipe(found: string, cause?: unknown): NfcError {
  const expected =
    "pipe must be a UsbPipe, such as simulator.connect(), or a function that returns one, such as " +
    "() => simulator.connect(). Leave it out for a reader on USB.";
  return new NfcError("INVALID_ARGUMENT", `${expected} ${found}`, { cause });
}

function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (typeof value === "string") return 'a string; a USB port such as "1-1.2" goes into the option port';
  if (typeof value !== "object") return `a ${typeof value}`;
  if ("then" in value) return "a promise; await it first";
  if ("connect" in value) return "the simulator itself, or something like it; call its connect()";
  return `an object without all of device, ${METHODS.join(", ")}`;
}
