import {
  decodeFirmwareVersion,
  encodeGetFirmwareVersion,
  type Firmware,
  identifyFirmware,
  type Product,
  type ProfileOverride,
} from "@acr122l/acr122l-protocol";
import { type CommandOptions, isNfcError, NfcError } from "@acr122l/core";
import type { Transport } from "../transport/transport.js";
import { attemptTwice } from "./attempts.js";

/** The firmware, and how the asking went. */
export interface AskedFirmware {
  readonly firmware: Firmware;
  /** Asks again, in the way that has worked. If none has, the failure of the usual way. */
  readonly askAgain: (() => Promise<unknown>) | NfcError;
}

/** Asks for the version in each way that is known, and picks the profile. */
export async function askFirmware(
  { contactless, usb }: Transport,
  product: Product,
  override: ProfileOverride | undefined,
  options: CommandOptions,
): Promise<AskedFirmware> {
  const way = (as: Product, asXfrBlock: boolean) => {
    const ask = async (limits: CommandOptions = {}) =>
      decodeFirmwareVersion(
        await contactless.escape(encodeGetFirmwareVersion(as), { ...limits, asXfrBlock }),
        as,
      );
    return { ask, asXfrBlock };
  };
  // Clients send the ACR122U's command to the ACR1222L too. At the TPDU level, an XfrBlock would be taken for T=1.
  const ways = [
    way(product, false),
    ...(product === "acr122l" ? [way("acr122u", false)] : []),
    ...(usb?.descriptor.exchangeLevel === "tpdu" ? [] : [way("acr122u", true)]),
  ];
  const failures: NfcError[] = [];
  for (const { ask, asXfrBlock } of ways) {
    const version = await attemptTwice(() => ask(options));
    if (isNfcError(version)) {
      failures.push(version);
      continue;
    }
    const firmware = identifyFirmware(version, { product, override });
    if (!asXfrBlock || product !== "acr122u") return { firmware, askAgain: ask };
    if (version.startsWith("ACR122U1")) throw touchatagError(failures[0]);
    const profile = { readerCommands: "xfr-block", ...firmware.profile } as const;
    return { firmware: { ...firmware, profile }, askAgain: ask };
  }

  const cause = failures[0] as NfcError;
  if (product === "acr122u" && usb && usb.device.deviceVersion < 0x0200) throw touchatagError(cause);
  // An ACR122U has one family. The others give the same bytes different meanings, so none is guessed.
  if (product === "acr122u" || typeof override === "string" || override?.name !== undefined)
    return { firmware: identifyFirmware("", { product, override }), askAgain: cause };
  const advice = 'If that does not help, name its family in the profile, such as "acr1222l-v3".';
  throw new NfcError(
    cause.code,
    "The reader does not give its firmware version, so its commands are not known. Unplug it and plug it in again.",
    { cause, cure: { options: ["profile.name"], advice } },
  );
}

function touchatagError(cause: unknown): NfcError {
  return new NfcError(
    "UNSUPPORTED",
    "This reader has firmware 1.x, as a Touchatag does, which does not report cards by itself and is not " +
      "supported. Use an ACR122U with firmware 2.00 or later, or drive this one with libnfc.",
    { cause },
  );
}
