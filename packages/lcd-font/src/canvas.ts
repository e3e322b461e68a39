import { checkChoice, checkFlag, checkInteger, takeOptions } from "@acr122l/core";
import { checkBytes, checkCoordinate, checkExtent, checkSize, invalid } from "./checks.js";
import { drawGreyImage, type GreyImage, IMAGE_OPTIONS, type ImageOptions } from "./grey-image.js";
import { drawText, TEXT_OPTIONS, type TextOptions } from "./layout.js";
import {
  type Bitmap,
  bytesPerRow,
  changedRows,
  changedTiles,
  differ,
  pack,
  type Tile,
  unpack,
} from "./packing.js";
import {
  blankRaster,
  blit,
  DRAW_MODES,
  type DrawMode,
  enlarge,
  fill,
  INKS,
  type Ink,
  plot,
  type Raster,
} from "./raster.js";
import { line, outline, progressBar } from "./shapes.js";
import { formatAscii, formatHalfBlocks, parseAscii } from "./text-art.js";

/**
 * A picture of dark and light pixels, with 0, 0 at the top left. Coordinates are whole numbers, and what falls
 * outside is clipped. Calls that draw return the canvas, so they chain.
 *
 * @example
 * ```ts
 * import { Canvas } from "@acr122l/lcd-font";
 * import { medium } from "@acr122l/lcd-font/fonts/medium";
 *
 * const canvas = new Canvas()
 *   .drawText("Writing…", { font: medium, align: "center" })
 *   .drawProgressBar(4, 20, 120, 9, 0.6);
 * console.log(canvas.toHalfBlocks().join("\n"));
 * ```
 */
export class Canvas {
  /** In pixels. */
  readonly width: number;
  /** In pixels. */
  readonly height: number;
  readonly #raster: Raster;

  /** Makes a light canvas of at most 32,768 pixels a side and 16,777,216 in all. The default is the reader's LCD. */
  constructor(width = 128, height = 32) {
    checkSize(width, height);
    this.width = width;
    this.height = height;
    this.#raster = blankRaster(width, height);
  }

  /**
   * Reads rows of `#` for dark and `.` for light, from an array or a string. White space around rows is ignored.
   *
   * @example
   * ```ts
   * const arrow = Canvas.fromAscii(["..#..", ".###.", "#####"]);
   * ```
   */
  static fromAscii(art: string | readonly string[]): Canvas {
    return Canvas.#from(parseAscii(art));
  }

  /** Unpacks what {@link Canvas.toRows} gives. The height follows from the number of bytes. */
  static fromRows(rows: Uint8Array, width = 128): Canvas {
    checkSize(width, 1);
    const height = checkBytes("rows", rows).length / bytesPerRow(width);
    if (height === 0 || !Number.isInteger(height)) {
      throw invalid(
        `rows must be one or more rows of ${bytesPerRow(width)} bytes, not ${rows.length} bytes.`,
      );
    }
    return Canvas.#from(unpack({ width, height, rows }));
  }

  static #from({ width, height, pixels }: Raster): Canvas {
    const canvas = new Canvas(width, height);
    canvas.#raster.pixels.set(pixels);
    return canvas;
  }

  /** Tells whether a pixel is dark. Pixels outside are light. */
  getPixel(x: number, y: number): boolean {
    checkPoint(x, y);
    return x >= 0 && x < this.width && this.#raster.pixels[y * this.width + x] === 1;
  }

  /** Makes a pixel dark, or light. */
  setPixel(x: number, y: number, dark = true): this {
    checkPoint(x, y);
    plot(this.#raster, x, y, checkFlag("dark", dark) ? "dark" : "light");
    return this;
  }

  /** Makes every pixel light. */
  clear(): this {
    this.#raster.pixels.fill(0);
    return this;
  }

  /** Makes every pixel dark. */
  fill(): this {
    this.#raster.pixels.fill(1);
    return this;
  }

  /** Flips every pixel. */
  invert(): this {
    return this.fillBox(0, 0, this.width, this.height, "invert");
  }

  /** Draws a straight line, with both its ends. */
  drawLine(x0: number, y0: number, x1: number, y1: number, ink: Ink = "dark"): this {
    checkCoordinate("x0", x0);
    checkCoordinate("y0", y0);
    checkCoordinate("x1", x1);
    checkCoordinate("y1", y1);
    line(this.#raster, x0, y0, x1, y1, checkChoice("ink", ink, INKS));
    return this;
  }

  /** Draws the outermost pixels of a box. */
  drawBox(x: number, y: number, width: number, height: number, ink: Ink = "dark"): this {
    checkBox(x, y, width, height);
    outline(this.#raster, x, y, width, height, checkChoice("ink", ink, INKS));
    return this;
  }

  /** Fills a box. `"light"` erases it, and `"invert"` highlights it. */
  fillBox(x: number, y: number, width: number, height: number, ink: Ink = "dark"): this {
    checkBox(x, y, width, height);
    fill(this.#raster, x, y, width, height, checkChoice("ink", ink, INKS));
    return this;
  }

  /**
   * Replaces a box with a progress bar, which has a frame if the box is at least 5x5.
   *
   * @param fraction - From 0 to 1; a number beyond counts as that end. Only 1 fills the bar.
   */
  drawProgressBar(x: number, y: number, width: number, height: number, fraction: number): this {
    checkBox(x, y, width, height);
    if (typeof fraction !== "number" || Number.isNaN(fraction))
      throw invalid("fraction must be a number from 0 to 1.");
    progressBar(this.#raster, x, y, width, height, fraction);
    return this;
  }

  /** Draws a canvas or a packed bitmap with its top left corner at `x`, `y`. A canvas may be drawn on itself. */
  draw(source: Canvas | Bitmap, x = 0, y = 0, mode: DrawMode = "copy"): this {
    checkPoint(x, y);
    checkChoice("mode", mode, DRAW_MODES);
    const picture = source === this ? this.clone() : source;
    blit(this.#raster, picture instanceof Canvas ? picture.#raster : unpack(picture), x, y, mode);
    return this;
  }

  /**
   * Draws text in a box, by default the whole canvas, over what is there. `measureText` tells whether it fits.
   *
   * @param text - A string, or an array of lines.
   *
   * @example
   * ```ts
   * canvas.drawText("Total", { font: small, height: 8, inverse: true, align: "center" });
   * canvas.drawText("€ 12.50", { font: large, y: 10, align: "right" });
   * ```
   */
  drawText(text: string | readonly string[], options: TextOptions): this {
    drawText(this.#raster, text, takeOptions("drawText", TEXT_OPTIONS, options));
    return this;
  }

  /**
   * Scales a grey image into a box, by default the whole canvas, and dithers it. It replaces what it covers.
   *
   * @example
   * ```ts
   * canvas.drawImage({ width: 640, height: 480, data: grey }, { width: 32, fit: "cover", dither: "atkinson" });
   * ```
   */
  drawImage(image: GreyImage, options: ImageOptions = {}): this {
    drawGreyImage(this.#raster, image, takeOptions("drawImage", IMAGE_OPTIONS, options));
    return this;
  }

  /** A new canvas with the same pixels. */
  clone(): Canvas {
    return Canvas.#from(this.#raster);
  }

  /** A new canvas in which each pixel has become a square of `factor` pixels a side, from 1 to 256. */
  scaled(factor: number): Canvas {
    checkInteger("factor", factor, 1, 256);
    checkSize(this.width * factor, this.height * factor);
    return Canvas.#from(enlarge(this.#raster, factor));
  }

  /** Tells whether `other` has the same size and pixels. */
  equals(other: Canvas): boolean {
    if (!(other instanceof Canvas)) throw invalid("other must be a Canvas.");
    return this.#hasSizeOf(other) && !differ(this.#raster, other.#raster, 0, 0, this.width, this.height);
  }

  /**
   * Packs the rows from the top, each filled up to whole bytes: 16 at a width of 128. Bit 7 is the leftmost pixel,
   * and 1 is dark.
   *
   * @param target - Bytes to use again, of exactly the right length. Default: new ones.
   */
  toRows(target?: Uint8Array): Uint8Array {
    const stride = bytesPerRow(this.width);
    const length = stride * this.height;
    if (target !== undefined && checkBytes("target", target).length !== length) {
      throw invalid(`target must have ${length} bytes, not ${target.length}.`);
    }
    return pack(this.#raster, 0, 0, stride, target ?? new Uint8Array(length));
  }

  /** Packs the canvas into tiles of 16x16, in reading order. Tiles that reach over the edge are light there. */
  toTiles(): Tile[] {
    return changedTiles(this.#raster, undefined);
  }

  /** The numbers of the rows that differ from an earlier frame, from the top. If it is unknown, all of them. */
  changedRows(previous: Canvas | undefined): number[] {
    return changedRows(this.#raster, this.#comparable(previous));
  }

  /** The tiles that differ from an earlier frame, with their new pixels. If it is unknown, all of them. */
  changedTiles(previous: Canvas | undefined): Tile[] {
    return changedTiles(this.#raster, this.#comparable(previous));
  }

  /** A line of `#` for dark and `.` for light for each row. */
  toAscii(): string[] {
    return formatAscii(this.#raster);
  }

  /** Lines for a terminal, two rows of pixels to each. Dark pixels are the blocks `▀▄█`, and light ones spaces. */
  toHalfBlocks(): string[] {
    return formatHalfBlocks(this.#raster);
  }

  #hasSizeOf(other: Canvas): boolean {
    return other.width === this.width && other.height === this.height;
  }

  #comparable(previous: Canvas | undefined): Raster | undefined {
    if (previous === undefined) return undefined;
    if (previous instanceof Canvas && this.#hasSizeOf(previous)) return previous.#raster;
    throw invalid(`previous must be a Canvas of ${this.width}x${this.height} pixels, or undefined.`);
  }
}

function checkPoint(x: number, y: number): void {
  checkCoordinate("x", x);
  checkCoordinate("y", y);
}

function checkBox(x: number, y: number, width: number, height: number): void {
  checkPoint(x, y);
  checkExtent("width", width);
  checkExtent("height", height);
}
