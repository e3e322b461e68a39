import {
  type BytesLike,
  type CommandOptions,
  checkChoice,
  checkFlag,
  checkInteger,
  checkOptions,
  isNfcError,
  NfcError,
  toBytes,
  toHex,
  type WaitOptions,
} from "@acr122l/core";
import { type ActivatedCard, activate } from "./activation.js";
import { CcidError, OUTCOME_UNKNOWN } from "./ccid-error.js";
import { type CcidCommand, VOLTAGES } from "./commands.js";
import type { CcidDescriptor } from "./descriptor.js";
import type { SendToSlot } from "./protocols/exchange.js";
import { transmitAndFollow } from "./protocols/follow-status.js";
import type { CommandQueue, Send } from "./queue.js";
import type { Quirks } from "./quirks.js";
import type { CardStatus, CcidReply } from "./replies.js";
import type { SlotChanges } from "./slot-changes.js";
import { SlotPresence } from "./slot-presence.js";
import type { CcidCard, CcidSlot, EscapeOptions, PowerOnOptions } from "./slot-types.js";

/** What the slots of a reader share. */
export interface SlotContext {
  readonly descriptor: CcidDescriptor;
  readonly queue: CommandQueue;
  readonly changes: SlotChanges;
  readonly quirks: Quirks;
}

export class Slot implements CcidSlot {
  readonly index: number;
  readonly #context: SlotContext;
  readonly #presence: SlotPresence<CcidCard>;
  readonly #isSocket: boolean;
  /** For each card that has an identity: whether it is still that card which answers. */
  readonly #identityChecks = new WeakMap<CcidCard, (send: SendToSlot) => Promise<boolean>>();
  #firstStatus: CardStatus | undefined;

  constructor(index: number, context: SlotContext) {
    this.index = index;
    this.#context = context;
    this.#presence = new SlotPresence(index, context.changes);
    this.#isSocket = context.quirks.sockets?.includes(index) ?? false;
  }

  status(options?: CommandOptions): Promise<CardStatus> {
    return this.#context.queue.run((send) => this.#askStatus(send), options);
  }

  async hasCard(options: WaitOptions = {}): Promise<boolean> {
    const { changes } = this.#context;
    changes.throwIfStopped(checkOptions(options).signal);
    if (this.#isSocket) return true;
    const known = changes.listening ? this.#presence.status : undefined;
    return (known ?? (await this.status(options))) !== "absent";
  }

  waitForCard(options: WaitOptions = {}): Promise<void> {
    return this.#waitUntil(() => this.hasCard(options), options);
  }

  async powerOn(options: PowerOnOptions = {}): Promise<CcidCard> {
    const { descriptor, queue, quirks } = this.#context;
    const { voltage, protocol } = checkOptions(options);
    if (voltage !== undefined) checkChoice("voltage", voltage, VOLTAGES);
    if (protocol !== undefined) checkInteger("protocol", protocol, 0, 1);
    const dummyAtr = quirks.dummyAtr && toHex(toBytes(quirks.dummyAtr, "dummyAtr"));
    const activation = {
      slot: this.index,
      descriptor,
      voltage,
      protocol,
      isSocket: this.#isSocket,
      dummyAtr,
    };
    return queue.run(async (send) => {
      // First, because ending the last card moves the version on.
      this.#presence.forget();
      const { version } = this.#presence;
      const card = this.#createCard(await activate((command) => this.#send(send, command), activation));
      this.#presence.poweredOn(card, version);
      return card;
    }, options);
  }

  async powerOff(options?: CommandOptions): Promise<void> {
    await this.send({ type: "IccPowerOff" }, options);
  }

  async escape(command: BytesLike, options?: EscapeOptions): Promise<Uint8Array> {
    const bytes = toBytes(command, "The command");
    return this.#context.queue.run((send) => {
      const transmit = async (data: Uint8Array) => (await this.#send(send, { type: "Escape", data })).data;
      return options?.followStatus ? transmitAndFollow(transmit, bytes) : transmit(bytes);
    }, options);
  }

  send(command: CcidCommand, options?: CommandOptions): Promise<CcidReply> {
    // The caller may reuse its buffer while the command waits for its turn.
    const hasBytes = "data" in command && command.data instanceof Uint8Array;
    const queued = hasBytes ? { ...command, data: new Uint8Array(command.data) } : command;
    return this.#context.queue.run((send) => this.#send(send, queued), options);
  }

  #createCard({ atr, protocol, exchange }: ActivatedCard): CcidCard {
    const presence = this.#presence;
    const card: CcidCard = {
      atr,
      protocol,
      get present() {
        return presence.powered === card;
      },
      transmit: async (command, options = {}) => {
        const apdu = commandBytes(command);
        const follows = checkFlag("followStatus", checkOptions(options).followStatus ?? true);
        return await this.#withCard(card, options, (send) =>
          follows ? transmitAndFollow((part) => exchange(send, part), apdu) : exchange(send, apdu),
        );
      },
      escape: async (command, options) => {
        const data = commandBytes(command);
        return (await this.#withCard(card, options, (send) => send({ type: "Escape", data }))).data;
      },
      identifyBy: async (command, options) => {
        const apdu = commandBytes(command);
        const response = await this.#withCard(card, options, (send) => exchange(send, apdu));
        const identity = toHex(response);
        this.#identityChecks.set(card, async (send) => toHex(await exchange(send, apdu)) === identity);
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

  /** The reader has been reset, and its card with it. */
  forgetCard(): void {
    this.#presence.forget();
    this.#firstStatus = undefined;
    this.#context.changes.hint(this.index);
  }

  async #send(send: Send, command: CcidCommand): Promise<CcidReply> {
    if (command.type === "IccPowerOn" || command.type === "IccPowerOff") this.#presence.forget();
    try {
      const reply = await send(this.index, command);
      // Beside good data, a status is only a hint.
      const isDoubtful = this.#context.quirks.servesUnpoweredCards && reply.cardStatus !== "active";
      if (isDoubtful && this.#presence.powered) this.#context.changes.hint(this.index);
      return reply;
    } catch (error) {
      if (command.type === "XfrBlock" && error instanceof CcidError) {
        if (error.cardStatus === "absent") this.#presence.forget();
        if (error.cardStatus === "inactive") this.#presence.sawPowerCut();
      }
      throw error;
    }
  }

  /** Runs `work` with the wire to itself, if the card is still there when its turn comes. */
  #withCard<T>(
    card: CcidCard,
    options: CommandOptions | undefined,
    work: (send: SendToSlot) => Promise<T>,
  ): Promise<T> {
    return this.#context.queue.run(async (send) => {
      const mayHaveChanged = this.#presence.status === undefined || this.#mayMissSwaps;
      if (card.present && !this.#isSocket && mayHaveChanged) await this.#askStatus(send);
      if (!card.present) throw cardRemoved();
      try {
        return await work((command) => this.#send(send, command));
      } catch (cause) {
        throw cause instanceof CcidError && !card.present ? cardRemoved(cause) : cause;
      }
    }, options);
  }

  /** Whether a swap could go unnoticed both by us and by a reader that would otherwise refuse the command. */
  get #mayMissSwaps(): boolean {
    return this.#context.quirks.servesUnpoweredCards === true && !this.#context.changes.listening;
  }

  async #askStatus(send: Send): Promise<CardStatus> {
    const { version, status: known } = this.#presence;
    const status = this.#statusByNotification(known) ?? (await this.#getSlotStatus(send));
    this.#firstStatus ??= status;
    if (this.#isSocket) return status;
    if (status === "active" && known === undefined && (await this.#isAnotherCard(send))) {
      this.#presence.forget();
    } else {
      this.#presence.sawStatus(status, version);
    }
    return status;
  }

  #statusByNotification(known: CardStatus | undefined): CardStatus | undefined {
    const { quirks, changes } = this.#context;
    if (!quirks.presenceByNotification || !changes.listening || !this.#firstStatus) return undefined;
    if (known) return known;
    if (!(changes.lastPresence(this.index) ?? this.#firstStatus !== "absent")) return "absent";
    // Whether it is still the powered card is for its identity to show.
    return this.#presence.powered ? "active" : "inactive";
  }

  async #getSlotStatus(send: Send): Promise<CardStatus> {
    const { cardStatus } = await send(this.index, { type: "GetSlotStatus" }).catch((error) => {
      // Many readers report an empty slot as a failure.
      if (error instanceof CcidError && error.slotError === "ICC_MUTE") return error;
      throw error;
    });
    return cardStatus;
  }

  async #isAnotherCard(send: Send): Promise<boolean> {
    const card = this.#presence.powered;
    const isSameCard = card && this.#identityChecks.get(card);
    if (!isSameCard) return false;
    try {
      return !(await isSameCard((command) => this.#send(send, command)));
    } catch (error) {
      if (isNfcError(error, "COMMAND_FAILED", "EXCHANGE_FAILED")) return true;
      throw error;
    }
  }

  async #waitUntil(condition: () => Promise<boolean>, { signal }: WaitOptions): Promise<void> {
    for (;;) {
      const { version } = this.#presence;
      if (await condition()) return;
      await this.#context.changes.wait(this.index, version, signal);
    }
  }
}

function commandBytes(command: BytesLike): Uint8Array {
  const bytes = toBytes(command, "The command");
  if (bytes.length === 0) throw new NfcError("INVALID_ARGUMENT", "The command is empty.");
  return bytes;
}

function cardRemoved(cause?: CcidError): NfcError {
  const outcomeUnknown = cause?.outcomeUnknown ?? false;
  const message = "The card has been removed or reset; present it again.";
  return new NfcError("CARD_REMOVED", outcomeUnknown ? `${message} ${OUTCOME_UNKNOWN}` : message, {
    cause,
    outcomeUnknown,
  });
}
