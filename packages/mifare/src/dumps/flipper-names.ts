import type { ClassicProduct } from "../classic/layout.js";
import { range } from "../common/bytes.js";
import {
  MAX_PAGES,
  ULTRALIGHT_LAYOUTS,
  ULTRALIGHT_MODELS,
  type UltralightModel,
} from "../ultralight/products.js";

export const FLIPPER_DUMP = "Flipper NFC device";
export const FLIPPER_KEYS = "Flipper NFC keys";
export const FLIPPER_CLASSIC = "Mifare Classic";
export const FLIPPER_ULTRALIGHT = "NTAG/Ultralight";

/** The official firmware has no 2K. The Unleashed firmware has. */
export const FLIPPER_CLASSIC_TYPES: Readonly<Record<ClassicProduct, string>> = {
  "classic-mini": "MINI",
  "classic-1k": "1K",
  "classic-2k": "2K",
  "plus-2k": "2K",
  "classic-4k": "4K",
};

/** The Type 2 products that a Flipper has a name for. */
export const FLIPPER_ULTRALIGHT_TYPES: Readonly<Partial<Record<UltralightModel, string>>> = {
  ultralight: "Mifare Ultralight",
  "ultralight-c": "Mifare Ultralight C",
  "ultralight-ev1": "Mifare Ultralight 11",
  "ultralight-ev1-128": "Mifare Ultralight 21",
  ntag203: "NTAG203",
  ntag213: "NTAG213",
  ntag215: "NTAG215",
  ntag216: "NTAG216",
  "ntag-i2c-1k": "NTAG I2C 1K",
  "ntag-i2c-2k": "NTAG I2C 2K",
  "ntag-i2c-plus-1k": "NTAG I2C Plus 1K",
  "ntag-i2c-plus-2k": "NTAG I2C Plus 2K",
};

/** What a Flipper takes a product for: one that it knows with that configuration page, or else an Ultralight. */
export function flipperProductFor(product: UltralightModel): UltralightModel {
  if (FLIPPER_ULTRALIGHT_TYPES[product]) return product;
  const { configPage } = ULTRALIGHT_LAYOUTS[product];
  const isAlike = (other: UltralightModel) => ULTRALIGHT_LAYOUTS[other].configPage === configPage;
  return ULTRALIGHT_MODELS.find((other) => FLIPPER_ULTRALIGHT_TYPES[other] && isAlike(other)) ?? "ultralight";
}

/**
 * The page that each "Page" line of a file holds. A Flipper closes the gaps in the memory of an NTAG I2C, and adds
 * two lines for its session registers, which are no memory and so undefined here.
 */
export function flipperPagesOf(product: UltralightModel, count: number): (number | undefined)[] {
  if (!product.startsWith("ntag-i2c")) return range(0, count);
  const { pages, missingPages = [] } = ULTRALIGHT_LAYOUTS[product];
  const present: (number | undefined)[] = range(0, pages).filter((page) => !missingPages.includes(page));
  const registers = product === "ntag-i2c-plus-2k" ? present.indexOf(MAX_PAGES) : present.length;
  return present.toSpliced(registers, 0, undefined, undefined);
}
