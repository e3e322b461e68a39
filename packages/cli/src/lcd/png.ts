import { NfcError } from "@acr122l/core";
import type { GreyImage } from "@acr122l/lcd-font";

const SIGNATURE = Buffer.from("89504e470d0a1a0a0000000d49484452", "hex");
const MAX_SIDE = 16_384;
const MAX_PIXELS = 4096 * 4096;
const CHANNELS_OF_COLOR_TYPE = [1, 0, 3, 1, 2, 0, 4];
/** Of each pass: the first column and row, and the steps between them. */
const ADAM7_PASSES = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
] as const;
const SINGLE_PASS = [[0, 0, 1, 1]] as const;
/** Some encoders pad the data a little. */
const SPARE_BYTES = 65_536;

/** Any PNG as grey levels. What is transparent is white, like the unlit glass. */
export async function readPng(bytes: Uint8Array, path: string): Promise<GreyImage> {
  const file = Buffer.from(bytes);
  const refusal = (problem: string, cause?: unknown) =>
    new NfcError("MALFORMED_DATA", `${path} ${problem}.`, { cause });
  if (file.length < 24 || !file.subarray(0, SIGNATURE.length).equals(SIGNATURE))
    throw refusal("is not a PNG file");
  const [width, height] = [file.readUInt32BE(16), file.readUInt32BE(20)];
  if (width * height > MAX_PIXELS || Math.max(width, height) > MAX_SIDE || width * height === 0) {
    throw refusal(
      `has ${width} by ${height} pixels; the limit is ${MAX_PIXELS} in all and ${MAX_SIDE} a side`,
    );
  }
  const { PNG } = await import("pngjs");
  try {
    const { end, compressed } = walkChunks(file);
    await checkLength(compressed, unpackedLength(file, width, height));
    return { width, height, data: toGrey(PNG.sync.read(file.subarray(0, end)).data) };
  } catch (cause) {
    throw refusal(`is a damaged PNG file (${(cause as Error).message})`, cause);
  }
}

/** Some programs append their own data after the last chunk. */
function walkChunks(file: Buffer): { end: number; compressed: Buffer } {
  const parts: Buffer[] = [];
  for (let at = 8; at + 12 <= file.length; ) {
    const type = file.toString("latin1", at + 4, at + 8);
    const end = at + 12 + file.readUInt32BE(at);
    if (type === "IHDR" && at > 8) throw new Error("it has two headers");
    if (type === "IDAT") parts.push(file.subarray(at + 8, end - 4));
    if (type === "IEND") return { end, compressed: Buffer.concat(parts) };
    at = end;
  }
  throw new Error("it is cut short");
}

/** The filtered rows that the header announces, in bytes. */
function unpackedLength(file: Buffer, width: number, height: number): number {
  const [depth = 0, colorType = 0, , , isInterlaced] = file.subarray(24);
  const bitsPerPixel = depth * (CHANNELS_OF_COLOR_TYPE[colorType] ?? 0);
  if (bitsPerPixel === 0 || ![1, 2, 4, 8, 16].includes(depth))
    throw new Error("its kind of pixel does not exist");
  let length = 0;
  for (const [left, top, stepX, stepY] of isInterlaced ? ADAM7_PASSES : SINGLE_PASS) {
    const [columns, rows] = [Math.ceil((width - left) / stepX), Math.ceil((height - top) / stepY)];
    if (columns > 0) length += rows * (1 + Math.ceil((columns * bitsPerPixel) / 8));
  }
  return length;
}

/** The decoder unpacks whatever is there, and takes missing rows from uninitialised memory. */
async function checkLength(compressed: Buffer, expected: number): Promise<void> {
  const { inflateSync } = await import("node:zlib");
  try {
    if (inflateSync(compressed, { maxOutputLength: expected + SPARE_BYTES }).length >= expected) return;
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== "ERR_BUFFER_TOO_LARGE") throw cause;
    throw new Error("it holds more data than its size allows", { cause });
  }
  throw new Error("its picture is cut short");
}

function toGrey(rgba: Buffer): Uint8Array {
  const grey = new Uint8Array(rgba.length / 4);
  for (let pixel = 0, at = 0; pixel < grey.length; pixel++, at += 4) {
    const level = 0.2126 * (rgba[at] ?? 0) + 0.7152 * (rgba[at + 1] ?? 0) + 0.0722 * (rgba[at + 2] ?? 0);
    grey[pixel] = Math.round(0xff - ((0xff - level) * (rgba[at + 3] ?? 0)) / 0xff);
  }
  return grey;
}
