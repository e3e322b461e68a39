import { type BytesLike, type CommandOptions, checkObject, type ProgressOptions, toHex } from "@acr122l/core";
import { invalid, sizedBytes } from "../common/checks.js";
import type { KeyType } from "./access-bits.js";
import { KEY_LENGTH } from "./layout.js";

/**
 * The keys that a call may use, 6 bytes each. Only these are tried, the one that last worked first.
 *
 * With none given, the published keys are tried: `FFFFFFFFFFFF` (factory), `A0A1A2A3A4A5` (MAD) and
 * `D3F7D3F7D3F7` (NDEF) as key A, and `FFFFFFFFFFFF` as key B.
 */
export interface ClassicOptions extends CommandOptions, ProgressOptions {
  /** Key A, or several to try. */
  readonly keyA?: BytesLike | readonly BytesLike[] | undefined;
  /** Key B, or several to try. */
  readonly keyB?: BytesLike | readonly BytesLike[] | undefined;
  /** Keys to try as both A and B, such as those of a key file. */
  readonly keys?: readonly BytesLike[] | undefined;
}

const FACTORY_KEY = "FFFFFFFFFFFF";
export const MAD_KEY = "A0A1A2A3A4A5";
export const NDEF_KEY = "D3F7D3F7D3F7";

/** Keys in hex, by type. */
export type KeyLists = Readonly<Record<KeyType, readonly string[]>>;

export const PUBLISHED_KEYS: KeyLists = { A: [FACTORY_KEY, MAD_KEY, NDEF_KEY], B: [FACTORY_KEY] };

/** The keys of one call, and the sectors where they have proved useless. */
export class Keyring {
  readonly #keys: Record<KeyType, ReadonlySet<string>>;
  readonly #useless = new Set<string>();

  constructor(...lists: Partial<KeyLists>[]) {
    const all = (type: KeyType) => new Set(lists.flatMap((list) => list[type] ?? []));
    this.#keys = { A: all("A"), B: all("B") };
  }

  of(type: KeyType): ReadonlySet<string> {
    return this.#keys[type];
  }

  isUseless(sector: number, type: KeyType): boolean {
    return this.#useless.has(type + sector);
  }

  giveUp(sector: number, type: KeyType): void {
    this.#useless.add(type + sector);
  }
}

/** The keys that the options name. An empty list is a mistake, not a request for the published keys. */
export function givenKeys(options: ClassicOptions, fallback: KeyLists = { A: [], B: [] }): KeyLists {
  const { keyA, keyB, keys } = checkObject("options", options);
  if (keyA === undefined && keyB === undefined && keys === undefined) return fallback;
  const both = parseKeys("keys", keys);
  const lists = { A: [...parseKeys("keyA", keyA), ...both], B: [...parseKeys("keyB", keyB), ...both] };
  if (lists.A.length + lists.B.length === 0) throw invalid("keyA, keyB and keys must hold at least one key.");
  return lists;
}

export function keyringOf(options: ClassicOptions): Keyring {
  return new Keyring(givenKeys(options, PUBLISHED_KEYS));
}

function parseKeys(name: string, keys: ClassicOptions["keyA"]): string[] {
  const parse = (label: string, key: BytesLike) => toHex(sizedBytes(label, key, KEY_LENGTH));
  if (keys === undefined) return [];
  if (Array.isArray(keys)) return Array.from(keys, (key, index) => parse(`${name}[${index}]`, key));
  return [parse(name, keys as BytesLike)];
}
