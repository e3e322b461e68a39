import {
  type ApduLink,
  type BytesLike,
  type CommandOptions,
  NfcError,
  toBytes,
  type WaitOptions,
} from "@acr122l/core";
import { exchangeApdu } from "./apdu-exchange.js";
import { CcidError, OUTCOME_UNKNOWN } from "./ccid-error.js";
import { type CcidCommand, VOLTAGES, type Voltage } from "./commands.js";
import type { CcidDescriptor } from "./descriptor.js";
import type { CommandQueue, Send } from "./queue.js";
import type { CardStatus, CcidReply } from "./replies.js";
import type { SlotChanges } from "./slot-changes.js";

/** A card from its power-on until it is removed, powered off or reset. It never reaches a later card. */
export interface CcidCard extends ApduLink {
  /** The answer to reset. */
  readonly atr: Uint8Array;
  /** False once this card is known to be out of reach. */
  readonly present: boolean;
  /** Resolves once this card is removed, swapped, powered off or reset. */
  waitForRemoval(options?: WaitOptions): Promise<void>;
}

/** Options of {@link CcidSlot.powerOn}. */
export interface PowerOnOptions extends CommandOptions {
  /** Default: automatic if the reader can choose, otherwise the highest that it supplies. */
  readonly voltage?: Voltage | undefined;
}

/** One slot of a reader. */
export interface CcidSlot {
  /** `bSlot`, counted from 0. */
  readonly index: number;
  /** Asks the reader what is in the slot. */
  status(options?: CommandOptions): Promise<CardStatus>;
  /** Tells whether the slot holds a card. Sends nothing if the reader has announced no change. */
  hasCard(options?: WaitOptions): Promise<boolean>;
  /** Resolves once the slot holds a card: at once if it already does. */
  waitForCard(options?: WaitOptions): Promise<void>;
  /** Powers the card on, or resets it. Rejects with `NO_CARD` if the slot is empty. */
  powerOn(options?: PowerOnOptions): Promise<CcidCard>;
  /** Cuts the card's power. */
  powerOff(options?: CommandOptions): Promise<void>;
  /** Sends a vendor command to the reader itself and returns its answer. Needs no card. */
  escape(command: BytesLike, options?: CommandOptions): Promise<Uint8Array>;
  /** Sends any CCID message. A reply that reports failure becomes a {@link CcidError}. */
  send(command: CcidCommand, options?: CommandOptions): Promise<CcidReply>;
}

/** `dwFeatures`: the reader activates the card, or picks its voltage, by itself. */
const AUTOMATIC_VOLTAGE = 0x04 | 0x08;

export class Slot implements CcidSlot {
  readonly index: number;
  readonly #descriptor: CcidDescriptor;
  readonly #queue: CommandQueue;
  readonly #changes: SlotChanges;
  #poweredCard: CcidCard | undefined;
  /** The last status that the reader gave, and the slot's version when we asked. */
  #seen: { readonly status: CardStatus; readonly version: number } | undefined;

  constructor(index: number, descriptor: CcidDescriptor, queue: CommandQueue, changes: SlotChanges) {
    this.index = index;
    this.#descriptor = descriptor;
    this.#queue = queue;
    this.#changes = changes;
  }

  status(options?: CommandOptions): Promise<CardStatus> {
    return this.#queue.run((send) => this.#askStatus(send), options);
  }

  async hasCard(options: WaitOptions = {}): Promise<boolean> {
    this.#changes.throwIfStopped(options.signal);
    const known = this.#changes.listening ? this.#statusSinceLastHint() : undefined;
    return (known ?? (await this.status(options))) !== "absent";
  }

  waitForCard(options: WaitOptions = {}): Promise<void> {
    return this.#waitUntil(() => this.hasCard(options), options);
  }

  powerOn(options: PowerOnOptions = {}): Promise<CcidCard> {
    const voltage = options.voltage ?? defaultVoltage(this.#descriptor);
    return this.#queue.run(async (send) => {
      const version = this.#changes.version(this.index);
      const { data: atr } = await this.#send(send, { type: "IccPowerOn", voltage }).catch((cause) => {
        throw cause instanceof CcidError && cause.cardStatus === "absent" ? this.#noCard(cause) : cause;
      });
      // Some readers report an empty socket as a success without an ATR.
      if (atr.length === 0) throw this.#noCard();
      const isPresent = () => this.#poweredCard === card && !this.#changes.ended;
      const card: CcidCard = {
        atr,
        get present() {
          return isPresent();
        },
        transmit: (command, transmitOptions) => this.#transmit(card, command, transmitOptions),
        waitForRemoval: (waitOptions = {}) =>
          this.#waitUntil(() => this.#isGone(card, waitOptions), waitOptions),
      };
      this.#poweredCard = card;
      this.#seen = { status: "active", version };
      return card;
    }, options);
  }

  async powerOff(options?: CommandOptions): Promise<void> {
    await this.send({ type: "IccPowerOff" }, options);
  }

  async escape(command: BytesLike, options?: CommandOptions): Promise<Uint8Array> {
    return (await this.send({ type: "Escape", data: toBytes(command, "The command") }, options)).data;
  }

  send(command: CcidCommand, options?: CommandOptions): Promise<CcidReply> {
    // The caller may reuse its buffer while the command waits for its turn.
    const hasBytes = "data" in command && command.data instanceof Uint8Array;
    const queued = hasBytes ? { ...command, data: new Uint8Array(command.data) } : command;
    return this.#queue.run((send) => this.#send(send, queued), options);
  }

  async #send(send: Send, command: CcidCommand): Promise<CcidReply> {
    if (command.type === "IccPowerOn" || command.type === "IccPowerOff") this.#forgetCard();
    try {
      return await send(this.index, command);
    } catch (error) {
      // Only a failure's status is believed: the ACR122U says "no card" beside good data.
      const concernsCard = command.type === "XfrBlock" || command.type === "IccPowerOn";
      if (concernsCard && error instanceof CcidError && error.cardStatus !== "active") {
        this.#seen = undefined;
        this.#forgetCard();
      }
      throw error;
    }
  }

  async #transmit(card: CcidCard, command: BytesLike, options?: CommandOptions): Promise<Uint8Array> {
    const apdu = toBytes(command, "The command");
    if (apdu.length === 0) throw new NfcError("INVALID_ARGUMENT", "The command is empty.");
    return this.#queue.run(async (send) => {
      if (this.#poweredCard === card && this.#statusSinceLastHint() === undefined)
        await this.#askStatus(send);
      if (this.#poweredCard !== card) throw cardRemoved();
      return exchangeApdu((part) => this.#send(send, part), this.#descriptor, card.atr, apdu).catch(
        (cause) => {
          throw cause instanceof CcidError && this.#poweredCard !== card ? cardRemoved(cause) : cause;
        },
      );
    }, options);
  }

  async #askStatus(send: Send): Promise<CardStatus> {
    const version = this.#changes.version(this.index);
    const { cardStatus: status } = await send(this.index, { type: "GetSlotStatus" }).catch((error) => {
      // Many readers report an empty slot as a failure.
      if (error instanceof CcidError && error.slotError === "ICC_MUTE") return error;
      throw error;
    });
    const changed = status !== this.#seen?.status;
    this.#seen = { status, version };
    // A card that we powered and that is now inactive is another card.
    if (status !== "active") this.#poweredCard = undefined;
    if (changed) this.#changes.wake(this.index);
    return status;
  }

  #statusSinceLastHint(): CardStatus | undefined {
    return this.#seen?.version === this.#changes.version(this.index) ? this.#seen.status : undefined;
  }

  #forgetCard(): void {
    if (!this.#poweredCard) return;
    this.#poweredCard = undefined;
    this.#changes.hint(this.index);
  }

  async #isGone(card: CcidCard, options: WaitOptions): Promise<boolean> {
    if (this.#poweredCard === card) await this.hasCard(options);
    return this.#poweredCard !== card;
  }

  async #waitUntil(condition: () => Promise<boolean>, { signal }: WaitOptions): Promise<void> {
    for (;;) {
      const version = this.#changes.version(this.index);
      if (await condition()) return;
      await this.#changes.wait(this.index, version, signal);
    }
  }

  #noCard(cause?: CcidError): NfcError {
    return new NfcError("NO_CARD", `There is no card in slot ${this.index}.`, { cause });
  }
}

function defaultVoltage({ features, voltageSupport }: CcidDescriptor): Voltage {
  if (features & AUTOMATIC_VOLTAGE) return "automatic";
  return VOLTAGES.slice(1).find((_, bit) => voltageSupport & (1 << bit)) ?? "automatic";
}

function cardRemoved(cause?: CcidError): NfcError {
  const outcomeUnknown = cause?.outcomeUnknown ?? false;
  const message = "The card has been removed or reset; present it again.";
  return new NfcError("CARD_REMOVED", outcomeUnknown ? `${message} ${OUTCOME_UNKNOWN}` : message, {
    cause,
    outcomeUnknown,
  });
}
