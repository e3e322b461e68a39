// A Classic's dump as plain data, which the card and the dump files both use.
import { checkChoice, checkInteger, checkObject } from "@acr122l/core";
import { type DumpBytes, unknownBytes } from "../common/dump-bytes.js";
import { checkBytes, checkMemory } from "../common/dump-checks.js";
import {
  BLOCK_LENGTH,
  CLASSIC_LAYOUTS,
  CLASSIC_PRODUCTS,
  type ClassicProduct,
  KEY_LENGTH,
  TRAILER,
} from "./layout.js";

/** The memory of a MIFARE Classic card. */
export interface ClassicDump {
  /** The kind of card. */
  readonly family: "mifare-classic";
  /** The size. */
  readonly product: ClassicProduct;
  /** The UID. Absent if block 0 is unknown and nothing else states it. */
  readonly uid?: Uint8Array | undefined;
  /** The answer to request, such as `0x0004`, if it is known. */
  readonly atqa?: number | undefined;
  /** The select acknowledge, if it is known. */
  readonly sak?: number | undefined;
  /** Every block of the product, 16 bytes each. Trailers hold the keys that are known. */
  readonly blocks: readonly DumpBytes[];
}

/** Throws `INVALID_ARGUMENT` unless the dump has the shape of its product. */
export function checkClassicDump(dump: ClassicDump): void {
  checkChoice("dump.family", checkObject("dump", dump).family, ["mifare-classic"]);
  const { blocks } = CLASSIC_LAYOUTS[checkChoice("dump.product", dump.product, CLASSIC_PRODUCTS)];
  checkMemory("dump.blocks", dump.blocks, blocks, BLOCK_LENGTH);
  checkBytes("dump.uid", dump.uid, 4, 7);
  if (dump.atqa !== undefined) checkInteger("dump.atqa", dump.atqa, 0, 0xffff);
  if (dump.sak !== undefined) checkInteger("dump.sak", dump.sak, 0, 0xff);
}

export function keyIn(trailer: DumpBytes | undefined, type: "A" | "B"): DumpBytes {
  const start = TRAILER[`key${type}`];
  return trailer?.slice(start, start + KEY_LENGTH) ?? unknownBytes(KEY_LENGTH);
}
