import {
  type ContactlessAtr,
  classicOfSak,
  correctionsOf,
  type FirmwareProfile,
} from "@acr122l/acr122l-protocol";
import { type ApduLink, type BytesLike, NfcError, type TagLink, toBytes, toHex } from "@acr122l/core";
import type { Pn532, TargetType } from "@acr122l/pn532";
import { createChip } from "../transport/direct-transmit.js";
import {
  type PoweredCard,
  type TransmitOptions,
  type Transport,
  transmitAndFollow,
  transmitOptions,
} from "../transport/transport.js";
import type { KeySlots } from "./key-slots.js";
import type { LastTap } from "./last-tap.js";
import { withReselecting } from "./reselecting.js";
import { type Side, Sides } from "./sides.js";

/** What the cards of one connection share. */
export interface CardContext {
  readonly profile: FirmwareProfile;
  readonly transport: Transport;
  readonly keySlots: KeySlots;
  readonly lastTap: LastTap;
  /** The chip by Escape, which needs no card. */
  readonly chip: Pn532;
  /** Told of each command that the application has made up itself. */
  readonly noticeRaw: (command: Uint8Array) => void;
  /** Resets a reader that has begun to refuse its own commands, and gives it up if that does not help. */
  readonly resetIfStuck: () => Promise<void>;
}

const READER_CLASS = 0xff;
const ISO_14443_4 = 0x20;
/** What a direct transmit puts before a PN532 frame, and the PN532 before a card's answer. */
const DIRECT_HEADER_LENGTH = 5;
const ANSWER_HEADER_LENGTH = 3;
/** What readers answer for an APDU that a card could not be given. */
const NOT_DELIVERED = ["", "637F", "6300"];

/** The ways to one tapped card. None of them takes the card's lock. */
export class CardLinks {
  /** Undefined for a card that has one side only. */
  readonly sides: Sides | undefined;
  /** The card on the side that it arrives as. */
  readonly tag: TagLink;
  readonly #powered: PoweredCard;
  readonly #plainTag: TagLink;
  readonly #isIsoDep: boolean;
  /** An APDU card that the firmware has left outside ISO 14443-4, since its automatic ATS is off. */
  readonly #lacksAts: boolean;
  readonly #takesRawCommands: boolean;
  readonly #maxFrameLength: number;
  readonly #longestWholeApdu: number;

  constructor(powered: PoweredCard, uid: Uint8Array, atr: ContactlessAtr, context: CardContext) {
    const { profile } = context;
    const corrections = correctionsOf(profile);
    const send = profile.directTransmit === "escape" ? powered.escape : powered.transmit;
    const chip = createChip(send, () => profile, context.transport.timeoutMs);
    const type = targetTypeOf(atr);
    const sak = (atr.kind === "unnamed" && atr.sak) || 0;
    this.#powered = powered;
    this.#isIsoDep = atr.kind === "type-a" || atr.kind === "type-b";
    this.#lacksAts = (sak & ISO_14443_4) !== 0 && !classicOfSak(sak);
    this.#takesRawCommands = this.#isIsoDep || type !== "type-a";
    this.#maxFrameLength = corrections.maxFrameLength;
    this.#longestWholeApdu = context.transport.longestWholeApdu;
    const target = {
      type,
      number: corrections.chipTarget || 1,
      uid: type === "jewel" ? uid.subarray(0, 4) : uid,
    };
    this.#plainTag = withReselecting(
      chip.tagLink(target, { restoreThrough: context.chip }),
      powered,
      corrections,
    );
    const hasSides = atr.kind === "type-a" || (sak & ISO_14443_4) !== 0;
    this.sides = hasSides ? new Sides(chip, context.chip, uid, this.#nativeSide) : undefined;
    this.tag = this.tagOn(this.#lacksAts ? "apdu" : this.#nativeSide);
  }

  get #nativeSide(): Side {
    return this.#isIsoDep ? "apdu" : "classic";
  }

  /** The card through the chip, on one side. */
  tagOn(side: Side): TagLink {
    const { sides } = this;
    const plain = this.#plainTag;
    if (!sides) return plain;
    return {
      ...plain,
      exchange: (command, options) =>
        sides.turnTo(side, options).then(() => plain.exchange(command, options)),
      transceive: (frame, options) =>
        sides.turnTo(side, options).then(() => plain.transceive(frame, options)),
      reselect: async (options) => void (await sides.select(side, options)),
    };
  }

  /** The card's ISO 14443-4 side, with no follow-up of any status word. */
  get apdu(): ApduLink {
    const tag = this.tagOn("apdu");
    return {
      maxResponseLength: this.#maxFrameLength - ANSWER_HEADER_LENGTH,
      transmit: (command, options) =>
        this.#isIsoDep
          ? this.transmit(command, transmitOptions(options, false))
          : tag.exchange(toBytes(command, "The command"), options),
    };
  }

  /** XfrBlock: the firmware's way to the card, and to its own commands. */
  async transmit(command: BytesLike, options?: TransmitOptions): Promise<Uint8Array> {
    const bytes = toBytes(command, "The command");
    const isForCard = bytes[0] !== READER_CLASS;
    if (isForCard && this.#goesThroughChip(bytes)) {
      const exchange = async (apdu: Uint8Array) => asFirmwareGives(await this.tag.exchange(apdu, options));
      return options?.followStatus ? transmitAndFollow(exchange, bytes) : exchange(bytes);
    }
    if (this.sides && !this.#lacksAts && (isForCard || !this.#isIsoDep))
      await this.sides.turnTo(this.#nativeSide, options);
    const response = await this.#powered.transmit(bytes, options);
    if (isForCard && !this.#takesRawCommands && NOT_DELIVERED.includes(toHex(response))) {
      throw new NfcError(
        "UNSUPPORTED",
        "This card takes no APDUs. Use its own calls, or the reader's FF commands.",
      );
    }
    // To one of its own commands, no bytes is how an ACR122U says that it gave up waiting.
    if (response.length === 0) {
      const code = isForCard ? "EXCHANGE_FAILED" : "TIMEOUT";
      throw new NfcError(code, "The card did not answer. The command's outcome is unknown.", {
        outcomeUnknown: true,
      });
    }
    return response;
  }

  /** The chip takes an APDU in parts, so that no message is longer than the longest direct transmit. */
  #goesThroughChip({ length }: Uint8Array): boolean {
    const isLong = length > DIRECT_HEADER_LENGTH + this.#maxFrameLength && length <= this.#longestWholeApdu;
    return this.#lacksAts || (this.#isIsoDep && isLong);
  }
}

/** The firmware adds a status word to an answer of one byte, such as a DESFire's native status. */
function asFirmwareGives(answer: Uint8Array): Uint8Array {
  return answer.length === 1 ? Uint8Array.of(...answer, 0x90, 0x00) : answer;
}

function targetTypeOf(atr: ContactlessAtr): TargetType {
  if (atr.kind === "type-b") return "type-b";
  if (atr.kind !== "named") return "type-a";
  if (atr.card === "topaz") return "jewel";
  if (atr.card === "felica-424") return "felica-424";
  return atr.card.startsWith("felica") ? "felica-212" : "type-a";
}
