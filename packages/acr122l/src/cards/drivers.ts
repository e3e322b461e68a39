import {
  type CardFamily,
  type ContactlessAtr,
  classicOfSak,
  type StorageFamily,
} from "@acr122l/acr122l-protocol";
import {
  type ApduLink,
  type CardLock,
  COMMAND_OPTIONS,
  type CommandOptions,
  guardCalls,
  NfcError,
  PROGRESS_OPTIONS,
  type Shape,
  toHex,
} from "@acr122l/core";
import { classicLinkOver, MifareClassic, MifareDesfire, MifareUltralight } from "@acr122l/mifare";
import { createNdef, Felica, IsoDepCard, Topaz } from "@acr122l/nfc-tags";
import { transmitOptions } from "../transmit-options.js";
import { type IsoDepViews, type Tap, VIEW_CALLS } from "./card.js";
import type { CardContext, CardLinks } from "./card-links.js";
import { createClassicLink } from "./classic-link.js";
import { createPseudoApdus, PSEUDO_APDU_CALLS, type PseudoApdus } from "./pseudo-apdus.js";

export interface DriverParts {
  readonly tap: Tap;
  readonly atr: ContactlessAtr;
  readonly links: CardLinks;
  readonly lock: CardLock;
  readonly context: CardContext;
}

/** The SAKs for which the reader has a name. */
const NAMED_SAKS: Readonly<Record<string, number>> = {
  "classic-mini": 0x09,
  "classic-1k": 0x08,
  "classic-4k": 0x18,
};

const NDEF_OPTIONS: Shape = { fields: { ...COMMAND_OPTIONS.fields, ...PROGRESS_OPTIONS.fields } };

/** For each family, its driver with what this reader adds to it. */
export const DRIVERS: Readonly<Record<CardFamily, (parts: DriverParts) => object>> = {
  "mifare-classic": classicDriver,
  "mifare-ultralight": ({ tap, links, lock }) =>
    Object.assign(new MifareUltralight(links.tag, { lock }), {
      pseudoApdus: pseudoApdusOf("mifare-ultralight", tap),
    }),
  "mifare-desfire": (parts) => withViews(parts, (views) => views.asDesfire()),
  "iso14443-4": (parts) => withViews(parts, (views) => views.asIsoDep()),
  felica: ({ links, lock }) => new Felica(links.tag, { lock }),
  topaz: ({ links, lock }) => new Topaz(links.tag, { lock }),
  unknown: () => ({
    ndef: createNdef({ read: noNdef, write: noNdef, format: noNdef, info: noNdef }, (work) => work(), {
      options: NDEF_OPTIONS,
    }),
  }),
};

function classicDriver({ tap, atr, links, lock, context }: DriverParts): object {
  const sak = (atr.kind === "named" ? NAMED_SAKS[atr.card] : atr.kind === "unnamed" && atr.sak) || 0;
  const product = classicOfSak(sak) ?? "classic-1k";
  const commands = createPseudoApdus("mifare-classic", (command, options) =>
    links.transmit(command, transmitOptions(options, false)),
  );
  const link = createClassicLink(commands, links.tag, context);
  return Object.assign(new MifareClassic(link, { product, sak, lock }), {
    pseudoApdus: pseudoApdusOf("mifare-classic", tap),
    asIsoDep() {
      if (!links.sides) throw new NfcError("UNSUPPORTED", "This Classic card takes no APDUs.");
      return new IsoDepCard(links.apdu, { lock });
    },
  });
}

function pseudoApdusOf(family: StorageFamily, { transmit }: Tap): PseudoApdus {
  return guardCalls(createPseudoApdus(family, transmit), PSEUDO_APDU_CALLS, "pseudoApdus");
}

function withViews({ links, lock }: DriverParts, choose: (views: IsoDepViews) => object): object {
  const views: IsoDepViews = {
    asIsoDep: () => new IsoDepCard(links.apdu, { lock }),
    asDesfire: (options) => new MifareDesfire(desfireLink(links.apdu), { ...options, lock }),
    async asClassic(options?: CommandOptions) {
      const target = await lock.hold(views, async () => links.sides?.select("classic", options), options);
      const product = target && classicOfSak(target.sak);
      if (!product) throw new NfcError("UNSUPPORTED", "This card has no MIFARE Classic side.");
      // The firmware takes the card for an ISO 14443-4 one, so its own Classic commands are of no use.
      const { atqa, sak } = target;
      return new MifareClassic(classicLinkOver(links.tagOn("classic")), { product, atqa, sak, lock });
    },
  };
  return Object.assign(choose(views), guardCalls(views, VIEW_CALLS, "card"));
}

/** No DESFire says `63 00`: that is the reader, which has not heard from the card. */
function desfireLink(link: ApduLink): ApduLink {
  return {
    ...link,
    async transmit(command, options) {
      const response = await link.transmit(command, options);
      if (toHex(response) !== "6300") return response;
      throw new NfcError(
        "EXCHANGE_FAILED",
        "The card did not answer; present it again. Its outcome is unknown.",
        {
          outcomeUnknown: true,
        },
      );
    },
  };
}

async function noNdef(): Promise<never> {
  throw new NfcError("UNSUPPORTED", "NDEF is not known for this kind of card.");
}
