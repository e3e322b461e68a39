import { type BytesLike, concatBytes, takeOptions, toBytes } from "@acr122l/core";
import { invalid } from "../common/checks.js";
import { cipherOf, DESFIRE_KEY, type DesfireKey, type DesfireKeyType, parseKey } from "./keys.js";

/** The constant that leads the input, for each block of the result. */
const CONSTANTS = new Map<DesfireKeyType, number[]>([
  ["aes", [0x01]],
  ["2k3des", [0x21, 0x22]],
  ["3k3des", [0x31, 0x32, 0x33]],
]);

/**
 * Derives one card's key from a master key, as NXP's AN10922 describes for AES-128, 2K3DES and 3K3DES.
 * The result has the master key's type, and no version in its low bits.
 *
 * @param input - Usually the UID, the application ID and a name for the system: 1 to 31 bytes for AES, and
 * 1 to 15 otherwise.
 * @example
 * ```ts
 * const { uid } = await card.readVersion();
 * const bytes = diversifyDesfireKey({ type: "aes", bytes: masterKey }, uid);
 * await card.authenticate(1, { type: "aes", bytes });
 * ```
 */
export function diversifyDesfireKey(masterKey: DesfireKey, input: BytesLike): Uint8Array {
  masterKey = takeOptions("diversifyDesfireKey", DESFIRE_KEY, masterKey);
  const cipher = cipherOf(parseKey(masterKey, "masterKey"));
  const constants = CONSTANTS.get(masterKey.type);
  if (!constants) throw invalid("masterKey.type must be aes, 2k3des or 3k3des: AN10922 leaves DES out.");
  const bytes = toBytes(input, "input");
  const maxLength = 2 * cipher.blockSize - 1;
  if (bytes.length < 1 || bytes.length > maxLength) {
    throw invalid(`input must be 1 to ${maxLength} bytes for ${masterKey.type}, not ${bytes.length}.`);
  }
  return concatBytes(
    ...constants.map((constant) => cipher.cmac(concatBytes([constant], bytes), undefined, 2)),
  );
}
