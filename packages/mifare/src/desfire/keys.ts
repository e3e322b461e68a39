import { type BytesLike, checkInteger, checkObject, concatBytes, type Shape, toBytes } from "@acr122l/core";
import { invalid } from "../common/checks.js";
import { Cipher, sameSecret } from "../common/cipher.js";

/** The ciphers of DESFire. An application's DES and 2K3DES keys can be mixed; the others cannot. */
export type DesfireKeyType = "des" | "2k3des" | "3k3des" | "aes";

/**
 * A DESFire key. A factory card has the DES key of eight zero bytes, and the keys of a new application are
 * all zeros.
 *
 * @example
 * ```ts
 * const key: DesfireKey = { type: "aes", bytes: "00112233445566778899AABBCCDDEEFF", version: 1 };
 * ```
 */
export interface DesfireKey {
  /** The cipher. A 2K3DES key with equal halves is a DES key, as it is to the card. */
  readonly type: DesfireKeyType;
  /** 8 bytes for DES, 16 for 2K3DES and AES, 24 for 3K3DES. */
  readonly bytes: BytesLike;
  /**
   * 0 to 255, stored by a key change. Default: 0 for AES. The DES family keeps its version in the low bits of
   * the first eight bytes, which stay as they are unless this is given.
   */
  readonly version?: number | undefined;
}

export const DESFIRE_KEY: Shape<DesfireKey> = {
  name: "key",
  fields: {
    type: {
      also: ["keyType", "algorithm"],
      common: (value) => /^(aes|(.k3)?des)$/.test(typeof value === "string" ? value : ""),
    },
    bytes: { also: ["key", "value", "data"], common: true },
    version: { also: ["keyVersion"], common: true },
  },
};

/** Only a key that is being stored needs its version, so only there is a stray `version` a slip. */
export const NEW_DESFIRE_KEY: Shape<DesfireKey> = {
  name: "key",
  fields: { ...DESFIRE_KEY.fields, version: { also: ["keyVersion"], common: Number.isInteger } },
};

/** A program that serves several families may pass an Ultralight C's `key` to every card. */
export const isDesfireKey = (value: unknown): boolean =>
  typeof value === "object" && value !== null && "bytes" in value;

/** A key as the card stores it: a DES key twice over, and with its version in place. */
export interface StoredKey {
  readonly type: DesfireKeyType;
  readonly bytes: Uint8Array;
  readonly version: number;
}

const KEY_TYPES = new Map<DesfireKeyType, { readonly lengths: number[]; readonly bits: number }>([
  ["2k3des", { lengths: [16], bits: 0x00 }],
  ["des", { lengths: [8, 16], bits: 0x00 }],
  ["3k3des", { lengths: [24], bits: 0x40 }],
  ["aes", { lengths: [16], bits: 0x80 }],
]);

function factsOf(type: DesfireKeyType, name: string): { readonly lengths: number[]; readonly bits: number } {
  const facts = KEY_TYPES.get(type);
  // What was given is not quoted: a key may have been put in the wrong place.
  if (!facts) throw invalid(`${name} must be one of des, 2k3des, 3k3des, aes.`);
  return facts;
}

/** How CreateApplication and ChangeKey name a cipher. */
export function keyTypeBits(type: DesfireKeyType): number {
  return factsOf(type, "keyType").bits;
}

export function keyTypeOf(byte: number): DesfireKeyType | undefined {
  return [...KEY_TYPES].find(([, { bits }]) => bits === (byte & 0xc0))?.[0];
}

export function cipherOf({ type, bytes }: Pick<StoredKey, "type" | "bytes">): Cipher {
  return new Cipher(type === "aes" ? "aes" : "des", bytes);
}

export function parseKey(key: DesfireKey, name = "key"): StoredKey {
  const { type, version } = checkObject(name, key, '{ type: "aes", bytes }');
  const { lengths } = factsOf(type, `${name}.type`);
  const bytes = toBytes(key.bytes, `${name}.bytes`);
  if (!lengths.includes(bytes.length)) {
    throw invalid(`${name}.bytes must be ${lengths[0]} bytes for ${type}, not ${bytes.length}.`);
  }
  if (version !== undefined) checkInteger(`${name}.version`, version, 0, 255);
  if (type === "aes") return { type, bytes, version: version ?? 0 };

  const single = bytes.length === 8 || hasEqualHalves(bytes);
  if (type === "des" && !single) {
    const advice = `${name}.bytes has two different halves, so its type is 2k3des.`;
    throw invalid(advice, { options: [`${name}.type`], advice });
  }
  const head = bytes
    .subarray(0, 8)
    .map((byte, at) => (version === undefined ? byte : (byte & 0xfe) | ((version >> (7 - at)) & 1)));
  const stored = concatBytes(head, single ? head : bytes.subarray(8));
  return {
    type: hasEqualHalves(stored) ? "des" : type,
    bytes: stored,
    version: head.reduce((bits, byte) => (bits << 1) | (byte & 1), 0),
  };
}

function hasEqualHalves(bytes: Uint8Array): boolean {
  return sameSecret(bytes.subarray(0, 8), bytes.subarray(8));
}
