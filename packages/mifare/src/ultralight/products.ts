import { toHex } from "@acr122l/core";
import { range } from "../common/bytes.js";
import type { DumpBytes } from "../common/dump-bytes.js";

/** The Ultralight family. The two sizes of EV1 are MF0UL11 and MF0UL21. */
export type UltralightProduct =
  | "ultralight"
  | "ultralight-c"
  | "ultralight-ev1"
  | "ultralight-ev1-128"
  | "ntag203"
  | "ntag210"
  | "ntag212"
  | "ntag213"
  | "ntag215"
  | "ntag216";

/** Every Type 2 product that has a name here, and `unknown-type2` for any other. Later releases add names. */
export type UltralightModel =
  | UltralightProduct
  | "ultralight-nano"
  | "ntag210-micro"
  | "ntag213c"
  | "ntag213f"
  | "ntag216f"
  | "ntag213-tt"
  | "ntag-i2c-1k"
  | "ntag-i2c-2k"
  | "ntag-i2c-plus-1k"
  | "ntag-i2c-plus-2k"
  | "feiju-ntag213"
  | "feiju-ntag215"
  | "mikron-ev1-128"
  | "fm11nt021"
  | "fm11nt041"
  | "fm11nt081"
  | "my-d-move"
  | "my-d-move-lean"
  | "st25tn512"
  | "st25tn01k"
  | "unknown-type2";

export const PAGE_LENGTH = 4;
/** Its last two bytes are the static lock bytes. */
export const STATIC_LOCK_PAGE = 2;
/** One-time programmable; the capability container of a tag that holds NDEF. */
export const OTP_PAGE = 3;
export const FIRST_USER_PAGE = 4;
/** The first page that the static lock bytes do not cover. */
export const FIRST_DYNAMIC_PAGE = 16;
/** A command has one byte for the page. Later pages lie in a second sector, which this driver does not select. */
export const MAX_PAGES = 256;
/** The first byte of a capability container. */
export const NDEF_MAGIC = 0xe1;
export const VERSION_LENGTH = 8;
export const SIGNATURE_LENGTH = 32;
export const MAX_COUNT = 0xffffff;
/** Bits of the second configuration byte of an NTAG 213 TT. The lock is for good. */
export const Tamper = { byte: 1, enabled: 0x02, locked: 0x04 } as const;

/** The memory and the commands of one Type 2 product. */
export interface UltralightLayout {
  /** The name to show, such as `NTAG215`. */
  readonly name: string;
  /** The number of 4-byte pages. */
  readonly pages: number;
  /** Page numbers below that which lead to no memory. */
  readonly missingPages?: readonly number[];
  /** User memory runs from page 4 to this page, and may go on in a second sector. */
  readonly lastUserPage: number;
  /** A message or a restore may go on to this page, which an unknown tag states and nothing speaks against. */
  readonly lastStatedPage?: number;
  /** The page of the dynamic lock bytes, which lock the user pages from 16 on. Absent if they are not known. */
  readonly dynamicLockPage?: number;
  /** How many pages one dynamic lock bit locks. */
  readonly pagesPerLockBit?: number;
  /** The page of a 16-bit one-way counter. */
  readonly counterPage?: number;
  /** The first of the two pages that say what is protected. */
  readonly configPage?: number;
  /** The first of the pages that never read back: password and PACK, or the key. */
  readonly secretPage?: number;
  /** How pages can be protected. */
  readonly protection?: "password" | "key";
  /** The numbers that READ_CNT takes. */
  readonly counters: readonly number[];
  /** The size byte of the capability container. */
  readonly ccSize: number;
  /** The lock control TLV, in hex, with which the product's NDEF area starts. */
  readonly lockControlTlv?: string;
  /** The answers to GET_VERSION in hex, the usual one first. */
  readonly versions: readonly string[];
  /** What the product lacks, though others with a version and a password have it. An inexact limit is a power of two. */
  readonly lacks?: readonly ("fast-read" | "configuration-lock" | "exact-attempt-limit")[];
  /** The page of a tamper message, which the bits of {@link Tamper} hide. */
  readonly tamperPage?: number;
  /** For a product that no version names: its UIDs in hex. Its `productCode`, or else its size, must fit too. */
  readonly uids?: RegExp;
  /** The bytes, in hex, with which a page of the maker's starts. */
  readonly productCode?: { readonly page: number; readonly hex: string };
  /** What follows user memory is not known, so it is read but never written. The tag may have a password. */
  readonly partlyKnown?: boolean;
  /** The key under which NXP signs the UID. */
  readonly originalityKey?: "ntag21x" | "ultralightEv1";
}

const SMALL = { pages: 20, lastUserPage: 15, ccSize: 0x06, configPage: 16, secretPage: 18 };
const EV1 = { protection: "password", counters: [0, 1, 2], originalityKey: "ultralightEv1" } as const;
const NTAG = { protection: "password", counters: [2], originalityKey: "ntag21x" } as const;

/** User memory, then a page of dynamic lock bytes, then four configuration pages. */
function endingAt(lastUserPage: number, pagesPerLockBit: number, ccSize: number) {
  return {
    pages: lastUserPage + 6,
    lastUserPage,
    dynamicLockPage: lastUserPage + 1,
    pagesPerLockBit,
    configPage: lastUserPage + 2,
    secretPage: lastUserPage + 4,
    ccSize,
  };
}

const OLD_144_BYTES = {
  lastUserPage: 39,
  dynamicLockPage: 40,
  pagesPerLockBit: 4,
  counterPage: 41,
  lockControlTlv: "0103A01044",
  ccSize: 0x12,
  counters: [],
  versions: [],
};

const EV1_128 = { ...EV1, ...endingAt(35, 2, 0x10), lockControlTlv: "0103900A34" };
const NTAG213 = { ...NTAG, ...endingAt(39, 2, 0x12), lockControlTlv: "0103A00C34" };
const NTAG215 = { ...NTAG, ...endingAt(129, 16, 0x3e) };
const NTAG216 = { ...NTAG, ...endingAt(225, 16, 0x6d) };
const I2C_PLUS = {
  lastUserPage: 225,
  configPage: 227,
  secretPage: 229,
  protection: "password",
  lacks: ["configuration-lock", "exact-attempt-limit"],
} as const;

/** A product with no command beyond READ and WRITE that we know of. */
function plain(pages: number, lastUserPage: number, ccSize: number) {
  return { pages, lastUserPage, ccSize, counters: [], versions: [] };
}

function partlyKnown(uids: RegExp, pages: number, lastUserPage: number, ccSize: number) {
  return { ...plain(pages, lastUserPage, ccSize), uids, partlyKnown: true };
}

/** Fudan's NTAG clones keep password and PACK where NXP does. No source that we have gives their lock bits. */
function fudan({ pages, lastUserPage, ccSize, secretPage }: typeof NTAG215) {
  return { ...partlyKnown(/^1D/, pages, lastUserPage, ccSize), secretPage };
}

/** The products that an identity's `product` names. Programs switch over them, so new rows go in the next table. */
const PRODUCT_LAYOUTS: Readonly<Record<UltralightProduct, UltralightLayout>> = {
  // Many makers copy it. An Infineon tag that shows only 16 pages may keep more behind its own kind of password.
  ultralight: { ...plain(16, 15, 0x06), name: "MIFARE Ultralight", uids: /^(?!05)/ },
  "ultralight-c": {
    ...OLD_144_BYTES,
    name: "MIFARE Ultralight C",
    pages: 48,
    configPage: 42,
    secretPage: 44,
    protection: "key",
  },
  "ultralight-ev1": {
    ...EV1,
    ...SMALL,
    name: "MIFARE Ultralight EV1 (MF0UL11)",
    versions: ["0004030101000B03", "0004030201000B03"],
  },
  "ultralight-ev1-128": {
    ...EV1_128,
    name: "MIFARE Ultralight EV1 (MF0UL21)",
    versions: ["0004030101000E03", "0004030201000E03"],
  },
  ntag203: { ...OLD_144_BYTES, name: "NTAG203", pages: 42, uids: /^04/ },
  ntag210: { ...NTAG, ...SMALL, name: "NTAG210", counters: [], versions: ["0004040101000B03"] },
  ntag212: {
    ...NTAG,
    ...endingAt(35, 2, 0x10),
    lockControlTlv: "0103900A34",
    name: "NTAG212",
    counters: [],
    versions: ["0004040101000E03"],
  },
  ntag213: { ...NTAG213, name: "NTAG213", versions: ["0004040201000F03"] },
  ntag215: { ...NTAG215, name: "NTAG215", versions: ["0004040201001103"] },
  ntag216: { ...NTAG216, name: "NTAG216", versions: ["0004040201001303"] },
};

/** Every Type 2 product that we know. Versions, UIDs and product codes are those by which Proxmark3 tells them. */
export const ULTRALIGHT_LAYOUTS: Readonly<Record<UltralightModel, UltralightLayout>> = {
  ...PRODUCT_LAYOUTS,
  "ultralight-nano": {
    ...plain(14, 13, 0x05),
    name: "MIFARE Ultralight Nano",
    versions: ["0004030102000B03", "0004030202000B03"],
    lacks: ["fast-read"],
  },
  "ntag210-micro": {
    ...plain(16, 15, 0x06),
    name: "NTAG210 Micro",
    versions: ["0004040102000B03", "0004040202000B03"],
    lacks: ["fast-read"],
  },
  ntag213c: { ...NTAG213, name: "NTAG213C", versions: ["0004040201010F03"] },
  ntag213f: { ...NTAG213, name: "NTAG213F", versions: ["0004040401000F03"] },
  ntag216f: { ...NTAG216, name: "NTAG216F", versions: ["0004040401001303"] },
  "ntag213-tt": {
    ...NTAG213,
    name: "NTAG 213 TT",
    pages: 46,
    tamperPage: 45,
    versions: ["0004040203000F03"],
  },
  "ntag-i2c-1k": {
    ...plain(234, 225, 0x6d),
    name: "NTAG I2C 1K",
    missingPages: range(227, 232),
    dynamicLockPage: 226,
    pagesPerLockBit: 16,
    versions: ["0004040502011303", "0004040502001303"],
  },
  "ntag-i2c-2k": {
    ...plain(490, 255, 0xea),
    name: "NTAG I2C 2K",
    missingPages: range(481, 488),
    versions: ["0004040502011503", "0004040502001503"],
  },
  "ntag-i2c-plus-1k": {
    ...plain(234, 225, 0x6d),
    ...I2C_PLUS,
    name: "NTAG I2C plus 1K",
    dynamicLockPage: 226,
    pagesPerLockBit: 16,
    versions: ["0004040502021303"],
  },
  "ntag-i2c-plus-2k": {
    ...plain(512, 225, 0xea),
    ...I2C_PLUS,
    name: "NTAG I2C plus 2K",
    missingPages: range(234, 256),
    versions: ["0004040502021503"],
  },
  "feiju-ntag213": { ...NTAG213, name: "Feiju NTAG213 clone", versions: ["0053040201000F03"] },
  "feiju-ntag215": { ...NTAG215, name: "Feiju NTAG215 clone", versions: ["0005340201001103"] },
  "mikron-ev1-128": { ...EV1_128, name: "Mikron Ultralight EV1 clone", versions: ["0034210101000E03"] },
  fm11nt021: { ...fudan(NTAG213), name: "Fudan FM11NT021" },
  fm11nt041: { ...fudan(NTAG215), name: "Fudan FM11NT041" },
  fm11nt081: { ...fudan(NTAG216), name: "Fudan FM11NT081" },
  // A my-d move NFC is the same chip, delivered with a capability container.
  "my-d-move": { ...partlyKnown(/^053/, 38, 35, 0x10), name: "Infineon my-d move" },
  "my-d-move-lean": { ...plain(16, 15, 0x06), name: "Infineon my-d move lean", uids: /^057/ },
  st25tn512: {
    ...partlyKnown(/^02/, 64, 19, 0x08),
    name: "ST25TN512",
    productCode: { page: 45, hex: "9190" },
  },
  st25tn01k: {
    ...partlyKnown(/^02/, 64, 43, 0x14),
    name: "ST25TN01K",
    productCode: { page: 45, hex: "9090" },
  },
  // The sizes are the most that there can be. A tag's own are measured, and a dump's are those of its pages.
  "unknown-type2": {
    ...plain(MAX_PAGES, MAX_PAGES - 1, 0xff),
    name: "Unknown Type 2 tag",
    partlyKnown: true,
  },
};

export const ULTRALIGHT_PRODUCTS: readonly UltralightProduct[] = Object.keys(
  PRODUCT_LAYOUTS,
) as UltralightProduct[];

export const ULTRALIGHT_MODELS: readonly UltralightModel[] = Object.keys(
  ULTRALIGHT_LAYOUTS,
) as UltralightModel[];

/** The product that gives exactly this answer to GET_VERSION. */
export function productOfVersion(version: Uint8Array): UltralightModel | undefined {
  const hex = toHex(version);
  return ULTRALIGHT_MODELS.find((model) => ULTRALIGHT_LAYOUTS[model].versions.includes(hex));
}

/** The layout of a dump's product. An unknown one has as many pages as the dump. */
export function layoutOfDump({
  product,
  pages,
}: {
  readonly product: UltralightModel;
  readonly pages: readonly DumpBytes[];
}): UltralightLayout {
  const layout = ULTRALIGHT_LAYOUTS[product];
  if (product !== "unknown-type2") return layout;
  const hidesSecrets = endsInConfiguration(pages);
  return {
    ...layout,
    pages: pages.length,
    lastUserPage: pages.length - (hidesSecrets ? 5 : 1),
    ...(hidesSecrets && { secretPage: pages.length - 2 }),
  };
}

/** Whether the last four pages read as NXP's do: the first is not blank, and reserved bytes and secrets are zeros. */
export function endsInConfiguration(pages: readonly (DumpBytes | Uint8Array | undefined)[]): boolean {
  const bytes = pages.slice(-4).flatMap((page) => [...(page ?? [])]);
  const isShown = pages.length > FIRST_DYNAMIC_PAGE && !bytes.slice(0, 2 * PAGE_LENGTH).includes(undefined);
  return isShown && /^(?!0{8})..00.{8}0{20}$/.test(toHex(bytes.map((byte) => byte ?? 0)));
}

/** The pages that never read back. Other pages can follow them. */
export function secretPagesOf({ secretPage, protection }: UltralightLayout): number[] {
  return secretPage === undefined ? [] : range(secretPage, secretPage + (protection === "key" ? 4 : 2));
}
