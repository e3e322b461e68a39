export { parseBdf } from "./bdf.js";
export type { Align, BoxOptions, VerticalAlign } from "./box.js";
export { Canvas } from "./canvas.js";
export { type CellLayout, type CellOptions, layoutCells } from "./cells.js";
export { type CharacterSet, decodeCharacterSet, encodeCharacterSet } from "./character-sets.js";
export type { Dither } from "./dither.js";
export type { Font } from "./font.js";
export { decodeGb2312, encodeGb2312 } from "./gb2312.js";
export { checkTextLength } from "./graphemes.js";
export type { GreyImage, ImageFit, ImageOptions } from "./grey-image.js";
export {
  type MeasureOptions,
  measureText,
  type TextLayout,
  type TextLine,
  type TextOptions,
  type TextStyle,
} from "./layout.js";
export type { Bitmap, Tile } from "./packing.js";
export type { DrawMode, Ink } from "./raster.js";
