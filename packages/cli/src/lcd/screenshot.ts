import type { SimulatedReader } from "@acr122l/simulator";

type Color = readonly [red: number, green: number, blue: number];

/** The text chunk by which a later run knows the file for one of ours. */
export const SCREENSHOT_MARK = "Software\0acr122l simulator";

const SCALE = 5;
/** The blank margin around the picture. It is also the quiet zone of a QR code. */
const MARGIN = 5;
const LIT: Color = [186, 214, 64];
const UNLIT: Color = [176, 186, 160];
const INK: Color = [22, 38, 28];
/** The signature and IHDR, after which other chunks may come. */
const HEADER_LENGTH = 33;

/** The simulated display as a PNG, with a faint grid between its pixels. */
export async function screenshotOf(simulator: SimulatedReader): Promise<Uint8Array> {
  const { PNG } = await import("pngjs");
  const screen = simulator.screen();
  const paper = simulator.lcd.backlight ? LIT : UNLIT;
  const png = new PNG({
    width: (screen.width + 2 * MARGIN) * SCALE,
    height: (screen.height + 2 * MARGIN) * SCALE,
  });
  for (let top = 0; top < png.height; top++) {
    for (let left = 0; left < png.width; left++) {
      const [x, y] = [Math.floor(left / SCALE) - MARGIN, Math.floor(top / SCALE) - MARGIN];
      const isInside = x >= 0 && y >= 0 && x < screen.width && y < screen.height;
      const isGap = left % SCALE === SCALE - 1 || top % SCALE === SCALE - 1;
      const darkness = screen.getPixel(x, y) ? (isGap ? 0.85 : 1) : isInside && !isGap ? 0.05 : 0;
      const color = paper.map((level, channel) => level + darkness * ((INK[channel] ?? 0) - level));
      png.data.set([...color, 0xff], 4 * (top * png.width + left));
    }
  }
  const file = PNG.sync.write(png, { colorType: 2 });
  return Buffer.concat([
    file.subarray(0, HEADER_LENGTH),
    await textChunk(SCREENSHOT_MARK),
    file.subarray(HEADER_LENGTH),
  ]);
}

async function textChunk(text: string): Promise<Buffer> {
  const { crc32 } = await import("node:zlib");
  const chunk = Buffer.from(`....tEXt${text}....`, "latin1");
  chunk.writeUInt32BE(text.length);
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
  return chunk;
}
