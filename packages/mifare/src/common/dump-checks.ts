// What the dumps of both families are checked with. No error quotes a byte of memory.
import type { Field, Shape } from "@acr122l/core";
import { invalid } from "./checks.js";

type ClassicField = "atqa" | "sak" | "blocks";
type UltralightField = "version" | "signature" | "counters" | "tearingFlags" | "pages";

/** A dump is read, not typed, so that none of its fields strays into the options. */
const READ: Field = { common: true };

export const DUMP: Shape<Record<"family" | "product" | "uid" | ClassicField | UltralightField, unknown>> = {
  name: "dump",
  fields: {
    family: READ,
    product: READ,
    uid: READ,
    atqa: READ,
    sak: READ,
    blocks: READ,
    version: READ,
    signature: READ,
    counters: READ,
    tearingFlags: READ,
    pages: READ,
  },
};

export function checkMemory(name: string, units: unknown, count: number, size: number): void {
  if (!Array.isArray(units) || units.length !== count) {
    throw invalid(`${name} must be an array of ${count} for this product.`);
  }
  const wrong = units.findIndex((unit) => !isArrayOfNumbers(unit, 0xff) || unit.length !== size);
  if (wrong >= 0) throw invalid(`${name}[${wrong}] must be an array of ${size}, each 0 to 255 or undefined.`);
}

export function checkBytes(name: string, bytes: unknown, ...lengths: number[]): void {
  if (bytes === undefined || (bytes instanceof Uint8Array && lengths.includes(bytes.length))) return;
  throw invalid(`${name} must be a Uint8Array of ${lengths.join(" or ")} bytes.`);
}

export function isArrayOfNumbers(values: unknown, max: number): values is unknown[] {
  return (
    Array.isArray(values) &&
    values.every((value) => value === undefined || (Number.isInteger(value) && value >= 0 && value <= max))
  );
}
