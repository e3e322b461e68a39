import {
  type BytesLike,
  COMMAND_OPTIONS,
  type CommandOptions,
  checkObject,
  type Field,
  PROGRESS_OPTIONS,
  type ProgressOptions,
  type Shape,
} from "@acr122l/core";
import { hasLength, invalid } from "../common/checks.js";
import type { KeyType } from "./access-bits.js";
import { KeyList } from "./key-list.js";
import { KEY_LENGTH } from "./layout.js";

/**
 * The keys that a call may use, 6 bytes each. Only these are tried, the one that last worked first. In a
 * list of more than 16, the published keys go ahead of the rest.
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
  readonly keys?: Iterable<BytesLike> | undefined;
}

/** A program that serves several families may pass an Ultralight C's `key` to every card. */
const KEY: Field = {
  take: takeKeys,
  also: [["key", (value) => [value].flat().some((key) => hasLength(key, KEY_LENGTH))]],
};

export const CLASSIC_OPTIONS: Shape<ClassicOptions> = {
  fields: {
    ...COMMAND_OPTIONS.fields,
    ...PROGRESS_OPTIONS.fields,
    keyA: KEY,
    keyB: KEY,
    keys: { ...KEY, also: [...(KEY.also ?? []), "keyList"] },
  },
};

const FACTORY_KEY = "FFFFFFFFFFFF";
export const MAD_KEY = "A0A1A2A3A4A5";
export const NDEF_KEY = "D3F7D3F7D3F7";

/** Keys by type. */
export type KeyLists = Readonly<Record<KeyType, KeyList>>;

const NO_KEYS = KeyList.of([]);

export const PUBLISHED_KEYS: KeyLists = {
  A: KeyList.of([FACTORY_KEY, MAD_KEY, NDEF_KEY]),
  B: KeyList.of([FACTORY_KEY]),
};

/** One key of one type. */
export function only(type: KeyType, key: BytesLike): Partial<KeyLists> {
  return { [type]: KeyList.of([key]) };
}

/** The keys of one call, and the sectors where they have proved useless. */
export class Keyring {
  readonly #keys: KeyLists;
  readonly #useless = new Set<string>();

  constructor(...lists: Partial<KeyLists>[]) {
    const all = (type: KeyType) => KeyList.join(lists.map((list) => list[type] ?? NO_KEYS));
    this.#keys = { A: all("A"), B: all("B") };
  }

  of(type: KeyType): KeyList {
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
export function givenKeys(
  options: ClassicOptions,
  fallback: KeyLists = { A: NO_KEYS, B: NO_KEYS },
): KeyLists {
  const { keyA, keyB, keys } = checkObject("options", options);
  if (keyA === undefined && keyB === undefined && keys === undefined) return fallback;
  const both = parseKeys("keys", keys);
  const lists = {
    A: KeyList.join([parseKeys("keyA", keyA), both]),
    B: KeyList.join([parseKeys("keyB", keyB), both]),
  };
  if (lists.A.size + lists.B.size === 0) throw invalid("keyA, keyB and keys must hold at least one key.");
  return lists;
}

export function keyringOf(options: ClassicOptions): Keyring {
  return new Keyring(givenKeys(options, PUBLISHED_KEYS));
}

/** Packs keys at once, since an iterator cannot be copied, and a copy of a long array would take far more memory. */
export function takeKeys(keys: unknown, name: string): KeyList {
  return parseKeys(name, keys as BytesLike);
}

function parseKeys(name: string, keys: BytesLike | Iterable<BytesLike> | undefined): KeyList {
  if (keys === undefined) return NO_KEYS;
  const isList = typeof keys === "object" && !ArrayBuffer.isView(keys) && Symbol.iterator in Object(keys);
  if (isList) return KeyList.of(keys, (index) => `${name}[${index}]`);
  return KeyList.of([keys as BytesLike], () => name);
}
