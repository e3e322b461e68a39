import { once } from "node:events";
import {
  type CardIdentity,
  type ContactlessAtr,
  decodeAts,
  decodeUid,
  encodeGetAts,
  encodeGetUid,
  formatUid,
  identifyCard,
  parseContactlessAtr,
} from "@acr122l/acr122l-protocol";
import {
  abortedError,
  type CardLock,
  guardCalls,
  TAG_LINK_CALLS,
  type TagLink,
  toBytes,
  toHex,
  withTimeLimit,
} from "@acr122l/core";
import { type PoweredCard, transmitOptions } from "../transport/transport.js";
import { type Card, type CardJson, TAP_CALLS } from "./card.js";
import { type CardContext, CardLinks } from "./card-links.js";
import { type DriverParts, withDriver } from "./drivers.js";

const RANDOM_UID = 0x08;
const READER_CLASS = 0xff;

export interface Arrival {
  readonly powered: PoweredCard;
  readonly lock: CardLock;
  /** Aborted when the card has left. Node makes its signal on first use, which a tap need not wait for. */
  readonly removal: AbortController;
}

type Identity = CardIdentity & { readonly atr: ContactlessAtr };

let lastSeen: { readonly hex: string; readonly identity: Identity } | undefined;

/** Asks for the UID, and nothing else: the drivers learn more when they are used. */
export async function readCard({ powered, lock, removal }: Arrival, context: CardContext): Promise<Card> {
  const uid = decodeUid(await powered.identifyBy(encodeGetUid()));
  const { atr, family, name } = identify(powered.atr);
  const links = new CardLinks(powered, uid, atr, context);
  const hex = toHex(uid);
  const randomUid = uid.length === 4 && uid[0] === RANDOM_UID && atr.kind !== "type-b" && family !== "topaz";
  const tap: DriverParts["tap"] = {
    uid: hex,
    randomUid,
    family,
    name,
    atr: powered.atr,
    // Many a type B card draws its identifier anew too.
    mayBeSameTap: context.lastTap.mayBe(hex, randomUid || atr.kind === "type-b" ? name : undefined),
    tagLink: guardCalls(locked(links.tag, lock), TAG_LINK_CALLS, "tagLink"),
    uidAs: (format) => formatUid(uid, format),
    getAts: async (options) =>
      atr.kind === "type-a" ? decodeAts(await powered.transmit(encodeGetAts(), options)) : undefined,
    waitForRemoval: (options = {}) =>
      withTimeLimit("The card was not removed", (signal) => untilRemoved(removal.signal, signal), options),
    async transmit(command, options = {}) {
      const bytes = toBytes(command, "The command");
      const { followStatus = family === "iso14443-4" && bytes[0] !== READER_CLASS } = options;
      const send = async () => {
        try {
          return await links.transmit(bytes, transmitOptions(options, followStatus));
        } finally {
          context.noticeRaw(bytes);
        }
      };
      return await lock.hold(tap, send, options);
    },
    toJSON: () => cardJson(card),
  };
  const card: Card = withDriver({
    tap: guardCalls(tap, TAP_CALLS, "card"),
    powered,
    atr,
    links,
    lock,
    context,
  });
  return card;
}

function cardJson(card: Card): CardJson {
  const { uid, randomUid, family, name, atr, present, mayBeSameTap } = card;
  const facts = { uid, randomUid, family, name, atr: toHex(atr), present, mayBeSameTap };
  if (card.family !== "mifare-classic") return facts;
  return { ...facts, product: card.product, sectorCount: card.sectorCount, blockCount: card.blockCount };
}

async function untilRemoved(removal: AbortSignal, signal: AbortSignal | undefined): Promise<void> {
  if (removal.aborted) return;
  await once(removal, "abort", { signal }).catch((error) => {
    throw signal ? abortedError(signal) : error;
  });
}

/** Remembers its last answer, since a site mostly has one kind of card. */
function identify(bytes: Uint8Array): Identity {
  const hex = toHex(bytes);
  if (lastSeen?.hex !== hex) lastSeen = { hex, identity: parseIdentity(bytes) };
  return lastSeen.identity;
}

function parseIdentity(bytes: Uint8Array): Identity {
  try {
    return { atr: parseContactlessAtr(bytes), ...identifyCard(bytes) };
  } catch {
    // The reader makes the ATR up. If it does that badly, the tap and its UID still count.
    return { atr: { kind: "unnamed" }, family: "unknown", name: "Unknown card" };
  }
}

function locked(link: TagLink, lock: CardLock): TagLink {
  return {
    ...link,
    exchange: (command, options) => lock.hold(link, () => link.exchange(command, options), options),
    transceive: (frame, options) => lock.hold(link, () => link.transceive(frame, options), options),
    reselect: (options) => lock.hold(link, () => link.reselect(options), options),
  };
}
