import { NfcError, toHex } from "@acr122l/core";
import { malformed } from "../checks.js";
import { notFormatted, unknownVersion } from "../ndef-errors.js";
import type { TlvMemory } from "./memory.js";

/** The capability container (CC) of Types 1 and 2: magic number, version, size, access. */
export interface Capability extends Pick<TlvMemory, "writable" | "writeRefusal"> {
  readonly sizeByte: number;
}

export const NDEF_MAGIC = 0xe1;
export const VERSION_1_0 = 0x10;
/** It looks like a damaged CC, but is meant so. */
const AMIIBO = "F110FFEE";
const VERSIONS_IN_USE = [0x10, 0x11, 0x12];
/** Write access 0 is free and F is none. From 8 to E the maker's own means decide, and 1 to 7 are reserved. */
const PROPRIETARY = { first: 0x8, last: 0xe };

/** Whether the CC describes an area. One with no size does not, and formatting can still give it one. */
export function isFormatted(cc: Uint8Array): boolean {
  return cc.length === 4 && cc[0] === NDEF_MAGIC && cc[2] !== 0;
}

/** Whether the bytes are no CC at all, such as zeros or a ticket's one-time bits, and not a damaged one. */
export function isAbsent(cc: Uint8Array): boolean {
  const [magic, version = 0, sizeByte] = cc;
  if (cc.length < 4 || toHex(cc) === AMIIBO) return true;
  // A Type 1 tag's magic number is 00 while it is being written.
  return magic !== NDEF_MAGIC && !(magic !== 0 && VERSIONS_IN_USE.includes(version) && sizeByte !== 0);
}

/**
 * Read access is left to the tag, which refuses what it protects.
 *
 * @param authenticated - Whether the tag has accepted its password or key.
 */
export function parseCapability(cc: Uint8Array, authenticated = false): Capability {
  if (isAbsent(cc)) throw notFormatted("its capability container does not start with E1");
  const [, version = 0, sizeByte = 0, access = 0] = cc;
  if (version >> 4 !== VERSION_1_0 >> 4) throw unknownVersion(version);
  if (!isFormatted(cc)) throw malformed(`The card's capability container, ${toHex(cc, " ")}, is damaged.`);
  const write = access & 0x0f;
  if (write < PROPRIETARY.first || write > PROPRIETARY.last) return { sizeByte, writable: write === 0 };
  const writeRefusal = () =>
    new NfcError(
      "READ_ONLY",
      `Nothing was written: the card's NDEF area has proprietary write access (${toHex([access])}).`,
      { cure: { options: ["password", "key"], advice: "If the card has a password or key, pass it." } },
    );
  return { sizeByte, writable: authenticated, writeRefusal };
}
