import {
  type ApduLink,
  type BytesLike,
  type CommandOptions,
  NfcError,
  toBytes,
  toHex,
  type WaitOptions,
} from "@acr122l/core";
import { exchangeApdu } from "./apdu-exchange.js";
import { CcidError, OUTCOME_UNKNOWN } from "./ccid-error.js";
import { type CcidCommand, VOLTAGES, type Voltage } from "./commands.js";
import type { CcidDescriptor } from "./descriptor.js";
import type { CommandQueue, Send } from "./queue.js";
import type { CardStatus, CcidReply } from "./replies.js";
import type { SlotChanges } from "./slot-changes.js";
import { SlotPresence } from "./slot-presence.js";

/** A card from its power-on until it is removed, powered off or reset. It never reaches a later card. */
export interface CcidCard extends ApduLink {
  /** The answer to reset. */
  readonly atr: Uint8Array;
  /** False once this card is known to be out of reach. */
  readonly present: boolean;
  /**
   * Sends a harmless command whose response tells this card from others, such as one for its UID, and
   * returns that response. The command is repeated whenever the reader announces a change and yet calls
   * the slot active. Without it, a swap goes unnoticed on a reader that powers new cards by itself.
   */
  identifyBy(command: BytesLike, options?: CommandOptions): Promise<Uint8Array>;
  /** Resolves once this card is removed, swapped, or powered off or reset by the host. */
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
  readonly #presence: SlotPresence<CcidCard>;
  readonly #identities = new WeakMap<CcidCard, { readonly command: Uint8Array; readonly response: string }>();

  constructor(index: number, descriptor: CcidDescriptor, queue: CommandQueue, changes: SlotChanges) {
    this.index = index;
    this.#descriptor = descriptor;
    this.#queue = queue;
    this.#changes = changes;
    this.#presence = new SlotPresence(index, changes);
  }

  status(options?: CommandOptions): Promise<CardStatus> {
    return this.#queue.run((send) => this.#askStatus(send), options);
  }

  async hasCard(options: WaitOptions = {}): Promise<boolean> {
    this.#changes.throwIfStopped(options.signal);
    const known = this.#changes.listening ? this.#presence.status : undefined;
    return (known ?? (await this.status(options))) !== "absent";
  }

  waitForCard(options: WaitOptions = {}): Promise<void> {
    return this.#waitUntil(() => this.hasCard(options), options);
  }

  powerOn(options: PowerOnOptions = {}): Promise<CcidCard> {
    const voltage = options.voltage ?? defaultVoltage(this.#descriptor);
    return this.#queue.run(async (send) => {
      // First, because ending the last card moves the version on.
      this.#presence.forget();
      const { version } = this.#presence;
      const { data: atr } = await this.#send(send, { type: "IccPowerOn", voltage }).catch((cause) => {
        throw cause instanceof CcidError && cause.cardStatus === "absent" ? this.#noCard(cause) : cause;
      });
      // Some readers report an empty socket as a success without an ATR.
      if (atr.length === 0) throw this.#noCard();
      const card = this.#createCard(atr);
      this.#presence.poweredOn(card, version);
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

  #createCard(atr: Uint8Array): CcidCard {
    const presence = this.#presence;
    const card: CcidCard = {
      atr,
      get present() {
        return presence.powered === card;
      },
      transmit: (command, options) => this.#transmit(card, command, options),
      identifyBy: async (command, options) => {
        const bytes = toBytes(command, "The command");
        const response = await this.#transmit(card, bytes, options);
        this.#identities.set(card, { command: bytes, response: toHex(response) });
        return response;
      },
      waitForRemoval: (options = {}) =>
        this.#waitUntil(async () => {
          if (presence.holds(card)) await this.hasCard(options);
          return !presence.holds(card);
        }, options),
    };
    return card;
  }

  async #send(send: Send, command: CcidCommand): Promise<CcidReply> {
    if (command.type === "IccPowerOn" || command.type === "IccPowerOff") this.#presence.forget();
    try {
      return await send(this.index, command);
    } catch (error) {
      // Only a failure's status is believed: the ACR122U says "no card" beside good data.
      if (command.type === "XfrBlock" && error instanceof CcidError) {
        if (error.cardStatus === "absent") this.#presence.forget();
        if (error.cardStatus === "inactive") this.#presence.sawPowerCut();
      }
      throw error;
    }
  }

  async #transmit(card: CcidCard, command: BytesLike, options?: CommandOptions): Promise<Uint8Array> {
    const apdu = toBytes(command, "The command");
    if (apdu.length === 0) throw new NfcError("INVALID_ARGUMENT", "The command is empty.");
    return this.#queue.run(async (send) => {
      if (card.present && this.#presence.status === undefined) await this.#askStatus(send);
      if (!card.present) throw cardRemoved();
      return this.#exchange(send, card, apdu).catch((cause) => {
        throw cause instanceof CcidError && !card.present ? cardRemoved(cause) : cause;
      });
    }, options);
  }

  #exchange(send: Send, card: CcidCard, apdu: Uint8Array): Promise<Uint8Array> {
    return exchangeApdu((part) => this.#send(send, part), this.#descriptor, card.atr, apdu);
  }

  async #askStatus(send: Send): Promise<CardStatus> {
    const { version, status: known } = this.#presence;
    const { cardStatus: status } = await send(this.index, { type: "GetSlotStatus" }).catch((error) => {
      // Many readers report an empty slot as a failure.
      if (error instanceof CcidError && error.slotError === "ICC_MUTE") return error;
      throw error;
    });
    if (status === "active" && known === undefined && (await this.#isAnotherCard(send))) {
      this.#presence.forget();
    } else {
      this.#presence.sawStatus(status, version);
    }
    return status;
  }

  async #isAnotherCard(send: Send): Promise<boolean> {
    const card = this.#presence.powered;
    const identity = card && this.#identities.get(card);
    if (!identity) return false;
    try {
      return toHex(await this.#exchange(send, card, identity.command)) !== identity.response;
    } catch (error) {
      if (error instanceof CcidError) return true;
      throw error;
    }
  }

  async #waitUntil(condition: () => Promise<boolean>, { signal }: WaitOptions): Promise<void> {
    for (;;) {
      const { version } = this.#presence;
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
