import { type ContactlessAtr, classicOfSak, type StorageFamily } from "@acr122l/acr122l-protocol";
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
import { type PoweredCard, transmitOptions } from "../transport/transport.js";
import { type Card, type ClassicCard, type IsoDepViews, type Tap, VIEW_CALLS } from "./card.js";
import type { CardContext, CardLinks } from "./card-links.js";
import { createClassicLink } from "./classic-link.js";
import { createPseudoApdus, PSEUDO_APDU_CALLS, type PseudoApdus } from "./pseudo-apdus.js";

export interface DriverParts {
  readonly tap: Omit<Tap, "present">;
  readonly powered: PoweredCard;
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

/** Makes the card: the driver of the tap's family, with what this reader adds to it, and the members of the tap. */
export function withDriver(parts: DriverParts): Card {
  const { tap, links, lock } = parts;
  const { family } = tap;
  switch (family) {
    case "mifare-classic":
      return combine(classicDriver(parts), parts, { family, ...classicExtras(parts) });
    case "mifare-ultralight": {
      const pseudoApdus = pseudoApdusOf(family, tap);
      return combine(new MifareUltralight(links.tag, { lock }), parts, { family, pseudoApdus });
    }
    case "mifare-desfire":
    case "iso14443-4": {
      const views = viewsOf(parts);
      return family === "mifare-desfire"
        ? combine(views.asDesfire(), parts, { family, ...views })
        : combine(views.asIsoDep(), parts, { family, ...views });
    }
    case "felica":
      return combine(new Felica(links.tag, { lock }), parts, { family });
    case "topaz":
      return combine(new Topaz(links.tag, { lock }), parts, { family });
    case "unknown": {
      const store = { read: noNdef, write: noNdef, format: noNdef, info: noNdef };
      return combine({ ndef: createNdef(store, (work) => work(), { options: NDEF_OPTIONS }) }, parts, {
        family,
      });
    }
  }
}

/** Assigning would take only the current value of a getter, so `present` becomes one afterwards. */
function combine<Driver extends object, const Extras>(
  driver: Driver,
  { tap, powered }: DriverParts,
  extras: Extras,
): Driver & Tap & Extras {
  const card = Object.assign(driver, tap, extras, { present: true });
  return Object.defineProperty(card, "present", { get: () => powered.present });
}

function classicDriver({ atr, links, lock, context }: DriverParts): MifareClassic {
  const sak = (atr.kind === "named" ? NAMED_SAKS[atr.card] : atr.kind === "unnamed" && atr.sak) || 0;
  const product = classicOfSak(sak) ?? "classic-1k";
  const commands = createPseudoApdus("mifare-classic", (command, options) =>
    links.transmit(command, transmitOptions(options, false)),
  );
  const link = createClassicLink(commands, links.tag, context);
  return new MifareClassic(link, { product, sak, lock });
}

function classicExtras({ tap, links, lock }: DriverParts): Pick<ClassicCard, "pseudoApdus" | "asIsoDep"> {
  return {
    pseudoApdus: pseudoApdusOf("mifare-classic", tap),
    asIsoDep() {
      if (!links.sides) throw new NfcError("UNSUPPORTED", "This Classic card takes no APDUs.");
      return new IsoDepCard(links.apdu, { lock });
    },
  };
}

function pseudoApdusOf(family: StorageFamily, { transmit }: Pick<Tap, "transmit">): PseudoApdus {
  return guardCalls(createPseudoApdus(family, transmit), PSEUDO_APDU_CALLS, "pseudoApdus");
}

function viewsOf({ links, lock }: DriverParts): IsoDepViews {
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
  return guardCalls(views, VIEW_CALLS, "card");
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
