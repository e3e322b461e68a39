import { checkChoice, takeOptions, toBytes } from "@acr122l/core";
import type { SimulatedCard } from "./card.js";
import { CARD_NAMES, type CardName, PRODUCTS } from "./catalog.js";
import type { Chip } from "./chip.js";
import { CARD_OPTIONS, type CardOptions, contentOf } from "./options.js";
import type { SavedFields } from "./saved-fields.js";

/** What lies behind each built-in card. It is kept off the card, so that printing one shows no key. */
const builtIn = new WeakMap<SimulatedCard, { readonly name: CardName; readonly chip: Chip }>();

/**
 * Makes a card that keeps what is written to it and refuses what the product refuses. It starts out selected.
 *
 * @example
 * ```ts
 * const blank = createCard("ntag215");
 * const copy = createCard("classic-1k", { memory: await readFile("badge.mfd") });
 * ```
 */
export function createCard(name: CardName, options: CardOptions = {}): SimulatedCard {
  return assemble(
    checkChoice("The card", name, CARD_NAMES),
    takeOptions("createCard", CARD_OPTIONS, options),
  );
}

/** The name that a card was made with, or undefined for a card of your own. */
export function cardName(card: SimulatedCard): CardName | undefined {
  return builtIn.get(card)?.name;
}

/** A copy of the raw image of a Classic, type 2 or Topaz card, keys included. Other cards have none. */
export function cardMemory(card: SimulatedCard): Uint8Array | undefined {
  return chipOf(card)?.memory?.slice();
}

/** The working part of a built-in card. */
export function chipOf(card: SimulatedCard): Chip | undefined {
  return builtIn.get(card)?.chip;
}

/** Makes a card, from the factory or as it was saved. */
export function assemble(name: CardName, options: CardOptions, saved?: SavedFields): SimulatedCard {
  const chip = PRODUCTS[name].make(contentOf(name, options));
  if (saved) chip.restore(saved);
  chip.powerUp?.();
  chip.select?.();
  const answerFrame = chip.answerFrame?.bind(chip);
  const ownRespond = chip.respond?.bind(chip);
  // Chips get copies: they keep parts of a command, and a Buffer's slice() shares its bytes.
  const respond = options.respond ?? (ownRespond && ((command: Uint8Array) => ownRespond(toBytes(command))));
  const card: SimulatedCard = {
    get uid() {
      return chip.uid.slice();
    },
    get activation() {
      return chip.activation;
    },
    powerUp: () => chip.powerUp?.(),
    select: () => chip.select?.(),
    ...(answerFrame && { answerFrame: (frame) => answerFrame(toBytes(frame)) }),
    ...(chip.authenticate && { authenticate: chip.authenticate.bind(chip) }),
    ...(respond && { respond }),
  };
  builtIn.set(card, { name, chip });
  return card;
}
