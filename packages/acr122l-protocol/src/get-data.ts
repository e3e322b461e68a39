import { NfcError } from "@acr122l/core";
import { decodeStatusResponse } from "./responses.js";

/** Asks for the UID of the powered card. Goes by XfrBlock. */
export function encodeGetUid(): Uint8Array {
  return Uint8Array.of(0xff, 0xca, 0x00, 0x00, 0x00);
}

/** The UID in the order of transmission. For FeliCa it is the IDm, for type B the PUPI. */
export function decodeUid(response: Uint8Array): Uint8Array {
  const uid = decodeStatusResponse(response, "give the card's UID");
  if (uid.length === 0) throw new NfcError("MALFORMED_DATA", "The reader gave an empty UID.");
  return uid;
}
