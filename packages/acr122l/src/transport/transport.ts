// What the features need of the way to a reader. It has no CCID messages in it, so that a way without them fits too.
import type {
  CcidDescriptor,
  EscapeOptions,
  PowerOnOptions,
  Protocol,
  TransmitOptions,
  WaitForChangeOptions,
} from "@acr122l/ccid-transport";
import type { CommandOptions, NfcError, UsbDeviceInfo, WaitOptions } from "@acr122l/core";

export { POWER_ON_OPTIONS, TRANSMIT_OPTIONS, transmitAndFollow } from "@acr122l/ccid-transport";
export type { CcidDescriptor, EscapeOptions, PowerOnOptions, Protocol, TransmitOptions };

/** One opening of a reader. It sends one command at a time, across all slots. */
export interface Transport {
  /** The slot of the antenna. */
  readonly contactless: Slot;
  readonly samSlots: readonly Slot[];
  /** The timeout of a command that is given none. */
  readonly timeoutMs: number;
  /** The most bytes in one escape. */
  readonly maxPayloadLength: number;
  /** The longest APDU that the reader takes in one message, or 0 if it takes them in parts. */
  readonly longestWholeApdu: number;
  /** Resolves with `CLOSED` or `DISCONNECTED` once the transport has ended. */
  readonly closed: Promise<NfcError>;
  /** Absent where the system's driver has the device. */
  readonly usb?: UsbDevice;
  /** Ends the transport as if the reader had been unplugged. */
  abandon(message: string): void;
  close(): Promise<void>;
}

/** A place for a card or a SAM. */
export interface Slot {
  /** Sends a command to the reader itself. Needs no card. */
  escape(command: Uint8Array, options?: EscapeOptions): Promise<Uint8Array>;
  /** Rejects with `NO_CARD` if the slot is empty. */
  powerOn(options?: PowerOnOptions): Promise<PoweredCard>;
  powerOff(options?: CommandOptions): Promise<void>;
  hasCard(options?: WaitOptions): Promise<boolean>;
  waitForCard(options?: WaitOptions): Promise<void>;
  /** Resolves with true once a card may have come or gone, or with false when it is time to look all the same. */
  waitForChange(options?: WaitForChangeOptions): Promise<boolean>;
}

/** A card from its power-on until it leaves or loses power. It never reaches a later card. */
export interface PoweredCard {
  readonly atr: Uint8Array;
  readonly protocol: Protocol | undefined;
  readonly present: boolean;
  /** False for a card that a reset or a power-off has ended, which may still lie there. */
  readonly seenToLeave?: boolean;
  transmit(command: Uint8Array | string, options?: TransmitOptions): Promise<Uint8Array>;
  /** Sends a command to the reader, but only while this card is there. */
  escape(command: Uint8Array, options?: CommandOptions): Promise<Uint8Array>;
  /** Sends a harmless command whose response tells this card from others. The transport may repeat it to notice a swap. */
  identifyBy(command: Uint8Array, options?: CommandOptions): Promise<Uint8Array>;
  /** Resets the card. `CARD_REMOVED` if another one answers. */
  reset(options?: CommandOptions): Promise<void>;
  waitForRemoval(options?: WaitOptions): Promise<void>;
}

/** What only USB can tell or do. A system's driver does these things itself. */
export interface UsbDevice {
  readonly device: UsbDeviceInfo;
  readonly descriptor: CcidDescriptor;
  /** Resets the device, which ends its cards. */
  reset(options?: WaitOptions): Promise<void>;
  /** Asks whether the contactless slot holds a card, and whether that has power. */
  status(options?: CommandOptions): Promise<SlotStatus>;
  /** Powers that slot off, and gives the status that comes with the reply. */
  powerOff(options?: CommandOptions): Promise<SlotStatus>;
  /** Whether a power-on has failed because the reader claims a card that is not there. */
  isPhantom(error: unknown): boolean;
}

type SlotStatus = "active" | "inactive" | "absent";

/** Field by field: on Node 20, adding to a spread gives each object a shape of its own, which slows every layer. */
export function transmitOptions(options: CommandOptions | undefined, followStatus: boolean): TransmitOptions {
  return { signal: options?.signal, timeoutMs: options?.timeoutMs, followStatus };
}
