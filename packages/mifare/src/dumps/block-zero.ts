import { toHex } from "@acr122l/core";
import { sameBytes } from "../common/bytes.js";
import { type DumpBytes, knownBytes, xorOf } from "../common/dump-bytes.js";

/** The UID in block 0 of a Classic. Nothing there says whether it has 4 bytes or 7. */
export interface BlockZeroUid {
  readonly uid: Uint8Array;
  /** Whether a check byte or the maker's data bears out the length. */
  readonly supported: boolean;
  /** Why the length could be wrong. */
  readonly warning?: string;
}

/** Set in the SAK of every size of Classic. */
export const CLASSIC_SAK_BIT = 0x08;
const NXP = 0x04;
/** Where most makers put a SAK-like byte and the ATQA: after 4 bytes of UID and their check byte, or after 7. */
const MAKER_DATA = {
  single: { at: 5, atqas: [0x02, 0x04] },
  double: { at: 7, atqas: [0x42, 0x44] },
} as const;

export function uidInBlockZero(block: DumpBytes | undefined): BlockZeroUid | undefined {
  const start = knownBytes(block?.slice(0, 7));
  if (!block || !start) return undefined;
  const double = makerSak(block, "double") !== undefined;
  if (!double && xorOf(start.subarray(0, 5)) === 0) return { uid: start.slice(0, 4), supported: true };
  if (double) {
    const warning = `Block 0 is laid out as for a 7-byte UID, so the UID is taken to be ${toHex(start)}.`;
    return { uid: start, supported: true, warning };
  }
  const uid = start[0] === NXP && makerSak(block, "single") === undefined ? start : start.slice(0, 4);
  const warning =
    "Block 0 has neither the check byte of a 4-byte UID nor the layout for a 7-byte one. " +
    `The UID is taken to be ${toHex(uid)}.`;
  return { uid, supported: false, warning };
}

/** Tells whether `uid` is the start of the block. */
export function blockStartsWith(block: DumpBytes | undefined, uid: Uint8Array): boolean {
  return sameBytes(block?.slice(0, uid.length) ?? [], uid);
}

/** The SAK-like byte of block 0. It tells the size of the card, but need not be what the card answers. */
export function sakInBlockZero(block: DumpBytes = []): number | undefined {
  return makerSak(block, "single") ?? makerSak(block, "double");
}

function makerSak(block: DumpBytes, uidSize: keyof typeof MAKER_DATA): number | undefined {
  const { at, atqas } = MAKER_DATA[uidSize];
  const [sak = 0, atqaLow, atqaHigh] = block.slice(at);
  return sak & CLASSIC_SAK_BIT && atqas.some((atqa) => atqa === atqaLow) && atqaHigh === 0 ? sak : undefined;
}
