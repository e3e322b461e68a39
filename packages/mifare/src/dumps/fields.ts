import type { DumpBytes } from "../common/dump-bytes.js";
import { readHex } from "./hex.js";
import type { Source } from "./source.js";
import type { Line } from "./text.js";

/** A 4K card takes about 600 in Proxmark's JSON. */
const MAX_FIELDS = 10_000;

/**
 * The named values of a Flipper or JSON file, each with its line. Case and spacing of names do not matter.
 * Errors use the name that was asked for, never the file's own text.
 */
export class Fields {
  readonly #source: Source;
  readonly #values = new Map<string, Line[]>();
  #count = 0;

  constructor(source: Source) {
    this.#source = source;
  }

  add(name: string, value: Line): void {
    if (++this.#count > MAX_FIELDS) {
      throw this.#source.malformed(
        `the file has over ${MAX_FIELDS} values, which no dump has.`,
        value.number,
      );
    }
    const key = fold(name);
    const values = this.#values.get(key) ?? [];
    values.push(value);
    this.#values.set(key, values);
  }

  get(name: string): Line | undefined {
    const [first, second] = this.#values.get(fold(name)) ?? [];
    if (!first || !second) return first;
    throw this.#source.malformed(`"${name}" is already given on line ${first.number}.`, second.number);
  }

  require(name: string): Line {
    const value = this.get(name);
    if (value) return value;
    throw this.#source.malformed(`"${name}" is missing. Is the file cut short?`);
  }

  bytes(name: string, ...lengths: number[]): DumpBytes | undefined {
    const value = this.get(name);
    return value && readHex(this.#source, value, `"${name}"`, ...lengths);
  }

  integer(name: string, min: number, max: number): number | undefined {
    return this.get(name) && this.requireInteger(name, min, max);
  }

  requireInteger(name: string, min: number, max: number): number {
    const value = this.require(name);
    const number = /^\d{1,10}$/.test(value.text) ? Number(value.text) : Number.NaN;
    if (number >= min && number <= max) return number;
    throw this.#source.malformed(`"${name}" must be a whole number from ${min} to ${max}.`, value.number);
  }

  /** The blocks or pages named `prefix` and a number below `limit`, with undefined for each one left out. */
  numbered(prefix: string, size: number, limit: number): (DumpBytes | undefined)[] {
    const units: (DumpBytes | undefined)[] = [];
    const start = fold(prefix);
    for (const [key, [value]] of this.#values) {
      const digits = key.slice(start.length);
      // "Pages total" starts like a page.
      if (!key.startsWith(start) || !/^[\d-]/.test(digits)) continue;
      if (!/^\d+$/.test(digits) || Number(digits) >= limit) {
        throw this.#source.malformed(`expected a number from 0 to ${limit - 1} in the name.`, value?.number);
      }
      units[Number(digits)] = this.bytes(prefix + digits, size);
    }
    return Array.from(units);
  }
}

/** The form in which names are compared. */
export function fold(name: string): string {
  return name
    .toLowerCase()
    .replace(/\s+/g, "")
    .replace(/(?<!\d)0+(?=\d)/g, "");
}

/** Quotes the name of a card or file type, unless it might hold a key or upset a terminal. */
export function quoteType({ text }: Line): string {
  const harmless = /^[\w ./+-]{1,40}$/.test(text) && !/(?:[0-9a-f][ .x-]*){8}/i.test(text);
  return harmless ? `"${text}"` : "unknown";
}
