import { listOf, range } from "../common/bytes.js";
import { type DumpBytes, isBlank, usedLength } from "../common/dump-bytes.js";
import { MAX_DUMP_PAGES } from "../ultralight/dump-data.js";
import {
  MAX_PAGES,
  OTP_PAGE,
  productOfVersion,
  ULTRALIGHT_LAYOUTS,
  ULTRALIGHT_MODELS,
  ULTRALIGHT_PRODUCTS,
  type UltralightModel,
} from "../ultralight/products.js";
import { ccSizeIn, productOfMemory } from "../ultralight/recognize.js";
import { flipperProductFor } from "./flipper-names.js";
import { startsLikeNtagI2c } from "./page-zero.js";
import type { Source } from "./source.js";

/** What a file says about which product it holds. */
export interface ProductEvidence {
  /** One that the file leaves out is undefined. */
  readonly pages: readonly (DumpBytes | undefined)[];
  readonly uid?: Uint8Array | undefined;
  readonly version?: Uint8Array | undefined;
  /** The product that a Flipper's file names. */
  readonly product?: UltralightModel | undefined;
}

const UNKNOWN = "unknown-type2";
/** The plain 2K comes last: it has user memory where the others have gaps, so any file fits it. */
const NTAG_I2C: readonly UltralightModel[] = [
  "ntag-i2c-1k",
  "ntag-i2c-plus-1k",
  "ntag-i2c-plus-2k",
  "ntag-i2c-2k",
];

/** In the gap of a plus lie its session registers and SRAM, which some tools save. */
const I2C_VOLATILE_PAGES = range(236, 256);

/** The products that a file's size alone can stand for. Some tools leave out the key of an Ultralight C. */
export function ultralightProductsWith(pages: number): UltralightModel[] {
  if (pages === ULTRALIGHT_LAYOUTS["ultralight-c"].secretPage) return ["ultralight-c"];
  return ULTRALIGHT_PRODUCTS.filter((product) => ULTRALIGHT_LAYOUTS[product].pages === pages);
}

/**
 * The version, the name, the layout of page 0, the number of pages and the capability container each have a vote
 * among the products that have room for the data. A tie goes to the first of them.
 */
export function settleUltralightProduct(source: Source, evidence: ProductEvidence): UltralightModel {
  const { pages, version, product: named } = evidence;
  const hasRoom = (product: UltralightModel) =>
    usedLength(pages) <= (product === UNKNOWN ? MAX_DUMP_PAGES : ULTRALIGHT_LAYOUTS[product].pages);
  const noted = source.notedProduct(ULTRALIGHT_MODELS, hasRoom);
  if (noted) return noted;
  // A file without a version may have lost it, so one with the size of an NXP product is taken for that.
  const isOtherMakers = !version && ultralightProductsWith(pages.length).length === 0;
  const recognised = isOtherMakers && evidence.uid && productOfMemory(evidence.uid, pages);
  if (recognised) return recognised;

  const answered = version && productOfVersion(version);
  const fitsName = (product: UltralightModel) =>
    named !== undefined &&
    (flipperProductFor(product) === named ||
      ULTRALIGHT_LAYOUTS[product].lastUserPage === ULTRALIGHT_LAYOUTS[named].lastUserPage);
  const votesFor = (product: UltralightModel) =>
    [
      product === answered,
      fitsName(product),
      NTAG_I2C.includes(product) && hasI2cLayout(pages),
      fitsSize(product, pages),
      fitsCapability(product, pages),
    ].filter(Boolean).length;
  const candidates = [answered, named, ...guessesFor(evidence)]
    .filter((each) => each !== undefined)
    .filter(hasRoom);
  const [product = UNKNOWN] = candidates.toSorted((a, b) => votesFor(b) - votesFor(a));

  const { name } = ULTRALIGHT_LAYOUTS[product];
  if (!hasRoom(product)) throw source.malformed(`no supported Ultralight or NTAG has ${pages.length} pages.`);
  if (version && answered !== product) {
    const owner = answered ? `that of the ${ULTRALIGHT_LAYOUTS[answered].name}` : "that of no known product";
    source.warn(`The version is ${owner}. The tag, with ${pages.length} pages, is taken to be the ${name}.`);
  }
  if (named && !fitsName(product)) {
    const reason = product === answered ? "version" : "number of pages";
    source.warn(`The file names the ${ULTRALIGHT_LAYOUTS[named].name}, but its ${reason} means the ${name}.`);
  }
  if (!answered && !named && !(version && product === UNKNOWN)) warnOfGuess(source, product, pages);
  warnOfLargerTag(source, product, pages);
  return product;
}

/** What the memory could be of, likeliest first. */
function guessesFor({ pages, version }: ProductEvidence): UltralightModel[] {
  if (!version && hasI2cLayout(pages)) return i2cGuessesFor(pages);
  // An NTAG leaves the factory with a capability container that cannot be erased; an EV1 without one.
  const isLikely = (product: UltralightModel) =>
    product.startsWith("ntag") === (ccSizeIn(pages) !== undefined);
  const exact = ultralightProductsWith(pages.length).toSorted((a, b) => +isLikely(b) - +isLikely(a));
  // A version that we do not know, with a size that we do not know, is a product that we do not know.
  if (version || exact.length > 0) return exact;
  // An amiibo is an NTAG215 whose page 3 is no capability container.
  return [
    ...ULTRALIGHT_MODELS.filter((product) => {
      const { pages: count, versions, missingPages = [] } = ULTRALIGHT_LAYOUTS[product];
      return (
        count === pages.length &&
        versions.length > 0 &&
        missingPages.every((page) => isBlank(pages[page] ?? []))
      );
    }),
    ...ULTRALIGHT_PRODUCTS.filter((product) => fitsCapability(product, pages)),
    ...(fitsSize("ntag215", pages) ? (["ntag215"] as const) : []),
    ...emulatedGuessesFor(pages),
  ];
}

/** An emulator saves all its memory, which is larger than any tag that it plays. The smallest comes first. */
function emulatedGuessesFor(pages: ProductEvidence["pages"]): UltralightModel[] {
  if (pages.length < MAX_PAGES) return [];
  return ULTRALIGHT_PRODUCTS.filter(
    (product) => ULTRALIGHT_LAYOUTS[product].ccSize >= (ccSizeIn(pages) ?? 0),
  ).toSorted((a, b) => ULTRALIGHT_LAYOUTS[a].pages - ULTRALIGHT_LAYOUTS[b].pages);
}

/** Those whose gaps are empty in the file. */
function i2cGuessesFor(pages: ProductEvidence["pages"]): UltralightModel[] {
  const fitting = NTAG_I2C.filter((product) =>
    (ULTRALIGHT_LAYOUTS[product].missingPages ?? []).every(
      (page) => I2C_VOLATILE_PAGES.includes(page) || isBlank(pages[page] ?? []),
    ),
  );
  const exact = fitting.filter((product) => ULTRALIGHT_LAYOUTS[product].pages === pages.length);
  return exact.length > 0 ? exact : fitting;
}

function hasI2cLayout(pages: ProductEvidence["pages"]): boolean {
  return startsLikeNtagI2c(pages.slice(0, OTP_PAGE).flat());
}

/** Tools leave out what follows user memory, such as the password, or they pad it. */
function fitsSize(product: UltralightModel, pages: ProductEvidence["pages"]): boolean {
  const { lastUserPage, pages: count } = ULTRALIGHT_LAYOUTS[product];
  return [pages.length, usedLength(pages)].some((length) => length > lastUserPage && length <= count);
}

/** Only an NTAG's says anything: it is set in the factory. Android gives any other tag that of an Ultralight. */
function fitsCapability(product: UltralightModel, pages: ProductEvidence["pages"]): boolean {
  const { ccSize, versions } = ULTRALIGHT_LAYOUTS[product];
  return versions.length > 0 && ccSize > ULTRALIGHT_LAYOUTS.ultralight.ccSize && ccSize === ccSizeIn(pages);
}

function warnOfGuess(source: Source, product: UltralightModel, pages: ProductEvidence["pages"]): void {
  const { name, pages: count } = ULTRALIGHT_LAYOUTS[product];
  const sameSize = ultralightProductsWith(pages.length);
  const twin = sameSize.includes(product) && sameSize.find((other) => other !== product);
  if (product === UNKNOWN) {
    source.warn(`No known product has ${listOf("page", range(0, pages.length))}. The file may be cut short.`);
  } else if (count !== pages.length && !sameSize.includes(product)) {
    const sign = hasI2cLayout(pages) ? "starts as an NTAG I2C does" : "has the size of none";
    source.warn(`The file names no product, and ${sign}. The tag is taken to be the ${name}.`);
  } else if (twin) {
    source.warn(
      `No version tells the two products with ${pages.length} pages apart. Page 3 holds ` +
        `${ccSizeIn(pages) ? "a" : "no"} capability container, so the tag is taken to be the ` +
        `${name}, not the ${ULTRALIGHT_LAYOUTS[twin].name}.`,
    );
  }
}

/** A tool that does not know a tag saves it as a smaller one that it knows, and may even name that. */
function warnOfLargerTag(source: Source, product: UltralightModel, pages: ProductEvidence["pages"]): void {
  const { name, ccSize, pages: count } = ULTRALIGHT_LAYOUTS[product];
  const announced = ccSizeIn(pages) ?? 0;
  if (announced > ccSize && announced * 2 > count) {
    source.warn(
      `Page 3 announces ${announced * 8} bytes of data, more than the ${name} has. ` +
        `These may be only the first ${Math.min(count, pages.length)} pages of a larger tag.`,
    );
  }
}
