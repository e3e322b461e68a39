const SLOTS_PER_BYTE = 4;
const PRESENT = 0b01;
const CHANGED = 0b10;
/** So many notifications about a slot in which nothing is found to change, none of them after a pause, count as a flood. */
const MAX_IDLE_NOTIFICATIONS = 8;
const PAUSE_MS = 1000;

/** What an interrupt message says about one slot. */
export interface SlotNotification {
  readonly slot: number;
  /** Undefined for a hardware error. */
  readonly present: boolean | undefined;
  readonly changed: boolean;
}

/** The name that the CCID specification has for an interrupt message. */
export function notificationTypeOf([code]: Uint8Array): "NotifySlotChange" | "HardwareError" | undefined {
  return code === 0x50 ? "NotifySlotChange" : code === 0x51 ? "HardwareError" : undefined;
}

export function decodeNotification(message: Uint8Array): SlotNotification[] {
  const type = notificationTypeOf(message);
  const first = message[1];
  if (type === "HardwareError" && first !== undefined)
    return [{ slot: first, present: undefined, changed: true }];
  if (type !== "NotifySlotChange") return [];
  const slots: SlotNotification[] = [];
  for (let slot = 0; slot < (message.length - 1) * SLOTS_PER_BYTE; slot++) {
    const bits = (message[1 + Math.floor(slot / SLOTS_PER_BYTE)] ?? 0) >> (2 * (slot % SLOTS_PER_BYTE));
    slots.push({ slot, present: (bits & PRESENT) !== 0, changed: (bits & CHANGED) !== 0 });
  }
  return slots;
}

/** What the notifications have said about one slot, held against what the slot was then found to hold. */
export class NotificationRecord {
  /** Whether the latest one said that there is a card. */
  announced: boolean | undefined;
  #found: boolean | undefined;
  /** Whether an arrival has been announced since the latest status check, and how many of those have brought a card. */
  #expectsCard = false;
  #announcedCards = 0;
  /** Has true once an arrival has been announced, and false for a removal. */
  readonly #announcedStates = new Set<boolean>();
  /** Likewise for one that has gone unannounced, until one of its kind is announced again. */
  readonly #missed = new Set<boolean>();
  #phantom: "unannounced" | "announced" | undefined;
  #announcesDespitePhantom = false;
  #idleCount = 0;
  #lastReceivedMs = 0;

  /** Whether the reader has been caught saying nothing about a change. */
  get hasMissed(): boolean {
    return this.#missed.size > 0;
  }

  /**
   * Whether the next change can be expected to be announced. One message without a card to show is no proof: a reader
   * may send it when it is opened, and no more. One card is, until a second has come with no word of a removal.
   * To a reader with a phantom card, neither an arrival nor a removal need be a change.
   */
  get isProven(): boolean {
    const hasNotified =
      this.#announcedStates.size === 2 || (this.#announcedCards === 1 && !this.#announcesDespitePhantom);
    return hasNotified && !this.hasMissed && (!this.#phantom || this.#announcesDespitePhantom);
  }

  /** Whether the reader claims a card, by the latest notification or else by the latest status check. */
  get isPresent(): boolean | undefined {
    return this.announced ?? (this.#phantom ? true : this.#found);
  }

  get isFlooding(): boolean {
    return this.#idleCount > MAX_IDLE_NOTIFICATIONS && performance.now() - this.#lastReceivedMs < PAUSE_MS;
  }

  reportsChange({ present, changed }: SlotNotification): boolean {
    return changed || present !== (this.announced ?? this.#found ?? false);
  }

  received(present: boolean | undefined): void {
    const now = performance.now();
    this.#idleCount = now - this.#lastReceivedMs < PAUSE_MS ? this.#idleCount + 1 : 1;
    this.#lastReceivedMs = now;
    if (present === undefined) return;
    this.announced = present;
    this.#announcedStates.add(present);
    this.#expectsCard = present;
    this.#missed.delete(present);
    if (present && this.#phantom) this.#phantom = "announced";
  }

  /** After a reset, the latest status check says nothing. */
  forgetLastCheck(): void {
    this.#found = undefined;
  }

  /** @param what - A card that has taken power, no card, or one that the reader claims and cannot power. */
  found(what: "card" | "nothing" | "phantom"): void {
    const present = what === "card";
    const hasChanged = this.#found === !present;
    if (this.#expectsCard && present) this.#announcedCards++;
    this.#expectsCard = false;
    if (hasChanged && this.announced !== present) this.#missed.add(present);
    if (hasChanged || present) this.#idleCount = 0;
    this.#announcesDespitePhantom ||= present && this.#phantom === "announced";
    this.#phantom = what === "phantom" ? "unannounced" : undefined;
    this.#found = present;
  }
}
