import { COMMAND_OPTIONS } from "./arguments/shape.js";
import { type Signatures, takes } from "./arguments/take.js";
import type { CommandOptions } from "./seams.js";

/**
 * One selected contactless card, below the level of APDUs. Frames carry no CRC.
 *
 * A card that is silent, sends a NAK or refuses a key gives `EXCHANGE_FAILED`. So may one that has left:
 * {@link TagLink.reselect} tells the two apart, and wakes a card that its refusal has sent idle.
 */
export interface TagLink {
  /** The UID; for type B the PUPI, for FeliCa the IDm. */
  readonly uid: Uint8Array;
  /** The most bytes that fit in one frame, each way. */
  readonly maxFrameLength: number;
  /**
   * Sends a command in the card's own protocol, as the PN532's InDataExchange does: ISO 14443-4 data of any
   * length, a FeliCa frame with its length byte, a Topaz command without the UID, or the MIFARE commands
   * `60 61 30 A0 A2 B0 C0 C1 C2`. An ACK comes back as no bytes.
   */
  exchange(command: Uint8Array, options?: CommandOptions): Promise<Uint8Array>;
  /** Sends one frame as it is, such as an NTAG's GET_VERSION, and returns the frame that answers it. */
  transceive(frame: Uint8Array, options?: CommandOptions): Promise<Uint8Array>;
  /** Selects the same card again, which ends any authentication. `CARD_REMOVED` if it has left. */
  reselect(options?: CommandOptions): Promise<void>;
}

/** The signatures of a {@link TagLink}, for {@link guardCalls}. */
export const TAG_LINK_CALLS: Signatures<TagLink> = {
  exchange: takes(null, COMMAND_OPTIONS),
  transceive: takes(null, COMMAND_OPTIONS),
  reselect: takes(COMMAND_OPTIONS),
};

/**
 * One selected MIFARE Classic card, through a reader that runs its cipher. Nothing is checked or repeated.
 * Failures are as for {@link TagLink}.
 */
export interface ClassicLink {
  /** The UID. */
  readonly uid: Uint8Array;
  /** Whether one read may ask for several data blocks of a sector. A reader can refuse that all the same. */
  readonly readsSeveralBlocks: boolean;
  /** Opens the sector of `block` with a 6-byte key. */
  authenticate(block: number, keyType: "A" | "B", key: Uint8Array, options?: CommandOptions): Promise<void>;
  /** Reads 16 bytes for each block. A trailer is read alone. */
  read(block: number, count: number, options?: CommandOptions): Promise<Uint8Array>;
  /** Writes one block. */
  write(block: number, data: Uint8Array, options?: CommandOptions): Promise<void>;
  /** Adds to a value block, and transfers the result to it. */
  increment(block: number, amount: number, options?: CommandOptions): Promise<void>;
  /** Subtracts from a value block, and transfers the result to it. */
  decrement(block: number, amount: number, options?: CommandOptions): Promise<void>;
  /** Restores a value block, and transfers it to another block of the sector. */
  copyValue(source: number, target: number, options?: CommandOptions): Promise<void>;
  /** See {@link TagLink.reselect}. */
  reselect(options?: CommandOptions): Promise<void>;
}
