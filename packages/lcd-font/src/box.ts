import { checkObject, type Field, type Fields } from "@acr122l/core";
import { checkCoordinate, checkExtent } from "./checks.js";
import type { Raster, Rectangle } from "./raster.js";

/** The part of a canvas to draw in. Nothing is drawn outside it. */
export interface BoxOptions {
  /** The left edge. Default 0. */
  readonly x?: number | undefined;
  /** The top edge. Default 0. */
  readonly y?: number | undefined;
  /** Default: as far as the canvas's right edge. */
  readonly width?: number | undefined;
  /** Default: as far as the canvas's bottom edge. */
  readonly height?: number | undefined;
}

export const SIZE: Fields<Pick<BoxOptions, "width" | "height">> = {
  width: { also: ["maxWidth"] },
  height: { also: ["maxHeight"] },
};

export const BOX: Fields<BoxOptions> = { x: { also: ["left"] }, y: { also: ["top"] }, ...SIZE };

export const ALIGNMENT: Record<"align" | "verticalAlign", Field> = {
  align: { also: ["alignment", "textAlign"] },
  verticalAlign: { also: ["vAlign"] },
};

/** Where something sits from left to right. */
export type Align = "left" | "center" | "right";

/** Where something sits from top to bottom. */
export type VerticalAlign = "top" | "middle" | "bottom";

export const ALIGNS: readonly Align[] = ["left", "center", "right"];
export const VERTICAL_ALIGNS: readonly VerticalAlign[] = ["top", "middle", "bottom"];

/** Checks the options and fills in their defaults. */
export function boxOn(target: Raster, options: BoxOptions): Rectangle {
  const { x = 0, y = 0, width, height } = checkObject("options", options);
  return {
    x: checkCoordinate("x", x),
    y: checkCoordinate("y", y),
    width: width === undefined ? Math.max(target.width - x, 0) : checkExtent("width", width),
    height: height === undefined ? Math.max(target.height - y, 0) : checkExtent("height", height),
  };
}

/** How much of the `spare` room goes before something. What is too large starts at the edge. */
export function offsetFor(align: Align | VerticalAlign, spare: number): number {
  if (spare <= 0 || align === "left" || align === "top") return 0;
  return align === "center" || align === "middle" ? Math.floor(spare / 2) : spare;
}
