import {
  correctionsOf,
  decodeDirectTransmit,
  encodeDirectTransmit,
  type FirmwareProfile,
  StatusError,
} from "@acr122l/acr122l-protocol";
import { isNfcError, NfcError } from "@acr122l/core";
import { Pn532 } from "@acr122l/pn532";
import { type TransmitOptions, transmitOptions } from "./transport.js";

/** Sends a wrapped PN532 command, as an escape or to the card's slot. */
type Send = (command: Uint8Array, options?: TransmitOptions) => Promise<Uint8Array>;

const CHIP_REJECTS = 0x637f;
const SET_PARAMETERS = 0x12;
const NO_PREAMBLE = 0x40;
/** WriteGPIO, SetSerialBaudRate, PowerDown and RFRegulationTest. */
const CUTTING_COMMANDS = [0x0e, 0x10, 0x16, 0x58];

/** The PN532 behind the reader's direct transmit. */
export function createChip(send: Send, profileOf: () => FirmwareProfile, timeoutMs: number): Pn532 {
  return new Pn532({
    maxFrameLength: correctionsOf(profileOf()).maxFrameLength,
    timeoutMs,
    async transmit(frame, options) {
      refuseCuttingCommand(frame);
      const route = profileOf().directTransmit;
      // Some clones offer the answer with 61 xx.
      const response = await send(
        encodeDirectTransmit(frame, route),
        transmitOptions(options, route === "pseudo-apdu"),
      );
      try {
        return decodeDirectTransmit(response, route);
      } catch (cause) {
        const isRejected = cause instanceof StatusError && cause.statusWord === CHIP_REJECTS;
        if (isRejected || !isNfcError(cause) || cause.outcomeUnknown) throw cause;
        // The chip's answer is lost or damaged, so the card may have had the command.
        throw new NfcError(cause.code, `${cause.message} Its outcome is unknown.`, {
          cause,
          outcomeUnknown: true,
        });
      }
    },
  });
}

function refuseCuttingCommand([, code = 0, flags = 0]: Uint8Array): void {
  if (CUTTING_COMMANDS.includes(code) || (code === SET_PARAMETERS && flags & NO_PREAMBLE)) {
    throw new NfcError(
      "UNSUPPORTED",
      "This PN532 command could cut the reader off from its chip, so it is not sent.",
    );
  }
}
