import { type Cure, checkInteger, NfcError } from "@acr122l/core";

const MAX_SIDE = 32_768;
const MAX_PIXELS = 2 ** 24;
const MAX_COORDINATE = 1_000_000;

/** The error for an argument that breaks a rule. */
export function invalid(message: string, cure?: Cure): NfcError {
  return new NfcError("INVALID_ARGUMENT", message, { cure });
}

/** Checks the size of something that is about to be allocated. */
export function checkSize(width: number, height: number): void {
  checkInteger("width", width, 1, MAX_SIDE);
  checkInteger("height", height, 1, MAX_SIDE);
  if (width * height > MAX_PIXELS) {
    throw invalid(`width times height must be at most ${MAX_PIXELS}, not ${width}x${height}.`);
  }
}

/** Checks a position, which may lie off the canvas. */
export function checkCoordinate(name: string, value: number): number {
  return checkInteger(name, value, -MAX_COORDINATE, MAX_COORDINATE);
}

/** Checks the width or height of a box, which may be empty or reach off the canvas. */
export function checkExtent(name: string, value: number): number {
  return checkInteger(name, value, 0, 2 * MAX_COORDINATE);
}

/** Checks that `value` holds bytes. */
export function checkBytes(name: string, value: Uint8Array): Uint8Array {
  if (value instanceof Uint8Array) return value;
  throw invalid(`${name} must be a Uint8Array.`);
}

/** Checks a string or an array of lines, and gives one string. */
export function joinLines(name: string, value: string | readonly string[]): string {
  if (typeof value === "string") return value;
  if (Array.isArray(value) && value.every((line) => typeof line === "string")) return value.join("\n");
  throw invalid(`${name} must be a string or an array of strings.`);
}
