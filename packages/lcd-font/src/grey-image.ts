import { checkChoice, checkInteger, checkObject, type Shape } from "@acr122l/core";
import {
  ALIGNMENT,
  ALIGNS,
  type Align,
  BOX,
  type BoxOptions,
  boxOn,
  offsetFor,
  VERTICAL_ALIGNS,
  type VerticalAlign,
} from "./box.js";
import { checkSize, invalid } from "./checks.js";
import { DITHERS, type Dither, ditherLevels } from "./dither.js";
import { blit, type Raster, type Rectangle } from "./raster.js";

/** A picture in 8-bit grey. */
export interface GreyImage {
  /** From 1 to 16,384 pixels. */
  readonly width: number;
  /** From 1 to 16,384 pixels. */
  readonly height: number;
  /** A byte for each pixel, row by row from the top: 0 is black and 255 is white. */
  readonly data: Uint8Array | Uint8ClampedArray;
}

/**
 * How an image takes the size of its box. `"contain"` shows all of it, as large as it can be, and `"scale-down"`
 * does the same but never enlarges. `"cover"` fills the box and crops the rest. `"stretch"` fills it and distorts.
 */
export type ImageFit = "contain" | "scale-down" | "cover" | "stretch";

/** Options of {@link Canvas.drawImage}. */
export interface ImageOptions extends BoxOptions {
  /** Default `"contain"`. */
  readonly fit?: ImageFit | undefined;
  /** Where the image sits in the box, or which part of it `"cover"` keeps. Default `"center"`. */
  readonly align?: Align | undefined;
  /** As `align`, from top to bottom. Default `"middle"`. */
  readonly verticalAlign?: VerticalAlign | undefined;
  /** Default `"floyd-steinberg"`. */
  readonly dither?: Dither | undefined;
  /** Levels below this are dark: 1 to 255, default 128. `"ordered"` has thresholds of its own. */
  readonly threshold?: number | undefined;
}

export const IMAGE_OPTIONS: Shape<ImageOptions> = {
  fields: {
    ...BOX,
    ...ALIGNMENT,
    fit: { also: ["objectFit"] },
    dither: { also: ["dithering"] },
    threshold: {},
  },
};

const MAX_IMAGE_SIDE = 16_384;
const FITS: readonly ImageFit[] = ["contain", "scale-down", "cover", "stretch"];

/** Scales and dithers `image` into a box of `target`. */
export function drawGreyImage(target: Raster, image: GreyImage, options: ImageOptions): void {
  checkImage(image);
  const box = boxOn(target, options);
  const { fit = "contain", align = "center", verticalAlign = "middle" } = options;
  const { dither = "floyd-steinberg", threshold = 128 } = options;
  checkChoice("fit", fit, FITS);
  checkChoice("align", align, ALIGNS);
  checkChoice("verticalAlign", verticalAlign, VERTICAL_ALIGNS);
  checkChoice("dither", dither, DITHERS);
  checkInteger("threshold", threshold, 1, 255);
  if (box.width === 0 || box.height === 0) return;

  const { width, height } =
    fit === "cover" || fit === "stretch" ? box : sizeWithin(box, image, fit === "contain");
  checkSize(width, height);
  const kept = fit === "cover" ? sizeWithin(image, box, true) : image;
  const part = {
    x: offsetFor(align, image.width - kept.width),
    y: offsetFor(verticalAlign, image.height - kept.height),
    width: kept.width,
    height: kept.height,
  };
  const picture = ditherLevels(resample(image, part, width, height), width, dither, threshold);
  const x = box.x + offsetFor(align, box.width - width);
  blit(target, picture, x, box.y + offsetFor(verticalAlign, box.height - height), "copy");
}

function checkImage(image: GreyImage): void {
  const { width, height, data } = checkObject("image", image);
  checkInteger("image.width", width, 1, MAX_IMAGE_SIDE);
  checkInteger("image.height", height, 1, MAX_IMAGE_SIDE);
  if (!(data instanceof Uint8Array || data instanceof Uint8ClampedArray)) {
    throw invalid("image.data must be a Uint8Array or a Uint8ClampedArray.");
  }
  if (data.length !== width * height) {
    throw invalid(`image.data must have one grey byte a pixel: ${width * height} bytes, not ${data.length}.`);
  }
}

type Size = Pick<Rectangle, "width" | "height">;

/** The largest size with the proportions of `shape` that fits in `room`. */
function sizeWithin(room: Size, shape: Size, mayEnlarge: boolean): Size {
  const scale = Math.min(room.width / shape.width, room.height / shape.height, mayEnlarge ? Infinity : 1);
  return {
    width: Math.max(Math.round(shape.width * scale), 1),
    height: Math.max(Math.round(shape.height * scale), 1),
  };
}

/**
 * Gives each new pixel the mean of the area of `part` that it covers. Positions are counted in fractions so small
 * that the edges of old and new pixels are both whole numbers, which keeps pure black and white exact.
 */
function resample(image: GreyImage, part: Rectangle, width: number, height: number): Float32Array {
  const levels = new Float32Array(width * height);
  for (let y = 0; y < height; y++) {
    const top = y * part.height;
    const bottom = top + part.height;
    for (let x = 0; x < width; x++) {
      const left = x * part.width;
      const right = left + part.width;
      let sum = 0;
      for (let row = Math.floor(top / height); row * height < bottom; row++) {
        const rowWeight = Math.min(bottom, (row + 1) * height) - Math.max(top, row * height);
        const start = (part.y + row) * image.width + part.x;
        for (let column = Math.floor(left / width); column * width < right; column++) {
          const weight = Math.min(right, (column + 1) * width) - Math.max(left, column * width);
          sum += (image.data[start + column] ?? 0) * weight * rowWeight;
        }
      }
      levels[y * width + x] = sum / (part.width * part.height);
    }
  }
  return levels;
}
