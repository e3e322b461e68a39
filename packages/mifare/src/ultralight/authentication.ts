import {
  type BytesLike,
  COMMAND_OPTIONS,
  type CommandOptions,
  checkObject,
  concatBytes,
  type Field,
  NfcError,
  PROGRESS_OPTIONS,
  type ProgressOptions,
  type Shape,
} from "@acr122l/core";
import { rotateLeft, sameBytes } from "../common/bytes.js";
import { hasLength, invalid, sizedBytes } from "../common/checks.js";
import { Cipher, drawRandom, sameSecret } from "../common/cipher.js";
import { Command, type Secret, type UltralightSession } from "./session.js";

/**
 * Options of a call on an Ultralight or NTAG. With a password or key the call first authenticates, once,
 * unless the tag is already authenticated with it.
 */
export interface UltralightOptions extends CommandOptions, ProgressOptions {
  /** The present 4-byte password of an Ultralight EV1 or NTAG21x. */
  readonly password?: BytesLike | undefined;
  /** The 2 bytes with which the tag must answer that password. Default: any. */
  readonly pack?: BytesLike | undefined;
  /** The present 16-byte key of an Ultralight C. */
  readonly key?: BytesLike | undefined;
}

const isKey = (value: unknown): boolean => [value].flat().some((key) => hasLength(key, KEY_LENGTH));

export const PACK: Field = { also: ["passwordAck"] };

export const ULTRALIGHT_OPTIONS: Shape<UltralightOptions> = {
  fields: {
    ...COMMAND_OPTIONS.fields,
    ...PROGRESS_OPTIONS.fields,
    password: { also: ["pwd", "oldPassword", "currentPassword"] },
    pack: PACK,
    // A program that serves several families may pass a Classic's `keys` to every card.
    key: {
      common: isKey,
      also: [
        ["keys", isKey],
        ["oldKey", isKey],
        ["currentKey", isKey],
      ],
    },
  },
};

export const PASSWORD_LENGTH = 4;
export const PACK_LENGTH = 2;
export const KEY_LENGTH = 16;
const BLOCK_LENGTH = 8;

export function secretOf(options: UltralightOptions): Secret | undefined {
  const { password, pack, key } = checkObject("options", options);
  if (key !== undefined && password !== undefined)
    throw invalid("Pass a password or a key; no tag has both.");
  if (pack !== undefined && password === undefined) throw invalid("pack needs a password to go with it.");
  if (key !== undefined) return { bytes: sizedBytes("key", key, KEY_LENGTH) };
  return password === undefined ? undefined : passwordSecret(password, pack);
}

export function passwordSecret(
  password: BytesLike,
  pack: BytesLike | undefined,
  names: readonly [string, string] = ["password", "pack"],
): Secret {
  const bytes = sizedBytes(names[0], password, PASSWORD_LENGTH);
  return pack === undefined ? { bytes } : { bytes, pack: sizedBytes(names[1], pack, PACK_LENGTH) };
}

export function isAuthenticatedWith({ authenticated, secret }: UltralightSession, wanted: Secret): boolean {
  if (!authenticated || !secret || !sameBytes(secret.bytes, wanted.bytes)) return false;
  return !wanted.pack || sameBytes(secret.pack ?? [], wanted.pack);
}

/** Sends a password exactly once, since a tag may count the wrong ones. Returns the PACK. */
export async function sendPassword(session: UltralightSession, { bytes, pack }: Secret): Promise<Uint8Array> {
  await startAfresh(session);
  const answer = await session.askOnce([Command.passwordAuth, ...bytes], PACK_LENGTH);
  if (answer instanceof NfcError) {
    throw new NfcError(
      "AUTHENTICATION_FAILED",
      "The tag did not accept the password. Do not guess: a tag can count wrong passwords and lock for good.",
      { cause: answer },
    );
  }
  if (pack && !sameBytes(answer, pack)) {
    await session.selection.reselect();
    throw new NfcError(
      "AUTHENTICATION_FAILED",
      "The tag accepted the password, but answered with another PACK than the one expected. It may be a copy.",
    );
  }
  session.authenticated = true;
  session.secret = { bytes, pack: answer };
  return answer.slice();
}

/**
 * For work whose own probes may be refused, which ends an authentication. The function that it returns brings
 * back the present one. The tag has just accepted that password, so this costs no attempt.
 */
export function reopener(session: UltralightSession): () => Promise<void> {
  const secret = session.authenticated ? session.secret : undefined;
  return async () => {
    if (secret?.bytes.length === PASSWORD_LENGTH && !session.authenticated)
      await sendPassword(session, secret);
  };
}

/** The mutual authentication of an Ultralight C. False if the tag does not take part in one. */
export async function proveKey(session: UltralightSession, key: Uint8Array): Promise<boolean> {
  const rndA = drawRandom(session.random, BLOCK_LENGTH);
  const cipher = new Cipher("des", key);
  await startAfresh(session);
  const first = await session.ask([Command.authenticate, 0], 1 + BLOCK_LENGTH);
  if (first instanceof NfcError) return false;

  // Each frame's last cipher block is the IV of the next.
  const challenge = first.subarray(1);
  const rndB = cipher.decrypt(challenge);
  const response = cipher.encrypt(concatBytes(rndA, rotateLeft(rndB)), challenge);
  const second = await session.askOnce([Command.additionalFrame, ...response], 1 + BLOCK_LENGTH);
  if (second instanceof NfcError) {
    throw new NfcError(
      "AUTHENTICATION_FAILED",
      "The tag did not accept the key. If other software set it, try each 8-byte half in reverse order.",
      { cause: second },
    );
  }
  const proof = cipher.decrypt(second.subarray(1), cipher.lastBlock(response));
  if (second[0] !== 0 || !sameSecret(proof, rotateLeft(rndA))) {
    await session.selection.reselect();
    throw new NfcError(
      "AUTHENTICATION_FAILED",
      "The tag could not prove that it has the key. It may be a copy.",
    );
  }
  session.authenticated = true;
  session.secret = { bytes: key };
  return true;
}

/** A tag stores each half of its key back to front. The same step leads back from the pages to the key. */
export function reverseHalves(key: Uint8Array): Uint8Array {
  return concatBytes(key.subarray(0, BLOCK_LENGTH).toReversed(), key.subarray(BLOCK_LENGTH).toReversed());
}

/** A tag that is idle, or already authenticated, might turn down a secret that is right. */
async function startAfresh({ authenticated, selection }: UltralightSession): Promise<void> {
  if (authenticated || selection.mayBeIdle) await selection.reselect();
}
