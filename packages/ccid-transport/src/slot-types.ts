import {
  type ApduLink,
  type BytesLike,
  COMMAND_OPTIONS,
  type CommandOptions,
  type Shape,
  type Signatures,
  type TimedWaitOptions,
  takes,
  WAIT_OPTIONS,
  type WaitOptions,
} from "@acr122l/core";
import { CCID_COMMAND, type CcidCommand, type Voltage } from "./commands.js";
import type { Protocol } from "./protocols/card-parameters.js";
import type { CardStatus, CcidReply } from "./replies.js";

/** Options of the `transmit` of a card or a SAM. */
export interface TransmitOptions extends CommandOptions {
  /**
   * Whether `61 xx` is answered with GET RESPONSE, and `6C xx` with the same command and that Le. Default true.
   * Bytes that are no ISO 7816-4 command are never followed up.
   */
  readonly followStatus?: boolean | undefined;
}

/** The shape of {@link TransmitOptions}. */
export const TRANSMIT_OPTIONS: Shape<TransmitOptions> = {
  fields: { ...COMMAND_OPTIONS.fields, followStatus: {} },
};

/** Options of {@link CcidSlot.escape}. */
export interface EscapeOptions extends CommandOptions {
  /** For a reader that answers its pseudo-APDUs with `61 xx`: see {@link TransmitOptions}. Default false. */
  readonly followStatus?: boolean | undefined;
  /** Lets all other commands go first, though never more than 16 in a row. Default false. */
  readonly background?: boolean | undefined;
  /** For a reader that takes its own commands by XfrBlock only. No card is needed. Default false. */
  readonly asXfrBlock?: boolean | undefined;
}

const ESCAPE_OPTIONS: Shape<EscapeOptions> = {
  fields: { ...COMMAND_OPTIONS.fields, followStatus: {}, background: {}, asXfrBlock: {} },
};

/** Options of {@link CcidSlot.waitForChange}. */
export interface WaitForChangeOptions extends WaitOptions {
  /** When to end the wait although nothing has changed. Default: after three polls, or never if none are needed. */
  readonly retryMs?: number | undefined;
}

const WAIT_FOR_CHANGE_OPTIONS: Shape<WaitForChangeOptions> = {
  fields: { ...WAIT_OPTIONS.fields, retryMs: {} },
};

/** A card from its power-on until it is removed, powered off or reset. It never reaches a later card. */
export interface CcidCard extends ApduLink {
  /** The answer to reset. */
  readonly atr: Uint8Array;
  /** T=0 or T=1. Undefined where the reader chooses the protocol and runs it alone. */
  readonly protocol: Protocol | undefined;
  /** False once this card is known to be out of reach. */
  readonly present: boolean;
  /**
   * True once the reader has shown that this card left: its slot was empty, or another arrival was announced. It
   * stays false for a card that a reset or a power-off has ended, which may still lie there.
   */
  readonly seenToLeave?: boolean;
  /** Sends one command and returns the whole response, status word included. */
  transmit(command: BytesLike, options?: TransmitOptions): Promise<Uint8Array>;
  /** Sends a vendor command that is about this card, and so only while it is there. */
  escape(command: BytesLike, options?: CommandOptions): Promise<Uint8Array>;
  /**
   * Sends a harmless command whose response tells this card from others, such as one for its UID, and
   * returns that response. The command is repeated whenever the reader announces a change and yet calls
   * the slot active. Without it, a swap goes unnoticed on a reader that powers new cards by itself.
   */
  identifyBy(command: BytesLike, options?: CommandOptions): Promise<Uint8Array>;
  /** Resets the card, and carries on with it if it is the same by {@link CcidCard.identifyBy}. `CARD_REMOVED` if not. */
  reset(options?: CommandOptions): Promise<void>;
  /** Resolves once this card is removed, swapped, or powered off or reset by the host. */
  waitForRemoval(options?: TimedWaitOptions): Promise<void>;
}

/** Options of {@link CcidSlot.powerOn}. */
export interface PowerOnOptions extends CommandOptions {
  /** Default: automatic if the reader can choose, otherwise each one that it supplies in turn. */
  readonly voltage?: Voltage | undefined;
  /** The protocol to prefer if the card offers both and the host has the choice. Default: the card's first. */
  readonly protocol?: Protocol | undefined;
}

/** The shape of {@link PowerOnOptions}. */
export const POWER_ON_OPTIONS: Shape<PowerOnOptions> = {
  fields: { ...COMMAND_OPTIONS.fields, voltage: {}, protocol: {} },
};

/** One slot of a reader. */
export interface CcidSlot {
  /** `bSlot`, counted from 0. */
  readonly index: number;
  /** Asks the reader what is in the slot. */
  status(options?: CommandOptions): Promise<CardStatus>;
  /** Tells whether the slot holds a card. Sends nothing if the reader has announced no change. */
  hasCard(options?: WaitOptions): Promise<boolean>;
  /** Resolves once the slot holds a card: at once if it already does. */
  waitForCard(options?: TimedWaitOptions): Promise<void>;
  /**
   * For a slot that claims a card which cannot be used. Resolves with true once the slot may differ from how the
   * last status or power-on found it, or with false when it is time to try again all the same.
   */
  waitForChange(options?: WaitForChangeOptions): Promise<boolean>;
  /** Powers the card on, or resets it, and settles its protocol and speed. Rejects with `NO_CARD` if the slot is empty. */
  powerOn(options?: PowerOnOptions): Promise<CcidCard>;
  /** Cuts the card's power. */
  powerOff(options?: CommandOptions): Promise<void>;
  /** Sends a vendor command to the reader itself and returns its answer. Needs no card. */
  escape(command: BytesLike, options?: EscapeOptions): Promise<Uint8Array>;
  /** Sends any CCID message. A reply that reports failure becomes a {@link CcidError}. */
  send(command: CcidCommand, options?: CommandOptions): Promise<CcidReply>;
}

export const CARD_CALLS: Signatures<CcidCard> = {
  transmit: takes(null, TRANSMIT_OPTIONS),
  escape: takes(null, COMMAND_OPTIONS),
  identifyBy: takes(null, COMMAND_OPTIONS),
  reset: takes(COMMAND_OPTIONS),
  waitForRemoval: takes(COMMAND_OPTIONS),
};

export const SLOT_CALLS: Signatures<CcidSlot> = {
  status: takes(COMMAND_OPTIONS),
  hasCard: takes(WAIT_OPTIONS),
  waitForCard: takes(COMMAND_OPTIONS),
  waitForChange: takes(WAIT_FOR_CHANGE_OPTIONS),
  powerOn: takes(POWER_ON_OPTIONS),
  powerOff: takes(COMMAND_OPTIONS),
  escape: takes(null, ESCAPE_OPTIONS),
  send: takes(CCID_COMMAND, COMMAND_OPTIONS),
};
