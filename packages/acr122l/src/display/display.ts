import { type CharacterSet, LCD_SCROLL, type LcdScroll } from "@acr122l/acr122l-protocol";
import {
  type Fields,
  type Shape,
  type Signatures,
  takes,
  WAIT_OPTIONS,
  type WaitOptions,
} from "@acr122l/core";
import type { Align, Canvas, Font } from "@acr122l/lcd-font";

/** How text looks. */
export interface TextStyle {
  /** Default false. */
  readonly bold?: boolean | undefined;
  /** The built-in font: A and B have two lines, C has four. Default: A if the text fits, otherwise C. */
  readonly characterSet?: CharacterSet | undefined;
  /** Refuses text that does not fit, or that has a character without a glyph. Default false. */
  readonly strict?: boolean | undefined;
}

const STYLE: Fields<TextStyle> = { bold: {}, characterSet: { also: ["charset"] }, strict: {} };

/** Options of {@link Display.text}. */
export interface TextOptions extends TextStyle, WaitOptions {
  /** Default left. */
  readonly align?: Align | undefined;
  /** Replaces this line alone, counted from 0, and keeps the rest. */
  readonly row?: number | undefined;
  /** Starts at this cell, from 0 to 15, and replaces only the cells that the text covers. Chinese needs an even one. */
  readonly column?: number | undefined;
  /** Draws the whole screen as pixels in this font, centred from top to bottom. */
  readonly font?: Font | undefined;
}

const TEXT_OPTIONS: Shape<TextOptions> = {
  fields: {
    ...STYLE,
    ...WAIT_OPTIONS.fields,
    align: { also: ["alignment", "textAlign"] },
    row: { also: ["line"] },
    column: { also: ["col"] },
    font: {},
  },
};

/** Options of {@link Display.marquee}. */
export interface MarqueeOptions extends TextStyle, WaitOptions {
  /** The line to run in, counted from 0. Default 0. */
  readonly row?: number | undefined;
  /** The time for each character, from 20 to 10,000. Default 300. */
  readonly stepMs?: number | undefined;
  /** How often the text goes round. Default: until it is replaced. */
  readonly loops?: number | undefined;
}

const MARQUEE_OPTIONS: Shape<MarqueeOptions> = {
  fields: {
    ...STYLE,
    ...WAIT_OPTIONS.fields,
    row: { also: ["line"] },
    stepMs: { also: ["intervalMs", "speed"] },
    loops: { also: ["repeats", "times"] },
  },
};

/**
 * The LCD, 128 by 32 pixels. It works with or without a card.
 *
 * Only what differs from the current picture is sent, behind any card or SAM command. A call resolves once the
 * display shows it or something newer. Its signal ends the waiting, not the drawing. New content stops any
 * scrolling. A backlight, contrast or scroll that the reader refuses fails its own call, and is not tried again.
 */
export interface Display {
  /**
   * Replaces what is shown with any text. A line holds 16 characters or 8 Chinese ones, and a longer one wraps.
   * More than two lines get a smaller font, and what still does not fit ends in an ellipsis. A character that no
   * font has is shown as `�`.
   *
   * @example
   * ```ts
   * await reader.display.text(["Grüezi", "€ 12.50"], { align: "center" });
   * ```
   */
  text(text: string | readonly string[], options?: TextOptions): Promise<void>;
  /**
   * Replaces what is shown with a canvas of 128 by 32, which may be drawn on again at once. Frames that come
   * faster than the reader takes them give way to the newest.
   *
   * @example
   * ```ts
   * await reader.display.draw(new Canvas().drawProgressBar(4, 12, 120, 9, 0.6));
   * ```
   */
  draw(canvas: Canvas, options?: WaitOptions): Promise<void>;
  /** Blanks the display. */
  clear(options?: WaitOptions): Promise<void>;
  /**
   * Runs one line of any length through the display, a character at a time; a short one just stands. Resolves
   * when it has had its loops or is replaced, when the signal aborts, or when the reader is closed or gone for good.
   *
   * @example
   * ```ts
   * await reader.display.marquee("Today: tomato soup, € 4.20", { row: 1, loops: 2 });
   * ```
   */
  marquee(text: string, options?: MarqueeOptions): Promise<void>;
  /** Has the reader move the picture, or a part of it, with no further traffic. */
  scroll(options?: LcdScroll & WaitOptions): Promise<void>;
  /** Holds the picture where it is. */
  pauseScroll(options?: WaitOptions): Promise<void>;
  /** Goes on with the latest {@link Display.scroll}. */
  resumeScroll(options?: WaitOptions): Promise<void>;
  /** Ends the scrolling, and puts the picture back as you gave it. */
  stopScroll(options?: WaitOptions): Promise<void>;
  /** Switches the backlight. */
  backlight(on: boolean, options?: WaitOptions): Promise<void>;
  /** Sets the contrast, from 0 to 15. Sources disagree on which end is the darker. */
  contrast(level: number, options?: WaitOptions): Promise<void>;
}

export const DISPLAY_CALLS: Signatures<Display> = {
  text: takes(null, TEXT_OPTIONS),
  draw: takes(null, WAIT_OPTIONS),
  clear: takes(WAIT_OPTIONS),
  marquee: takes(null, MARQUEE_OPTIONS),
  scroll: takes({ fields: { ...LCD_SCROLL.fields, ...WAIT_OPTIONS.fields } }),
  pauseScroll: takes(WAIT_OPTIONS),
  resumeScroll: takes(WAIT_OPTIONS),
  stopScroll: takes(WAIT_OPTIONS),
  backlight: takes(null, WAIT_OPTIONS),
  contrast: takes(null, WAIT_OPTIONS),
};
