import { randomBytes } from "node:crypto";
import { type BytesLike, checkInteger, NfcError, type Shape, toBytes } from "@acr122l/core";
import type { SimulatedCard } from "./card.js";
import { type CardName, PRODUCTS } from "./catalog.js";
import { type Content, checkedRandom } from "./chip.js";
import { MAX_COUNT } from "./type2/ev1.js";

/** The options that are code and not content, so that a saved card does not hold them. */
export interface CardBehavior {
  /** Your own answers to ISO 14443-4 commands, in place of the card's. */
  readonly respond?: SimulatedCard["respond"] | undefined;
  /**
   * The source of challenges, transaction identifiers and random UIDs, for tests that replay a capture.
   * By default it is cryptographic.
   */
  readonly random?: ((length: number) => Uint8Array) | undefined;
}

export const CARD_BEHAVIOR: Shape<CardBehavior> = { fields: { respond: {}, random: {} } };

/** Options of {@link createCard}. One that the product has no use for is an error. */
export interface CardOptions extends CardBehavior {
  /** Another UID, of a length that the product can have. Without it, the UID is the one in `memory`. */
  readonly uid?: BytesLike | undefined;
  /**
   * The raw image of a Classic, type 2 or Topaz card, keys and password included. It is taken as it is, even
   * with a wrong check byte. If it ends early, the remaining blocks or pages are as from the factory.
   */
  readonly memory?: BytesLike | undefined;
  /** The 8 bytes of GET_VERSION, the 28 of a DESFire's GetVersion, or the 2 of a Topaz's header ROM. */
  readonly version?: BytesLike | undefined;
  /**
   * The originality signature: 32 bytes, or 56 on a DESFire EV2. Only NXP can sign a UID, so by default the
   * card sends zeros, and a check finds that it is not genuine.
   */
  readonly signature?: BytesLike | undefined;
  /** Counters 0 to 2 of an Ultralight EV1. An NTAG213, 215 or 216 uses only number 2. */
  readonly counters?: readonly number[] | undefined;
  /** A byte for each of the three counters: `BD`, or anything else if its last increment was torn. */
  readonly tearingFlags?: BytesLike | undefined;
}

export const CARD_OPTIONS: Shape<CardOptions> = {
  fields: {
    ...CARD_BEHAVIOR.fields,
    uid: {},
    memory: {},
    version: {},
    signature: {},
    counters: {},
    tearingFlags: {},
  },
};

/** Checks the options against the product. */
export function contentOf(name: CardName, options: CardOptions): Content {
  if (typeof options !== "object" || options === null) invalid("The card's options must be an object.");
  for (const option of ["respond", "random"] as const) {
    if (!["function", "undefined"].includes(typeof options[option])) invalid(`${option} must be a function.`);
  }
  const { uidLengths, versionLength, signatureLength, hasCounters } = PRODUCTS[name];
  const sized = (what: string, value: BytesLike | undefined, lengths: readonly (number | undefined)[]) => {
    if (value === undefined) return undefined;
    if (lengths[0] === undefined) invalid(`A ${name} card has no ${what}.`);
    const bytes = toBytes(value, `The ${what}`);
    if (lengths.includes(bytes.length)) return bytes;
    return invalid(`The ${what} of a ${name} card has ${lengths.join(" or ")} bytes, not ${bytes.length}.`);
  };
  return {
    uid: sized("UID", options.uid, uidLengths),
    memory: options.memory === undefined ? undefined : checkImage(name, options.memory),
    version: sized("version", options.version, [versionLength]),
    signature: sized("signature", options.signature, [signatureLength]),
    counters: options.counters === undefined ? undefined : checkCounters(name, options.counters),
    tearingFlags: sized("tearingFlags", options.tearingFlags, hasCounters ? [3] : []),
    random: checkedRandom(options.random ?? randomBytes),
  };
}

function checkImage(name: CardName, memory: BytesLike): Uint8Array {
  const { length, unit } = PRODUCTS[name].image ?? invalid(`A ${name} card has no raw memory image.`);
  const bytes = toBytes(memory, "The memory");
  if (bytes.length >= 16 && bytes.length <= length && bytes.length % unit === 0) return bytes;
  return invalid(
    `The memory of a ${name} card has 16 to ${length} bytes, in steps of ${unit}, not ${bytes.length}.`,
  );
}

function checkCounters(name: CardName, counters: readonly number[]): number[] {
  if (!PRODUCTS[name].hasCounters) invalid(`A ${name} card has no counters.`);
  if (!Array.isArray(counters) || counters.length > 3) invalid("counters must be a list of up to 3 numbers.");
  return counters.map((count, index) => checkInteger(`counters[${index}]`, count, 0, MAX_COUNT));
}

function invalid(message: string): never {
  throw new NfcError("INVALID_ARGUMENT", message);
}
