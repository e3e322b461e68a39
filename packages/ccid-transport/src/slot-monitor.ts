import { type CommandOptions, checkOptions, isNfcError, type WaitOptions } from "@acr122l/core";
import { CcidError } from "./ccid-error.js";
import type { NotificationRecord } from "./notifications.js";
import type { CommandQueue, Send } from "./queue.js";
import type { Quirks } from "./quirks.js";
import type { CardStatus } from "./replies.js";
import type { SlotChanges } from "./slot-changes.js";
import type { Departure } from "./slot-departure.js";
import { SlotPresence } from "./slot-presence.js";
import type { CcidCard, WaitForChangeOptions } from "./slot-types.js";

/** Tells whether it is still the same card that answers. Undefined if the answer is a refusal. */
export type IdentityCheck = (send: Send) => Promise<boolean | undefined>;

/** Readers drop a command now and then, and a card that never moved must not become a second tap. */
const IDENTITY_TRIES = 3;
/** A reader that claims cards may hide a change from its status. After so many polls, something else is tried. */
const POLLS_BEFORE_IDENTITY_CHECK = 4;
const POLLS_BEFORE_POWER_ON = 3;
/** Polls of a slot whose card has failed come less often, to leave room for those tries. */
const SLOW_POLL_FACTOR = 1.5;

/** Finds out what a slot holds, and waits for that to change. It asks only when notifications do not tell. */
export class SlotMonitor {
  readonly presence: SlotPresence<CcidCard>;
  readonly isSocket: boolean;
  readonly identityChecks: WeakMap<CcidCard, IdentityCheck> = new WeakMap();
  readonly #index: number;
  readonly #queue: CommandQueue;
  readonly #changes: SlotChanges;
  readonly #quirks: Quirks;
  readonly #record: NotificationRecord;
  #firstStatus: CardStatus | undefined;
  #hasLiveStatus = false;
  /** A frozen status cannot say that a card is still there after a reset, and no notification may come. */
  #hadCardAtReset = false;
  /** The latest status, and the version at the latest status request or power-on. */
  readonly #lastCheck: { version: number; status: CardStatus | undefined } = {
    version: 0,
    status: undefined,
  };
  #statusBesideData: CardStatus | undefined;
  #idlePolls = 0;
  /** That of the latest card, for as long as the slot can tell of it. */
  #departure: Departure | undefined;

  constructor(index: number, queue: CommandQueue, changes: SlotChanges, quirks: Quirks) {
    this.presence = new SlotPresence(index, changes);
    this.isSocket = quirks.sockets?.includes(index) ?? false;
    this.#index = index;
    this.#queue = queue;
    this.#changes = changes;
    this.#quirks = quirks;
    this.#record = changes.recordOf(index);
  }

  status(options: CommandOptions | undefined, checksIdentity = false): Promise<CardStatus> {
    return this.#queue.run((send) => this.#askStatus(send, checksIdentity), options);
  }

  /** @param asksAfresh - Default: only if a change might have gone unannounced. */
  async hasCard(options: WaitOptions, asksAfresh: boolean = this.#polls): Promise<boolean> {
    this.#changes.throwIfStopped(checkOptions(options).signal);
    if (this.isSocket) return true;
    const known = asksAfresh ? undefined : this.presence.status;
    return (known ?? (await this.status(options))) !== "absent";
  }

  waitForCard(options: WaitOptions): Promise<void> {
    return this.#waitUntil(() => this.hasCard(options), options);
  }

  waitForRemoval(card: CcidCard, options: WaitOptions): Promise<void> {
    return this.#waitUntil(async (isFirstCheck) => {
      if (!this.presence.holds(card)) return true;
      const isPoll = this.#polls && !(isFirstCheck && this.#changes.listening);
      if (isPoll && this.#isIdentityDue()) await this.status(options, true);
      else await this.hasCard(options, isPoll);
      return !this.presence.holds(card);
    }, options);
  }

  async waitForChange(options: WaitForChangeOptions): Promise<boolean> {
    const { version, status } = this.#lastCheck;
    const pollMs = () => SLOW_POLL_FACTOR * this.#changes.pollMs(this.#index);
    for (let leftMs = options.retryMs ?? POLLS_BEFORE_POWER_ON * pollMs(); ; ) {
      const stepMs = Math.min(pollMs(), leftMs);
      await this.#changes.wait(this.#index, version, stepMs, options);
      if (this.presence.version !== version) return true;
      if (stepMs === leftMs) return false;
      leftMs -= stepMs;
      if ((await this.status(options)) !== status) return true;
    }
  }

  /** Ends the last card. Returns the version that the next one belongs to. */
  beforePowerOn(): number {
    // First, because ending the last card moves the version on.
    this.presence.forget();
    this.#lastCheck.version = this.presence.version;
    return this.#lastCheck.version;
  }

  poweredOn(card: CcidCard, version: number, departure: Departure): void {
    this.#departure = departure;
    this.presence.poweredOn(card, version);
    this.#record.found("card");
    this.#lastCheck.status = "active";
    this.#statusBesideData = undefined;
  }

  /** The host ends its card, and may then do anything to the field. */
  beforePowerOff(): void {
    if (this.presence.powered) this.#departure = undefined;
  }

  poweredNothing(): void {
    this.#record.found(this.#lastCheck.status === "absent" ? "nothing" : "phantom");
  }

  /** Before a command for the card: asks the reader if the card may have left or been swapped. */
  beforeCommand(send: Send): Promise<unknown> | undefined {
    const mayMissSwaps = this.#quirks.servesUnpoweredCards && !this.#changes.announces(this.#index);
    this.#idlePolls = 0;
    const needsStatus = !this.isSocket && (this.presence.status === undefined || mayMissSwaps);
    return needsStatus ? this.#askStatus(send, false) : undefined;
  }

  /** Beside good data, a status is only a hint. Some readers give the same wrong one every time, so it counts once. */
  sawStatusBesideData(status: CardStatus): void {
    const { servesUnpoweredCards, notifications = "reliable" } = this.#quirks;
    const known = this.presence.status;
    if (this.isSocket || known === undefined || status === this.#statusBesideData) return;
    this.#statusBesideData = status;
    if (status !== known && (servesUnpoweredCards || notifications !== "reliable"))
      this.#changes.hint(this.#index);
  }

  /** The reader has been reset, and its card with it. */
  forgetCard(): void {
    this.#departure = undefined;
    this.presence.forget();
    this.#firstStatus = undefined;
    this.#hadCardAtReset = this.#record.isPresent ?? this.#hadCardAtReset;
    this.#record.forgetLastCheck();
    this.#changes.hint(this.#index);
  }

  async isAnotherCard(send: Send): Promise<boolean> {
    const card = this.presence.powered;
    const isSameCard = card && this.identityChecks.get(card);
    if (!isSameCard) return false;
    for (let tries = 0; tries < IDENTITY_TRIES && this.presence.powered === card; tries++) {
      try {
        const isSame = await isSameCard(send);
        if (isSame !== undefined) return !isSame;
      } catch (error) {
        if (!isNfcError(error, "COMMAND_FAILED", "EXCHANGE_FAILED")) throw error;
      }
    }
    return true;
  }

  get #polls(): boolean {
    return this.#changes.pollMs(this.#index) !== Infinity;
  }

  get #hasFrozenStatus(): boolean {
    return this.#quirks.presenceByNotification === true && !this.#hasLiveStatus;
  }

  /** Not while the card is in use: its commands would show that it has left. */
  #isIdentityDue(): boolean {
    return this.#quirks.dummyAtr !== undefined && ++this.#idlePolls % POLLS_BEFORE_IDENTITY_CHECK === 0;
  }

  async #askStatus(send: Send, checksIdentity: boolean): Promise<CardStatus> {
    const { version, status: known } = this.presence;
    const notifications = this.#changes.notifications(this.#index);
    this.#lastCheck.version = version;
    const status = await this.#findStatus(send, known);
    this.#lastCheck.status = status;
    if (this.isSocket) return status;
    if (status === "absent") this.#record.found("nothing");
    if (status === "active" && (known === undefined || checksIdentity) && (await this.isAnotherCard(send))) {
      this.presence.forget();
    } else {
      this.presence.sawStatus(status, version);
    }
    if (this.presence.powered) this.#departure?.sawCard(notifications);
    else this.#departure?.sawStatus(status, this.#changes.notifications(this.#index));
    return status;
  }

  /** A status that is thought to be frozen is still asked for while the notifications are not trusted, in case it is not. */
  async #findStatus(send: Send, known: CardStatus | undefined): Promise<CardStatus> {
    const isFirst = this.#firstStatus === undefined;
    if (this.#hasFrozenStatus && !isFirst && !this.#polls) return this.#statusByNotification(known);
    const status = await this.#getSlotStatus(send);
    this.#firstStatus ??= status;
    this.#hasLiveStatus ||= status !== this.#firstStatus;
    // The status may have frozen at a probe, before the reader found the card that it has announced since.
    const isOutdated = !isFirst || (status === "absent" && (this.#record.announced ?? this.#hadCardAtReset));
    return this.#hasFrozenStatus && isOutdated ? this.#statusByNotification(known) : status;
  }

  #statusByNotification(known: CardStatus | undefined): CardStatus {
    if (known) return known;
    if (!(this.#record.isPresent ?? (this.#hadCardAtReset || this.#firstStatus !== "absent")))
      return "absent";
    // Whether it is still the powered card is for its identity to show.
    return this.presence.powered ? "active" : "inactive";
  }

  async #getSlotStatus(send: Send): Promise<CardStatus> {
    const { cardStatus } = await send(this.#index, { type: "GetSlotStatus" }).catch((error) => {
      // Many readers report an empty slot as a failure.
      if (error instanceof CcidError && error.slotError === "ICC_MUTE") return error;
      throw error;
    });
    return cardStatus;
  }

  async #waitUntil(
    condition: (isFirstCheck: boolean) => Promise<boolean>,
    { signal }: WaitOptions,
  ): Promise<void> {
    for (let isFirstCheck = true; ; isFirstCheck = false) {
      const { version } = this.presence;
      if (await condition(isFirstCheck)) return;
      await this.#changes.wait(this.#index, version, this.#changes.pollMs(this.#index), { signal });
    }
  }
}
