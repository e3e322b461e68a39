import { NfcError, takeOptions } from "@acr122l/core";
import type { SimulatedCard } from "./card.js";
import { CARD_NAMES, PRODUCTS } from "./catalog.js";
import { assemble, cardName, chipOf } from "./create-card.js";
import { CARD_BEHAVIOR, type CardBehavior } from "./options.js";
import { SavedFields } from "./saved-fields.js";

const FORMAT = "acr122l-card";
const VERSION = 1;
/** Several times the largest card. */
const MAX_TEXT_LENGTH = 1 << 20;

/**
 * Everything that a built-in card would keep outside the field, as JSON for {@link loadCard}. The text holds
 * the card's keys and passwords in the clear.
 *
 * @example
 * ```ts
 * await writeFile("card.json", saveCard(card), { mode: 0o600 });
 * ```
 */
export function saveCard(card: SimulatedCard): string {
  const chip = chipOf(card);
  if (!chip) {
    throw new NfcError("INVALID_ARGUMENT", "Only a card from createCard() or loadCard() can be saved.");
  }
  const saved = { format: FORMAT, version: VERSION, card: cardName(card), ...chip.save() };
  return `${JSON.stringify(saved, undefined, 2)}\n`;
}

/**
 * Makes the card that {@link saveCard} wrote down. Text that breaks the format, or is longer than 1 MiB, gives
 * `MALFORMED_DATA` and names the field; a later version of the format gives `UNSUPPORTED`.
 *
 * @example
 * ```ts
 * const card = loadCard(await readFile("card.json", "utf8"));
 * ```
 */
export function loadCard(text: string, behavior: CardBehavior = {}): SimulatedCard {
  behavior = takeOptions("loadCard", CARD_BEHAVIOR, behavior);
  const saved = new SavedFields(parse(text));
  saved.field("format").choice([FORMAT]);
  const version = saved.field("version").integer(1, Number.MAX_SAFE_INTEGER);
  if (version > VERSION) {
    throw new NfcError(
      "UNSUPPORTED",
      `The card was saved in version ${version} of the format, and this release reads version ${VERSION}. Update @acr122l/simulator.`,
    );
  }
  const name = saved.field("card").choice(CARD_NAMES);
  const { uidLengths } = PRODUCTS[name];
  const uidField = name === "phone" ? saved.optional("uid") : saved.field("uid");
  const uid = uidField?.bytes(Math.min(...uidLengths), Math.max(...uidLengths));
  if (uid && !uidLengths.includes(uid.length)) uidField?.fail(`be ${uidLengths.join(" or ")} bytes in hex`);
  return assemble(name, { uid, random: behavior?.random, respond: behavior?.respond }, saved);
}

function parse(text: string): unknown {
  if (typeof text !== "string") throw new NfcError("INVALID_ARGUMENT", "A saved card must be given as text.");
  if (text.length > MAX_TEXT_LENGTH) {
    throw new NfcError("MALFORMED_DATA", "The text is longer than 1 MiB, which no saved card is.");
  }
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch {
    // The SyntaxError is no cause to pass on: it quotes the text, and the text holds keys.
    throw new NfcError(
      "MALFORMED_DATA",
      "A saved card must be JSON, and this text is not. Is it cut short, or has an edit broken it?",
    );
  }
}
