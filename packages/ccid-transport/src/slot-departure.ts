import type { CardStatus } from "./replies.js";

/** Whether the reader has shown that one card left. A reset, a power-off or a failure ends a card without that. */
export class Departure {
  isSeen = false;
  /** How many notifications had come when the card was last known to be there. */
  #notifications: number;

  constructor(notifications: number) {
    this.#notifications = notifications;
  }

  sawCard(notifications: number): void {
    this.#notifications = notifications;
  }

  /** The slot's status, after the card has ended. */
  sawStatus(status: CardStatus, notifications: number): void {
    // A card that is lifted and put back at once leaves a notification, and a card without power.
    this.isSeen ||= status === "absent" || (status === "inactive" && notifications > this.#notifications);
  }
}
