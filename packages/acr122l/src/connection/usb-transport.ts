import {
  correctionsOf,
  type FirmwareProfile,
  firmwareProfile,
  type Product,
} from "@acr122l/acr122l-protocol";
import { CcidError, CcidReader, openUsbPipe, type Quirks } from "@acr122l/ccid-transport";
import type { UsbDeviceInfo } from "@acr122l/core";
import { tracePipe } from "../trace/trace.js";
import type { Transport } from "../transport/transport.js";
import { choosePort, productOf } from "./discovery.js";
import type { OpenReaderOptions } from "./options.js";
import { makePipe } from "./pipe-option.js";

/** A transport that has just been opened, and the product at its other end. */
export interface FoundReader {
  readonly transport: Transport;
  readonly product: Product;
}

const SAM_SLOTS = [1, 2, 3];
/** As often as an ACR122U itself looks for cards. */
const POLL_INTERVAL_MS = 250;

/**
 * Finds the reader and speaks CCID to it, over libusb or the application's own pipe.
 *
 * @param onReset - Called when the device has been reset, and has lost its state.
 */
export async function openUsbTransport(
  options: OpenReaderOptions,
  onReset: () => void,
): Promise<FoundReader> {
  const { pipe: given, port, profile, signal, timeoutMs, trace } = options;
  const pipe =
    typeof given === "function"
      ? await makePipe(given, signal)
      : (given ?? (await openUsbPipe(await choosePort(port))));
  const product = productOf(pipe.device) ?? "acr122l";
  const ccid = await CcidReader.open(tracePipe(pipe, trace), {
    signal,
    timeoutMs,
    onReset,
    pollIntervalMs: POLL_INTERVAL_MS,
    quirks: quirksOf(firmwareProfile(product, profile), pipe.device),
  });
  return { transport: transportOver(ccid), product };
}

function transportOver(ccid: CcidReader): Transport {
  const { device, descriptor, timeoutMs, maxPayloadLength, closed } = ccid;
  const contactless = ccid.slot(0);
  return {
    contactless,
    samSlots: ccid.slots.slice(1),
    timeoutMs,
    maxPayloadLength,
    longestWholeApdu: descriptor.exchangeLevel === "short-apdu" ? maxPayloadLength : 0,
    closed,
    usb: {
      device,
      descriptor,
      reset: (options) => ccid.reset(options),
      status: (options) => contactless.status(options),
      powerOff: async (options) => (await contactless.send({ type: "IccPowerOff" }, options)).cardStatus,
      // A real card that fails to power on leaves its slot inactive.
      isPhantom: (error) =>
        error instanceof CcidError && error.slotError === "ICC_MUTE" && error.cardStatus === "active",
    },
    abandon: (message) => ccid.abandon(message),
    close: () => ccid.close(),
  };
}

/** Nobody knows which of the ACR122U's quirks an ACR122L shares, so those that cost nothing are expected of both. */
function quirksOf(profile: FirmwareProfile, { deviceVersion }: UsbDeviceInfo): Quirks {
  const { cardDetection, emptyPacketAfterCommand, emptyPacketAfterReply } = correctionsOf(profile);
  const hasFrozenStatus = profile.acr122uHabits && deviceVersion >= 0x0200 && deviceVersion <= 0x0204;
  return {
    sockets: SAM_SLOTS,
    lowSequenceAfterLongWrite: true,
    servesUnpoweredCards: true,
    dummyAtr: "3B 00",
    notifications:
      cardDetection === "auto" ? "unproven" : cardDetection === "polling" ? "unreliable" : "reliable",
    presenceByNotification:
      cardDetection === "notifications-only" || (cardDetection === "auto" && hasFrozenStatus),
    emptyPacketAfterCommand,
    noEmptyPacketAfterReply: !emptyPacketAfterReply,
  };
}
