import { crc32 } from "node:zlib";
import { NfcError } from "@acr122l/core";
import type { GreyImage } from "@acr122l/lcd-font";
import { Head, type PngParts, type Strip, stripsOf } from "./png-strips.js";

const SIGNATURE = Buffer.from("89504e470d0a1a0a0000000d49484452", "hex");
const MAX_SIDE = 16_384;
const MAX_PIXELS = 4096 * 4096;

/** Any PNG as grey levels. What is transparent is white, like a pixel that is off. */
export async function readPng(bytes: Uint8Array, path: string): Promise<GreyImage> {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const malformed = (problem: string, cause?: unknown) =>
    new NfcError("MALFORMED_DATA", `${path} ${problem}.`, { cause });
  if (file.length < 24 || !file.subarray(0, SIGNATURE.length).equals(SIGNATURE))
    throw malformed("is not a PNG file");
  const [width, height] = [file.readUInt32BE(Head.width), file.readUInt32BE(Head.height)];
  if (width * height > MAX_PIXELS || Math.max(width, height) > MAX_SIDE || width * height === 0) {
    throw malformed(
      `has ${width} by ${height} pixels; the limit is ${MAX_PIXELS} in all and ${MAX_SIDE} a side`,
    );
  }
  try {
    const image = { width, height, data: new Uint8Array(width * height) };
    for await (const strip of stripsOf(partsOf(file))) paint(image, strip);
    return image;
  } catch (cause) {
    throw malformed(`is a damaged PNG file (${(cause as Error).message})`, cause);
  }
}

/** Some programs append their own data after the last chunk. */
function partsOf(file: Buffer): PngParts {
  const head = file.subarray(0, Head.length);
  const colors = new Map<string, Buffer>();
  const compressed = Buffer.alloc(file.length);
  for (let at = 8, end = 0, length = 0; at + 12 <= file.length; at = end + 4) {
    end = at + 8 + file.readUInt32BE(at);
    if (end + 4 > file.length) break;
    const type = file.toString("latin1", at + 4, at + 8);
    // A lower-case initial marks a chunk that a reader may ignore.
    if (/^[a-z]/.test(type) && type !== "tRNS") continue;
    if (crc32(file.subarray(at + 4, end)) !== file.readUInt32BE(end)) throw new Error("a checksum is wrong");
    if (type === "IEND")
      return {
        head,
        colors: Buffer.concat([...colors.values()]),
        compressed: compressed.subarray(0, length),
      };
    if (type === "IDAT") length += file.copy(compressed, length, at + 8, end);
    else if (type === "PLTE" || type === "tRNS") colors.set(type, file.subarray(at, end + 4));
    else if (at > 8)
      throw new Error(type === "IHDR" ? "it has two headers" : "it has an unknown kind of chunk");
  }
  throw new Error("it is cut short");
}

function paint({ width, data }: GreyImage, { left, top, stepX, stepY, columns, rgba }: Strip): void {
  for (let at = 0, y = top; at < rgba.length; y += stepY) {
    for (let column = 0; column < columns; column++, at += 4) {
      const level = 0.2126 * (rgba[at] ?? 0) + 0.7152 * (rgba[at + 1] ?? 0) + 0.0722 * (rgba[at + 2] ?? 0);
      data[y * width + left + column * stepX] = Math.round(
        0xff - ((0xff - level) * (rgba[at + 3] ?? 0)) / 0xff,
      );
    }
  }
}
