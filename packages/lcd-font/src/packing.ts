import { checkObject } from "@acr122l/core";
import { checkBytes, checkSize, invalid } from "./checks.js";
import { blankRaster, type Raster } from "./raster.js";

/** A packed 1-bit picture, as in a PBM file. */
export interface Bitmap {
  /** In pixels. */
  readonly width: number;
  /** In pixels. */
  readonly height: number;
  /** The rows from the top, each filled up to whole bytes. Bit 7 is the leftmost pixel, and 1 is dark. */
  readonly rows: Uint8Array;
}

/** A square of 16x16 pixels. */
export interface Tile {
  /** Counted in tiles from the left, from 0. */
  readonly column: number;
  /** Counted in tiles from the top, from 0. */
  readonly row: number;
  /** 16 rows of 2 bytes, top row and left byte first. Bit 7 is the leftmost pixel, and 1 is dark. */
  readonly bytes: Uint8Array;
}

const TILE_SIDE = 16;

/** The bytes that one row takes. */
export function bytesPerRow(width: number): number {
  return Math.ceil(width / 8);
}

/** Packs the part of `source` from `left`, `top` into all of `bytes`. What lies outside `source` is light. */
export function pack(
  source: Raster,
  left: number,
  top: number,
  stride: number,
  bytes: Uint8Array,
): Uint8Array {
  const width = Math.min(stride * 8, source.width - left);
  const height = Math.min(bytes.length / stride, source.height - top);
  bytes.fill(0);
  for (let y = 0; y < height; y++) {
    const start = (top + y) * source.width + left;
    for (let x = 0; x < width; x += 8) {
      let byte = 0;
      for (let bit = 0; bit < 8 && x + bit < width; bit++)
        byte |= (source.pixels[start + x + bit] ?? 0) << (7 - bit);
      bytes[y * stride + (x >> 3)] = byte;
    }
  }
  return bytes;
}

/** Checks a bitmap and unpacks it. */
export function unpack(bitmap: Bitmap): Raster {
  const { width, height, rows } = checkObject("The bitmap", bitmap);
  checkSize(width, height);
  const stride = bytesPerRow(width);
  if (checkBytes("rows", rows).length !== stride * height) {
    throw invalid(
      `rows must have ${stride * height} bytes for ${width}x${height} pixels, not ${rows.length}.`,
    );
  }
  const raster = blankRaster(width, height);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      raster.pixels[y * width + x] = ((rows[y * stride + (x >> 3)] ?? 0) >> (7 - (x & 7))) & 1;
    }
  }
  return raster;
}

/** Tells whether two rasters of one size differ anywhere in a rectangle. */
export function differ(
  a: Raster,
  b: Raster,
  left: number,
  top: number,
  width: number,
  height: number,
): boolean {
  const right = Math.min(left + width, a.width);
  for (let y = top; y < Math.min(top + height, a.height); y++) {
    for (let at = y * a.width + left; at < y * a.width + right; at++) {
      if (a.pixels[at] !== b.pixels[at]) return true;
    }
  }
  return false;
}

/** The rows that differ from `previous`; all of them if there is none. */
export function changedRows(next: Raster, previous: Raster | undefined): number[] {
  const rows: number[] = [];
  for (let y = 0; y < next.height; y++) {
    if (!previous || differ(next, previous, 0, y, next.width, 1)) rows.push(y);
  }
  return rows;
}

/** The tiles that differ from `previous`; all of them if there is none. */
export function changedTiles(next: Raster, previous: Raster | undefined): Tile[] {
  const tiles: Tile[] = [];
  for (let y = 0; y < next.height; y += TILE_SIDE) {
    for (let x = 0; x < next.width; x += TILE_SIDE) {
      if (previous && !differ(next, previous, x, y, TILE_SIDE, TILE_SIDE)) continue;
      const bytes = pack(next, x, y, 2, new Uint8Array(2 * TILE_SIDE));
      tiles.push({ column: x / TILE_SIDE, row: y / TILE_SIDE, bytes });
    }
  }
  return tiles;
}
