// The dump of an Ultralight or NTAG as plain data, which the card and the dump files both use.
import { checkChoice, checkInteger, checkObject } from "@acr122l/core";
import { invalid } from "../common/checks.js";
import type { DumpBytes } from "../common/dump-bytes.js";
import { checkBytes, checkMemory, isArrayOfNumbers } from "../common/dump-checks.js";
import {
  MAX_COUNT,
  PAGE_LENGTH,
  SIGNATURE_LENGTH,
  ULTRALIGHT_LAYOUTS,
  ULTRALIGHT_MODELS,
  type UltralightModel,
  VERSION_LENGTH,
} from "./products.js";

export const COUNTERS: readonly number[] = [0, 1, 2];
/** NXP's have 7 bytes. Other makers' may have any length of ISO 14443. */
export const UID_LENGTHS: readonly number[] = [4, 7, 10];
/** The most that a capability container can state, which is a little over two sectors. */
export const MAX_DUMP_PAGES = 514;

/** The memory of an Ultralight or NTAG. */
export interface UltralightDump {
  /** The kind of card. */
  readonly family: "mifare-ultralight";
  /** The exact product. */
  readonly product: UltralightModel;
  /** The UID. Absent if the first pages are unknown and nothing else states it. */
  readonly uid?: Uint8Array | undefined;
  /** The 8-byte answer to GET_VERSION, if it is known. */
  readonly version?: Uint8Array | undefined;
  /** The 32-byte originality signature, if it is known. */
  readonly signature?: Uint8Array | undefined;
  /** Counters 0 to 2, where they are known. An NTAG has only the last. */
  readonly counters?: readonly (number | undefined)[] | undefined;
  /** The tearing flags of those counters, where they are known. */
  readonly tearingFlags?: readonly (number | undefined)[] | undefined;
  /** Every page of the product, 4 bytes each. Password, PACK and key pages are unknown unless somebody knew them. */
  readonly pages: readonly DumpBytes[];
}

/** Throws `INVALID_ARGUMENT` unless the dump has the shape of its product. */
export function checkUltralightDump(dump: UltralightDump): void {
  checkChoice("dump.family", checkObject("dump", dump).family, ["mifare-ultralight"]);
  const product = checkChoice("dump.product", dump.product, ULTRALIGHT_MODELS);
  const pages =
    product === "unknown-type2"
      ? checkInteger("dump.pages.length", dump.pages?.length, 1, MAX_DUMP_PAGES)
      : ULTRALIGHT_LAYOUTS[product].pages;
  checkMemory("dump.pages", dump.pages, pages, PAGE_LENGTH);
  checkBytes("dump.uid", dump.uid, ...UID_LENGTHS);
  checkBytes("dump.version", dump.version, VERSION_LENGTH);
  checkBytes("dump.signature", dump.signature, SIGNATURE_LENGTH);
  checkPerCounter("dump.counters", dump.counters, MAX_COUNT);
  checkPerCounter("dump.tearingFlags", dump.tearingFlags, 0xff);
}

function checkPerCounter(name: string, values: unknown, max: number): void {
  if (values === undefined || (isArrayOfNumbers(values, max) && values.length <= COUNTERS.length)) return;
  throw invalid(`${name} must be an array of up to ${COUNTERS.length}, each 0 to ${max} or undefined.`);
}
