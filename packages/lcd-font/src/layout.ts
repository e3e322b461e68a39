import {
  checkChoice,
  checkFlag,
  checkInteger,
  checkObject,
  type Fields,
  type Shape,
  takeOptions,
} from "@acr122l/core";
import {
  ALIGNMENT,
  ALIGNS,
  type Align,
  BOX,
  type BoxOptions,
  boxOn,
  offsetFor,
  SIZE,
  VERTICAL_ALIGNS,
  type VerticalAlign,
} from "./box.js";
import { checkExtent, invalid } from "./checks.js";
import { Font } from "./font.js";
import { splitText } from "./graphemes.js";
import { breakLines, textOf, widthOf } from "./line-breaking.js";
import { blit, fill, type Raster } from "./raster.js";
import { missingGlyphError, type ShapedPiece, shape } from "./shaping.js";

/** How text looks, and what happens at the edges of its box. */
export interface TextStyle {
  /** There is no default, so that no font is loaded unasked. */
  readonly font: Font;
  /** `medium` has a bold face of the same width; in other fonts a character gets a pixel wider. Default false. */
  readonly bold?: boolean | undefined;
  /** Default `"left"`. */
  readonly align?: Align | undefined;
  /** Default `"top"`. */
  readonly verticalAlign?: VerticalAlign | undefined;
  /** Whether a long line goes on in the next, broken between words. Default true. */
  readonly wrap?: boolean | undefined;
  /** Whether a line that was cut ends in "…". If not, it is clipped at the box's edge. Default true. */
  readonly ellipsis?: boolean | undefined;
  /** Pixels between lines. It may be negative, short of a whole line. Default 0. */
  readonly lineSpacing?: number | undefined;
  /** Throw `INVALID_ARGUMENT` for a character that the font lacks, rather than draw U+FFFD. Default false. */
  readonly strict?: boolean | undefined;
}

const STYLE: Fields<TextStyle> = {
  ...ALIGNMENT,
  font: {},
  bold: { also: ["fontWeight"] },
  wrap: { also: ["wordWrap"] },
  ellipsis: {},
  lineSpacing: {},
  strict: {},
};

/** Options of {@link measureText}. */
export interface MeasureOptions extends TextStyle {
  /** The width of the box, in pixels. Default: no limit. */
  readonly width?: number | undefined;
  /** The height of the box, in pixels. Default: no limit. */
  readonly height?: number | undefined;
}

const MEASURE_OPTIONS: Shape<MeasureOptions> = { fields: { ...STYLE, ...SIZE } };

/** Options of {@link Canvas.drawText}. */
export interface TextOptions extends TextStyle, BoxOptions {
  /** Fill the whole box dark, and write light on it. Default false. */
  readonly inverse?: boolean | undefined;
}

export const TEXT_OPTIONS: Shape<TextOptions> = {
  fields: { ...STYLE, ...BOX, inverse: { also: ["invert", "inverted"] } },
};

/** A line of text in its box. */
export interface TextLine {
  /** Normalised, and with its ellipsis if it has one. */
  readonly text: string;
  /** Pixels from the box's left edge. */
  readonly x: number;
  /** Pixels from the box's top edge to the top of the line. */
  readonly y: number;
  /** In pixels. */
  readonly width: number;
}

/** How text comes out in a box. */
export interface TextLayout {
  /** The lines that are shown, at least one. */
  readonly lines: TextLine[];
  /** The width of the widest line, in pixels. */
  readonly width: number;
  /** The height of the lines together, in pixels. */
  readonly height: number;
  /** True if all of the text is shown, with no ellipsis and no line clipped. */
  readonly fits: boolean;
  /** The characters of the text that the font lacks, each once. */
  readonly missing: string[];
}

/**
 * Lays text out as {@link Canvas.drawText} would, without drawing it.
 *
 * @param text - A string, or an array of lines.
 *
 * @example
 * ```ts
 * const box = { width: 128, height: 32 };
 * const font = [large, medium].find((font) => measureText("Access granted", { font, ...box }).fits) ?? small;
 * ```
 */
export function measureText(text: string | readonly string[], options: MeasureOptions): TextLayout {
  options = takeOptions("measureText", MEASURE_OPTIONS, options);
  const { width, height } = checkObject("options", options);
  const { lines, ...layout } = typeset(
    text,
    options,
    width === undefined ? Infinity : checkExtent("width", width),
    height === undefined ? Infinity : checkExtent("height", height),
  );
  return { lines: lines.map(({ pieces, ...place }) => ({ text: textOf(pieces), ...place })), ...layout };
}

/** Draws text into a box of `target`. Nothing is drawn if it throws. */
export function drawText(target: Raster, text: string | readonly string[], options: TextOptions): void {
  const box = boxOn(target, options);
  const { inverse = false } = options;
  const ink = checkFlag("inverse", inverse) ? "light" : "dark";
  const { lines } = typeset(text, options, box.width, box.height);
  if (inverse) fill(target, box.x, box.y, box.width, box.height, "dark");
  for (const line of lines) {
    let pen = box.x + line.x;
    for (const { glyph } of line.pieces) {
      blit(target, glyph, pen + glyph.left, box.y + line.y + glyph.top, ink, box);
      pen += glyph.advance;
    }
  }
}

interface Typeset extends Omit<TextLayout, "lines"> {
  readonly lines: (Omit<TextLine, "text"> & { readonly pieces: ShapedPiece[] })[];
}

function typeset(
  text: string | readonly string[],
  style: TextStyle,
  boxWidth: number,
  boxHeight: number,
): Typeset {
  const { font, bold, align, verticalAlign, wrap, ellipsis, lineSpacing, strict } = checkStyle(style);
  const paragraphs = splitText(text).map((line) => line.map((grapheme) => shape(grapheme, font, bold)));
  const missing = new Set<string>();
  for (const paragraph of paragraphs) {
    for (const piece of paragraph) {
      if (piece.missing && strict) throw missingGlyphError(piece.text, font);
      if (piece.missing) missing.add(piece.text);
    }
  }

  const pieceOf = (character: string) => shape({ text: character, lineBreak: undefined }, font, bold);
  const pitch = font.height + lineSpacing;
  const { lines, fits } = breakLines(paragraphs, {
    width: boxWidth,
    maxLines: Math.max(Math.floor((boxHeight + lineSpacing) / pitch), 1),
    wrap,
    ellipsis: ellipsis ? ellipsisOf(pieceOf) : "clip",
    hyphen: pieceOf("-"),
  });

  const width = lines.reduce((widest, line) => Math.max(widest, widthOf(line)), 0);
  const height = lines.length * pitch - lineSpacing;
  const room = boxWidth === Infinity ? width : boxWidth;
  const top = boxHeight === Infinity ? 0 : offsetFor(verticalAlign, boxHeight - height);
  const placed = lines.map((pieces, index) => {
    const lineWidth = widthOf(pieces);
    return { pieces, x: offsetFor(align, room - lineWidth), y: top + index * pitch, width: lineWidth };
  });
  return { lines: placed, width, height, fits: fits && height <= boxHeight, missing: [...missing] };
}

function ellipsisOf(pieceOf: (character: string) => ShapedPiece): ShapedPiece[] {
  const ellipsis = pieceOf("…");
  if (!ellipsis.missing) return [ellipsis];
  const dot = pieceOf(".");
  return dot.missing ? [] : [dot, dot, dot];
}

function checkStyle(style: TextStyle) {
  const { font, bold = false, align = "left", verticalAlign = "top" } = style;
  const { wrap = true, ellipsis = true, lineSpacing = 0, strict = false } = style;
  if (!(font instanceof Font)) {
    throw invalid(
      'font must be a Font: import one, as from "@acr122l/lcd-font/fonts/medium", or call parseBdf.',
    );
  }
  return {
    font,
    bold: checkFlag("bold", bold),
    align: checkChoice("align", align, ALIGNS),
    verticalAlign: checkChoice("verticalAlign", verticalAlign, VERTICAL_ALIGNS),
    wrap: checkFlag("wrap", wrap),
    ellipsis: checkFlag("ellipsis", ellipsis),
    lineSpacing: checkInteger("lineSpacing", lineSpacing, 1 - font.height, 1024),
    strict: checkFlag("strict", strict),
  };
}
