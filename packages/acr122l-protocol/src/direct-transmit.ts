import {
  type BytesLike,
  checkChoice,
  checkInteger,
  concatBytes,
  NfcError,
  startsWith,
  toBytes,
} from "@acr122l/core";
import type { FirmwareProfile } from "./profiles.js";
import { decodeEscapeResponse, decodeStatusResponse, responseBytes } from "./responses.js";

/** The two ways to the PN532. */
export type DirectRoute = FirmwareProfile["directTransmit"];

const ACTION = "pass a command to its PN532";
const ESCAPE_HEADER = [0xe0, 0x00, 0x00, 0x24];
const PSEUDO_APDU_HEADER = [0xff, 0x00, 0x00, 0x00];

/** Wraps a PN532 command, from its `D4` on. The pseudo-APDU goes by either channel, the escape by Escape. */
export function encodeDirectTransmit(command: BytesLike, route: DirectRoute = "pseudo-apdu"): Uint8Array {
  const bytes = toBytes(command, "The command");
  checkInteger("The length of a PN532 command", bytes.length, 2, 0xff);
  return concatBytes(isEscape(route) ? ESCAPE_HEADER : PSEUDO_APDU_HEADER, [bytes.length], bytes);
}

/** The way by which a command for the reader goes to the PN532. Undefined if it is no Direct Transmit. */
export function directRouteOf(command: Uint8Array): DirectRoute | undefined {
  if (startsWith(command, ESCAPE_HEADER)) return "escape";
  return startsWith(command, PSEUDO_APDU_HEADER) ? "pseudo-apdu" : undefined;
}

/** The chip's answer, from its `D5` on. No bytes at all is how an ACR122U says that it gave up waiting. */
export function decodeDirectTransmit(response: BytesLike, route: DirectRoute = "pseudo-apdu"): Uint8Array {
  const bytes = responseBytes(response);
  if (bytes.length === 0) {
    throw new NfcError("TIMEOUT", "The reader gave up waiting for its PN532.", { outcomeUnknown: true });
  }
  return (isEscape(route) ? decodeEscapeResponse : decodeStatusResponse)(bytes, ACTION);
}

function isEscape(route: DirectRoute): boolean {
  return checkChoice("route", route, ["pseudo-apdu", "escape"]) === "escape";
}
