import {
  type BytesLike,
  type CommandOptions,
  checkChoice,
  checkFlag,
  checkInteger,
  checkOptions,
  guardCalls,
  isNfcError,
  NfcError,
  type TimedWaitOptions,
  toBytes,
  toHex,
  type WaitOptions,
  withTimeLimit,
} from "@acr122l/core";
import { type ActivatedCard, type Activation, activate } from "./activation.js";
import { CcidError, OUTCOME_UNKNOWN } from "./ccid-error.js";
import { type CcidCommand, VOLTAGES } from "./commands.js";
import type { CcidDescriptor } from "./descriptor.js";
import type { SendToSlot } from "./protocols/exchange.js";
import { transmitAndFollow } from "./protocols/follow-status.js";
import { type CommandQueue, checkTimeout, type Send } from "./queue.js";
import type { Quirks } from "./quirks.js";
import type { CardStatus, CcidReply } from "./replies.js";
import type { SlotChanges } from "./slot-changes.js";
import { Departure } from "./slot-departure.js";
import { SlotMonitor } from "./slot-monitor.js";
import {
  CARD_CALLS,
  type CcidCard,
  type CcidSlot,
  type EscapeOptions,
  type PowerOnOptions,
  SLOT_CALLS,
  type WaitForChangeOptions,
} from "./slot-types.js";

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
  readonly #monitor: SlotMonitor;

  static {
    guardCalls<CcidSlot>(Slot.prototype, SLOT_CALLS, "slot");
  }

  constructor(index: number, context: SlotContext) {
    this.index = index;
    this.#context = context;
    this.#monitor = new SlotMonitor(index, context.queue, context.changes, context.quirks);
  }

  status(options?: CommandOptions): Promise<CardStatus> {
    return this.#monitor.status(options);
  }

  hasCard(options: WaitOptions = {}): Promise<boolean> {
    return this.#monitor.hasCard(options);
  }

  waitForCard(options: TimedWaitOptions = {}): Promise<void> {
    return withTimeLimit("No card was presented", (signal) => this.#monitor.waitForCard({ signal }), options);
  }

  async waitForChange(options: WaitForChangeOptions = {}): Promise<boolean> {
    const { signal, retryMs } = checkOptions(options);
    if (retryMs !== undefined) checkTimeout("retryMs", retryMs);
    return this.#monitor.waitForChange({ signal, retryMs });
  }

  async powerOn(options: PowerOnOptions = {}): Promise<CcidCard> {
    const { descriptor, queue, changes, quirks } = this.#context;
    const { voltage, protocol } = checkOptions(options);
    const { isSocket } = this.#monitor;
    if (voltage !== undefined) checkChoice("voltage", voltage, VOLTAGES);
    if (protocol !== undefined) checkInteger("protocol", protocol, 0, 1);
    const dummyAtr = quirks.dummyAtr && !isSocket ? toHex(toBytes(quirks.dummyAtr, "dummyAtr")) : undefined;
    const activation = { slot: this.index, descriptor, voltage, protocol, isSocket, dummyAtr };
    return queue.run(async (send) => {
      const version = this.#monitor.beforePowerOn();
      const departure = new Departure(changes.notifications(this.index));
      try {
        const activated = await activate((command) => this.#send(send, command), activation);
        const card = this.#createCard(activated, activation, departure);
        this.#monitor.poweredOn(card, version, departure);
        return card;
      } catch (error) {
        if (isNfcError(error, "NO_CARD")) this.#monitor.poweredNothing();
        throw error;
      }
    }, options);
  }

  async powerOff(options?: CommandOptions): Promise<void> {
    await this.send({ type: "IccPowerOff" }, options);
  }

  async escape(command: BytesLike, options?: EscapeOptions): Promise<Uint8Array> {
    const bytes = toBytes(command, "The command");
    const type = options?.asXfrBlock ? "XfrBlock" : "Escape";
    return this.#context.queue.run((send) => {
      const transmit = async (data: Uint8Array) => (await this.#send(send, { type, data })).data;
      return options?.followStatus ? transmitAndFollow(transmit, bytes) : transmit(bytes);
    }, options);
  }

  send(command: CcidCommand, options?: CommandOptions): Promise<CcidReply> {
    // The caller may reuse its buffer while the command waits for its turn.
    const hasBytes = "data" in command && command.data instanceof Uint8Array;
    const queued = hasBytes ? { ...command, data: new Uint8Array(command.data) } : command;
    return this.#context.queue.run((send) => this.#send(send, queued), options);
  }

  /** The reader has been reset, and its card with it. */
  forgetCard(): void {
    this.#monitor.forgetCard();
  }

  #createCard(
    { atr, protocol, exchange }: ActivatedCard,
    activation: Activation,
    departure: Departure,
  ): CcidCard {
    const monitor = this.#monitor;
    const { presence } = monitor;
    const card: CcidCard = {
      atr,
      protocol,
      get present() {
        return presence.powered === card;
      },
      get seenToLeave() {
        return departure.isSeen;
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
        monitor.identityChecks.set(card, async (send) => {
          const answer = toHex(await exchange((part) => this.#send(send, part), apdu));
          const hasSameStatusWord = answer.endsWith(identity.slice(-4));
          return hasSameStatusWord ? answer === identity : undefined;
        });
        return response;
      },
      reset: (options) =>
        this.#withCard(card, options, async (_, send) => {
          try {
            // Past `#send`, to which a power-on is the end of the card.
            ({ exchange } = await activate((command) => send(this.index, command), activation));
            if (await monitor.isAnotherCard(send)) throw cardRemoved();
          } catch (error) {
            presence.forget();
            throw isNfcError(error, "NO_CARD") ? cardRemoved() : error;
          }
        }),
      waitForRemoval: (options = {}) =>
        withTimeLimit(
          "The card was not removed",
          (signal) => monitor.waitForRemoval(card, { signal }),
          options,
        ),
    };
    return guardCalls(card, CARD_CALLS, "ccidCard");
  }

  async #send(send: Send, command: CcidCommand): Promise<CcidReply> {
    const { presence } = this.#monitor;
    if (command.type === "IccPowerOff") this.#monitor.beforePowerOff();
    if (command.type === "IccPowerOn" || command.type === "IccPowerOff") presence.forget();
    try {
      const reply = await send(this.index, command);
      this.#monitor.sawStatusBesideData(reply.cardStatus);
      return reply;
    } catch (error) {
      if (command.type === "XfrBlock" && error instanceof CcidError) {
        if (error.cardStatus === "absent") presence.forget();
        if (error.cardStatus === "inactive") presence.sawPowerCut();
      }
      throw error;
    }
  }

  /** Runs `work` with the wire to itself, if the card is still there when its turn comes. */
  #withCard<T>(
    card: CcidCard,
    options: CommandOptions | undefined,
    work: (toSlot: SendToSlot, send: Send) => Promise<T>,
  ): Promise<T> {
    return this.#context.queue.run(async (send) => {
      const asking = card.present && this.#monitor.beforeCommand(send);
      if (asking) await asking;
      if (!card.present) throw cardRemoved();
      try {
        return await work((command) => this.#send(send, command), send);
      } catch (cause) {
        throw cause instanceof CcidError && !card.present ? cardRemoved(cause) : cause;
      }
    }, options);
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
