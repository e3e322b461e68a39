// Reads what is typed after --key and --password. No error quotes any part of it.

import { existsSync } from "node:fs";
import { toBytes } from "@acr122l/core";
import type { DesfireKey } from "@acr122l/mifare";
import { UsageError } from "./errors.js";
import { LOOKS_LIKE_KEY } from "./hidden-keys.js";

export const CLASSIC_KEY_LENGTH = 6;
export const ULTRALIGHT_C_KEY_LENGTH = 16;
const PASSWORD_LENGTH = 4;
/** The first is the usual length. The others are the same key, written out as a card stores it. */
const DESFIRE_KEY_LENGTHS: Readonly<Record<DesfireKey["type"], readonly number[]>> = {
  des: [8, 16],
  "2k3des": [16],
  "3k3des": [24],
  aes: [16],
};
const DESFIRE_KEY = /^\s*(des|2k3des|3k3des|aes)\s*[:=](.*)/is;
/** A word before a colon that is no byte. */
const PREFIX = /^\s*(?!(?:0x)?(?:[\da-f]{2})+\s*:)[\w -]{1,12}[:=]/i;
const TRIPLE_DES = /3-?des|des-?[23]|tde[sa]|triple|[23]k/i;
const KEY_FORMS =
  "Write HEX alone for a Classic (6 bytes) or an Ultralight C (16 bytes). " +
  "For a DESFire, write des:HEX (8 bytes), 2k3des:HEX (16), 3k3des:HEX (24) or aes:HEX (16).";

/** A DESFire's key if the text names a type, and otherwise the bytes of a Classic's or an Ultralight C's. */
export function parseKey(text: string): DesfireKey | Uint8Array {
  const [, typeText, hex = ""] = DESFIRE_KEY.exec(text) ?? [];
  if (typeText) return desfireKey(typeText.toLowerCase() as DesfireKey["type"], hex);
  if (!LOOKS_LIKE_KEY.test(text) && existsSync(text))
    throw new UsageError("--key takes hex. A file of keys goes after --keys.");
  if (TRIPLE_DES.test(text))
    throw wrongKey("--key is not hex, and triple DES has two types here: 2k3des and 3k3des.");
  if (PREFIX.test(text)) throw wrongKey("--key is not hex, and does not start with a known type.");
  const key = bytesOf(text, "--key", KEY_FORMS);
  if (key.length === CLASSIC_KEY_LENGTH || key.length === ULTRALIGHT_C_KEY_LENGTH) return key;
  throw wrongKey(`--key takes 6 bytes for a Classic or 16 for an Ultralight C, not ${key.length}.`);
}

export function parsePassword(text: string): Uint8Array {
  const password = bytesOf(
    text,
    "--password",
    `Write ${PASSWORD_LENGTH} bytes as 8 hex digits, with no type.`,
  );
  if (password.length === PASSWORD_LENGTH) return password;
  throw new UsageError(`--password takes ${PASSWORD_LENGTH} bytes, not ${password.length}.`);
}

function desfireKey(type: DesfireKey["type"], hex: string): DesfireKey {
  const bytes = bytesOf(hex, "--key", KEY_FORMS);
  const lengths = DESFIRE_KEY_LENGTHS[type];
  if (lengths.includes(bytes.length)) return { type, bytes };
  throw wrongKey(`--key must be ${lengths[0]} bytes for ${type}, not ${bytes.length}.`);
}

function bytesOf(hex: string, flag: string, advice: string): Uint8Array {
  try {
    return toBytes(hex, flag);
  } catch (cause) {
    throw new UsageError(`${(cause as Error).message}\n${advice}`, { cause });
  }
}

function wrongKey(problem: string): UsageError {
  return new UsageError(`${problem}\n${KEY_FORMS}`);
}
