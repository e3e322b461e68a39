import { type ByteRange, findSecrets, type Secrets } from "@acr122l/acr122l-protocol";
import { concatBytes, toHex } from "@acr122l/core";
import { both, CommandSecrets, NO_SECRETS } from "./command-secrets.js";
import { HEADER_LENGTH, isT1Block, lowSequenceOf, MessageType, Offset, replyLength } from "./messages.js";

/** `wLevelParameter` of the messages that continue a chained command or response. */
const LATER_PARTS = [0x02, 0x03, 0x10];
const T1_PROLOGUE_LENGTH = 3;
const T1_MORE = 0x20;
const T1_RESYNCH = 0xc0;
const MAX_SHORT_APDU_LENGTH = 261;
const EVERYTHING: readonly ByteRange[] = [[0, Infinity]];

/** What is known of the commands on one slot. */
interface SlotState {
  readonly commands: CommandSecrets;
  /** Those of the latest XfrBlock command, for the messages that continue it. */
  secrets: Secrets;
  /** The start of a T=1 command of which more blocks are to come. */
  t1Start?: Uint8Array | undefined;
  /** The PCB of the latest I-block. The same one again is that block, repeated. */
  t1Pcb?: number | undefined;
}

/** What is known of a reply before it comes. */
interface Expected {
  readonly secrets: readonly ByteRange[];
  /** Whether it ends in a status word, which then is no part of a secret. */
  readonly hasStatus?: boolean;
  /** The slot whose ATR it is. */
  readonly atrOf?: SlotState;
}

/** Turns CCID transfers into hex with `XX` for secret bytes. What it cannot place, it hides. */
export class SecretMasker {
  readonly #isTpdu: boolean;
  /** By `bSeq`, since a reply can come after later commands have gone out. */
  readonly #expected = new Map<number | undefined, Expected>();
  readonly #slots = new Map<number | undefined, SlotState>();
  /** Until the first real command, whatever arrives may be the tail of another program's reply. */
  #opening = true;
  #lastSequence: number | undefined;
  /** A reply to the latest command, of which only a part has come. */
  #unfinished: { readonly secrets: readonly ByteRange[]; readonly length: number; seen: number } | undefined;

  constructor(isTpdu: boolean) {
    this.#isTpdu = isTpdu;
  }

  maskCommand(message: Uint8Array): string {
    const [type] = message;
    const sequence = message[Offset.sequence] ?? 0;
    const slot = this.#slot(message[Offset.slot]);
    const hasCommand = type === MessageType.xfrBlock || type === MessageType.escape;
    const secrets = hasCommand ? this.#secretsOf(message, slot) : NO_SECRETS;
    const expected: Expected = {
      secrets: secrets.response,
      hasStatus: message[HEADER_LENGTH] === 0xff || message[HEADER_LENGTH] === 0x90,
      ...(type === MessageType.powerOn && { atrOf: slot }),
    };
    if (type === MessageType.powerOn) slot.t1Start = slot.t1Pcb = undefined;
    if (type !== MessageType.getSlotStatus) this.#expected.set(sequence, expected);
    // The transport leaves that number unused where a reply may carry it.
    const below = lowSequenceOf(message);
    if (below !== undefined && below !== this.#lastSequence) this.#expected.set(below, expected);
    this.#lastSequence = sequence;
    this.#unfinished = undefined;
    return mask(message, HEADER_LENGTH, secrets.command);
  }

  maskReply(transfer: Uint8Array): string {
    const length = replyLength(transfer);
    const unfinished = this.#unfinished;
    if (unfinished && length === undefined && unfinished.seen + transfer.length <= unfinished.length) {
      const hex = mask(transfer, HEADER_LENGTH - unfinished.seen, unfinished.secrets);
      unfinished.seen += transfer.length;
      return hex;
    }
    this.#unfinished = undefined;
    const sequence = transfer[Offset.sequence];
    // A reply to no command of ours was left by another program, and could hold anything.
    const { secrets, hasStatus, atrOf } = this.#expected.get(sequence) ?? { secrets: EVERYTHING };
    if (length === transfer.length) {
      const payload = transfer.subarray(HEADER_LENGTH);
      atrOf?.commands.poweredOn(payload);
      const end = hasStatus && endsInStatus(payload) ? length - 2 : length;
      return mask(transfer.subarray(0, end), HEADER_LENGTH, secrets) + toHex(transfer.subarray(end));
    }
    if (length !== undefined && length > transfer.length && sequence === this.#lastSequence) {
      this.#unfinished = { secrets, length, seen: transfer.length };
      return mask(transfer, HEADER_LENGTH, secrets);
    }
    const mayBeSecret =
      this.#opening || [...this.#expected.values()].some((reply) => reply.secrets.length > 0);
    return mask(transfer, 0, mayBeSecret ? EVERYTHING : []);
  }

  #slot(index: number | undefined): SlotState {
    const slot = this.#slots.get(index) ?? { commands: new CommandSecrets(), secrets: NO_SECRETS };
    this.#slots.set(index, slot);
    return slot;
  }

  #secretsOf(message: Uint8Array, slot: SlotState): Secrets {
    const payload = message.subarray(HEADER_LENGTH);
    this.#opening = false;
    if (message[0] === MessageType.escape) return slot.commands.next(payload);
    if (LATER_PARTS.includes(message[Offset.level] ?? 0)) return wholly(slot.secrets, 0);
    if (!this.#isTpdu || !isT1Block(payload)) {
      slot.secrets = slot.commands.next(payload);
      return slot.secrets;
    }
    followBlock(slot, payload);
    // The checksum goes too, since it tells of the bytes. A T=0 command can look like a block.
    return both(wholly(slot.secrets, T1_PROLOGUE_LENGTH), findSecrets(payload));
  }
}

function followBlock(slot: SlotState, block: Uint8Array): void {
  const [, pcb = 0, length = 0] = block;
  if (pcb === T1_RESYNCH) slot.t1Start = slot.t1Pcb = undefined;
  if (pcb >= 0x80) return;
  const data = block.subarray(T1_PROLOGUE_LENGTH, T1_PROLOGUE_LENGTH + length);
  if (pcb === slot.t1Pcb) {
    // Either a block that is sent again, or a T=0 command that looks like one.
    slot.secrets = both(wholly(slot.secrets, 0), findSecrets(data));
    return;
  }
  const start = concatBytes(slot.t1Start ?? [], data).subarray(0, MAX_SHORT_APDU_LENGTH);
  // Where the rest has yet to come, assume the longest command.
  const command = pcb & T1_MORE ? concatBytes(start, new Uint8Array(MAX_SHORT_APDU_LENGTH)) : start;
  slot.secrets = slot.t1Start
    ? both(wholly(slot.secrets, 0), findSecrets(command))
    : slot.commands.next(command);
  slot.t1Start = pcb & T1_MORE ? start : undefined;
  slot.t1Pcb = pcb;
}

/** For a part whose place in the whole is not known: all from `start`, if the whole has any secret. */
function wholly({ command, response }: Secrets, start: number): Secrets {
  const all = (ranges: readonly ByteRange[]): ByteRange[] => (ranges.length > 0 ? [[start, Infinity]] : []);
  return { command: all(command), response: all(response) };
}

/** `90 00`, a DESFire's `91 xx`, or a refusal that stands alone. */
function endsInStatus(payload: Uint8Array): boolean {
  const [sw1 = 0, sw2] = payload.subarray(-2);
  if (sw2 === undefined) return false;
  return (sw1 === 0x90 && sw2 === 0x00) || sw1 === 0x91 || (payload.length === 2 && sw1 >> 4 === 6);
}

function mask(bytes: Uint8Array, offset: number, ranges: readonly ByteRange[]): string {
  if (ranges.length === 0) return toHex(bytes);
  return Array.from(bytes, (byte, index) =>
    ranges.some(([start, end]) => index >= offset + start && index < offset + end) ? "XX" : toHex([byte]),
  ).join("");
}
