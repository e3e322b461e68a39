import {
  checkChoice,
  checkInteger,
  checkObject,
  concatBytes,
  NfcError,
  type Shape,
  takeOptions,
} from "@acr122l/core";
import { correctionsOf } from "./corrections.js";
import type { FirmwareProfile } from "./profiles.js";

/** The width of the display in pixels. */
export const LCD_WIDTH = 128;
/** The height of the display in pixels. */
export const LCD_HEIGHT = 32;

const ROW_LENGTH = LCD_WIDTH / 8;
const MAX_ROWS = 8;
const TILE_LENGTH = 32;

/** Draws one to eight whole rows of 16 bytes. Bit 7 is the leftmost pixel of a byte, and 1 is dark. */
export function encodeLcdRows(firstRow: number, pixels: Uint8Array, profile?: FirmwareProfile): Uint8Array {
  checkInteger("firstRow", firstRow, 0, LCD_HEIGHT - 1);
  const rows = checkPixels(pixels).length / ROW_LENGTH;
  checkInteger("The number of 16-byte rows", rows, 1, Math.min(MAX_ROWS, LCD_HEIGHT - firstRow));
  return concatBytes([0xff, 0x00, 0x6a, firstRow, pixels.length], corrected(pixels, profile));
}

/** Draws a tile of 16x16 pixels, as firmware from version 400 takes them: 16 rows of two bytes. */
export function encodeLcdTile(
  column: number,
  row: number,
  pixels: Uint8Array,
  profile?: FirmwareProfile,
): Uint8Array {
  const position = checkInteger("row", row, 0, 1) * 0x40 + checkInteger("column", column, 0, 7);
  checkInteger("The number of bytes in a tile", checkPixels(pixels).length, TILE_LENGTH, TILE_LENGTH);
  return concatBytes([0xff, 0x00, 0x6a, position, TILE_LENGTH], corrected(pixels, profile));
}

function corrected(pixels: Uint8Array, profile: FirmwareProfile | undefined): Uint8Array {
  const inOrder = profile?.mirroredPixels ? pixels.map(mirrored) : pixels;
  return profile?.invertedPixels ? inOrder.map((byte) => ~byte) : inOrder;
}

function mirrored(byte: number): number {
  return [0, 1, 2, 3, 4, 5, 6, 7].reduce((bits, bit) => (bits << 1) | ((byte >> bit) & 1), 0);
}

/** Where the picture moves to. */
export type ScrollDirection = "right" | "left" | "down" | "up";

/** What scrolls, and how. All sizes are in pixels. */
export interface LcdScroll {
  /** Default left. Sources disagree on which of up and down is which. */
  readonly direction?: ScrollDirection | undefined;
  /** A multiple of 8. Default 0. */
  readonly x?: number | undefined;
  /** Default 0. */
  readonly y?: number | undefined;
  /** A multiple of 8. Default: to the right edge. */
  readonly width?: number | undefined;
  /** Default: to the bottom. */
  readonly height?: number | undefined;
  /** Pixels for each step, from 1 to 15. Default 1. */
  readonly step?: number | undefined;
  /** The time between steps, in a unit that nobody documents: 1 to 151. The reader has 16 values, and takes the nearest. Default 7. */
  readonly period?: number | undefined;
}

/** The shape of an {@link LcdScroll}. */
export const LCD_SCROLL: Shape<LcdScroll> = {
  name: "scroll",
  fields: {
    direction: { also: ["dir"] },
    x: {},
    y: {},
    width: {},
    height: {},
    step: {},
    period: { also: ["periodMs", "speed"] },
  },
};

const DIRECTIONS: readonly ScrollDirection[] = ["right", "left", "down", "up"];
/** In the order of their codes. */
const PERIODS = [1, 3, 5, 7, 17, 19, 21, 23, 129, 131, 133, 135, 145, 147, 149, 151];

/** Starts scrolling, or resumes it. */
export function encodeLcdScroll(scroll: LcdScroll = {}, profile?: FirmwareProfile): Uint8Array {
  scroll = takeOptions("encodeLcdScroll", LCD_SCROLL, scroll);
  const { direction = "left", x = 0, y = 0, step = 1, period = 7 } = checkObject("scroll", scroll);
  const { width = LCD_WIDTH - x, height = LCD_HEIGHT - y } = scroll;
  checkInteger("period", period, 1, 151);
  const distances = PERIODS.map((candidate) => Math.abs(candidate - period));
  const { scrollLeftCode: left, scrollUpCode: up, scrollExtent } = correctionsOf(profile);
  const origin = [toByteColumns("x", x, 0, LCD_WIDTH - 8), checkInteger("y", y, 0, LCD_HEIGHT - 1)];
  const columns = toByteColumns("width", width, 8, LCD_WIDTH - x);
  checkInteger("height", height, 1, LCD_HEIGHT - y);
  return Uint8Array.of(
    ...[0xff, 0x00, 0x6d, 0x00, 0x06, ...origin],
    ...{ "10 20": [columns, height], "0F 1F": [columns - 1, height - 1], "80 20": [width, height] }[
      scrollExtent
    ],
    (distances.indexOf(Math.min(...distances)) << 4) | checkInteger("step", step, 1, 15),
    { left, right: left ^ 1, up, down: up ^ 1 }[checkChoice("direction", direction, DIRECTIONS)],
  );
}

/** Pauses scrolling. */
export function encodeLcdPauseScroll(): Uint8Array {
  return Uint8Array.of(0xff, 0x00, 0x6e, 0x00, 0x00);
}

/** Stops scrolling. Where that leaves the picture is not known. */
export function encodeLcdStopScroll(): Uint8Array {
  return Uint8Array.of(0xff, 0x00, 0x6f, 0x00, 0x00);
}

function toByteColumns(name: string, pixels: number, min: number, max: number): number {
  if (checkInteger(name, pixels, min, max) % 8 === 0) return pixels / 8;
  throw new NfcError(
    "INVALID_ARGUMENT",
    `${name} must be a multiple of 8 from ${min} to ${max}, not ${pixels}.`,
  );
}

function checkPixels(pixels: Uint8Array): Uint8Array {
  if (pixels instanceof Uint8Array) return pixels;
  throw new NfcError("INVALID_ARGUMENT", "pixels must be a Uint8Array.");
}
