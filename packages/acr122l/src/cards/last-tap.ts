import type { PoweredCard } from "../transport/transport.js";
import type { Card } from "./card.js";

/** A reader that has just started, or got its chip back, calls its slot empty until it has polled. */
const FIRST_POLL_MS = 1000;

/** Knows whether the card of the last tap may still lie on the reader. It outlasts resets and unpluggings. */
export class LastTap {
  /** At first it is "unknown": any card may have been left there by an earlier program. */
  #last: { readonly card: Card; readonly powered: PoweredCard } | "unknown" | undefined = "unknown";
  #emptySince: number | undefined;

  /** Whether nothing has shown yet that the card has left. */
  get mayRemain(): boolean {
    return this.#last === "unknown" || (this.#last !== undefined && !this.#last.powered.seenToLeave);
  }

  /**
   * Whether a card that has just been found may be that one.
   *
   * @param name - For a card whose UID can change with each power-on, its name, which is all that can be compared.
   */
  mayBe(uid: string, name: string | undefined): boolean {
    const last = this.#last;
    if (!last || !this.mayRemain) return false;
    return last === "unknown" || last.card.uid === uid || last.card.name === name;
  }

  remember(card: Card, powered: PoweredCard): void {
    this.#last = { card, powered };
  }

  sawEmptySlot(): void {
    if (this.#last === "unknown") this.#last = undefined;
    this.#emptySince ??= performance.now();
  }

  /** A card has taken power. The slot may have been empty until `foundAt`. */
  sawCard(foundAt: number): void {
    if (this.#emptySince !== undefined && foundAt - this.#emptySince > FIRST_POLL_MS) this.#last = undefined;
    this.#emptySince = undefined;
  }

  /** The slot has not been watched for a while, so that time does not count as empty. */
  lostSight(): void {
    this.#emptySince = undefined;
  }
}
