import { type CommandOptions, type Cure, checkChoice, concatBytes, NfcError } from "@acr122l/core";
import { rotateLeft } from "../../common/bytes.js";
import { invalid } from "../../common/checks.js";
import { sameSecret } from "../../common/cipher.js";
import { malformed } from "../fields.js";
import { type Framer, MORE, OK } from "../framer.js";
import { cipherOf, type DesfireKeyType, type StoredKey } from "../keys.js";
import { Ev1Session } from "./ev1-session.js";
import { deriveEv2Session, type Ev2Transaction } from "./ev2-session.js";
import { LegacySession } from "./legacy-session.js";
import type { Session } from "./session.js";

/**
 * A way to authenticate, and to protect what follows.
 *
 * - `"legacy"`: `0A`, for DES and 2K3DES keys. The only one that the first DESFire has.
 * - `"ev1"`: `1A` for the DES family and `AA` for AES, from EV1 on.
 * - `"ev2"`: `71`, for AES keys, from EV2 on.
 * - `"ev2-non-first"`: `77`, which changes to another key within an `"ev2"` session and its transaction.
 */
export type DesfireScheme = "legacy" | "ev1" | "ev2" | "ev2-non-first";

const SCHEMES: readonly DesfireScheme[] = ["legacy", "ev1", "ev2", "ev2-non-first"];

interface Handshake {
  readonly scheme: DesfireScheme;
  readonly keyNumber: number;
  readonly key: StoredKey;
  readonly rndA: Uint8Array;
  /** The transaction that `"ev2-non-first"` carries on. */
  readonly transaction: Ev2Transaction | undefined;
}

/** Where the session key takes four bytes of each random number. */
const SESSION_KEY_OFFSETS: Record<DesfireKeyType, number[]> = {
  des: [0],
  "2k3des": [0, 4],
  "3k3des": [0, 6, 12],
  aes: [0, 12],
};

export function randomLength(type: DesfireKeyType): number {
  return type === "des" || type === "2k3des" ? 8 : 16;
}

export function checkScheme(scheme: DesfireScheme, type: DesfireKeyType): void {
  checkChoice("scheme", scheme, SCHEMES);
  if (scheme === "ev1" || (scheme === "legacy" ? randomLength(type) === 8 : type === "aes")) return;
  throw invalid(
    `The scheme ${scheme} takes ${scheme === "legacy" ? "des and 2k3des" : "aes"} keys, not ${type}.`,
  );
}

function openingOf({ scheme, keyNumber, key }: Handshake): [name: string, frame: number[]] {
  if (scheme === "legacy") return ["Authenticate", [0x0a, keyNumber]];
  if (scheme === "ev2") return ["AuthenticateEV2First", [0x71, keyNumber, 0x00]];
  if (scheme === "ev2-non-first") return ["AuthenticateEV2NonFirst", [0x77, keyNumber]];
  return key.type === "aes" ? ["AuthenticateAES", [0xaa, keyNumber]] : ["AuthenticateISO", [0x1a, keyNumber]];
}

/** Runs the three passes in which host and card each prove that they have the key. */
export async function runHandshake(
  framer: Framer,
  handshake: Handshake,
  options: CommandOptions,
): Promise<Session> {
  const { scheme, keyNumber, key, rndA, transaction } = handshake;
  const [name, opening] = openingOf(handshake);
  const cipher = cipherOf(key);
  const ivAfter = (blocks: Uint8Array) => (scheme === "ev1" ? cipher.lastBlock(blocks) : undefined);
  const failure = (reason: string, cure?: Cure) =>
    new NfcError("AUTHENTICATION_FAILED", `${name} with key ${keyNumber} failed: ${reason}.`, { cure });

  const { status, data: challenge } = await framer.frame({ name }, Uint8Array.from(opening), options);
  if (status !== MORE || ![8, 16].includes(challenge.length)) throw malformed(name, "is no challenge");
  if (challenge.length !== rndA.length) {
    const cure = { calls: ["readKeySettings"], advice: "readKeySettings() tells the type" };
    throw failure(`the card's key is not of type ${key.type}; ${cure.advice}`, cure);
  }
  const rndB = cipher.decrypt(challenge);
  const both = concatBytes(rndA, rotateLeft(rndB));
  const token = scheme === "legacy" ? cipher.encryptLegacy(both) : cipher.encrypt(both, ivAfter(challenge));

  const answer = await framer.frame({ name }, concatBytes([MORE], token), options);
  if (answer.status !== OK || answer.data.length !== (scheme === "ev2" ? 32 : rndA.length)) {
    throw malformed(name, "is no proof of the key");
  }
  const proof = cipher.decrypt(answer.data, ivAfter(token));
  if (!sameSecret(scheme === "ev2" ? proof.subarray(4, 20) : proof, rotateLeft(rndA))) {
    throw failure("the card accepted the key but could not prove that it has it, so do not trust the card");
  }

  if (scheme === "ev2") return deriveEv2Session(cipher, rndA, rndB, { id: proof.slice(0, 4), counter: 0 });
  if (transaction) return deriveEv2Session(cipher, rndA, rndB, transaction);
  const parts = SESSION_KEY_OFFSETS[key.type].flatMap((at) => [
    rndA.subarray(at, at + 4),
    rndB.subarray(at, at + 4),
  ]);
  const sessionCipher = cipherOf({ type: key.type, bytes: concatBytes(...parts) });
  return scheme === "legacy" ? new LegacySession(sessionCipher) : new Ev1Session(sessionCipher);
}
