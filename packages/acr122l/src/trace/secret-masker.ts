import { type ByteRange, findSecrets, type Secrets } from "@acr122l/acr122l-protocol";
import { allOf, NO_SECRETS } from "@acr122l/acr122l-protocol/internal";
import {
  type BlockOutline,
  Chain,
  type CommandHeader,
  decodeCommandHeader,
  decodeReplyHeader,
  HEADER_LENGTH,
  outlineBlock,
  PROLOGUE_LENGTH,
  replyLength,
} from "@acr122l/ccid-transport/internal";
import { concatBytes, toHex } from "@acr122l/core";
import { CommandSecrets } from "./command-secrets.js";
import { lowSequenceOf } from "./messages.js";

/** `wLevelParameter` of the messages that continue a chained command or response. */
const LATER_PARTS: readonly number[] = [Chain.last, Chain.middle, Chain.sendNext];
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
    const header = decodeCommandHeader(message);
    const { type, sequence = 0 } = header;
    const slot = this.#slot(header.slot);
    const payload = message.subarray(HEADER_LENGTH);
    const secrets =
      type === "XfrBlock" || type === "Escape" ? this.#secretsOf(header, payload, slot) : NO_SECRETS;
    const expected: Expected = {
      secrets: secrets.response,
      hasStatus: payload[0] === 0xff || payload[0] === 0x90,
      ...(type === "IccPowerOn" && { atrOf: slot }),
    };
    if (type === "IccPowerOn") slot.t1Start = slot.t1Pcb = undefined;
    if (type !== "GetSlotStatus") this.#expected.set(sequence, expected);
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
    const { sequence } = decodeReplyHeader(transfer);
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

  #secretsOf({ type, chain }: CommandHeader, payload: Uint8Array, slot: SlotState): Secrets {
    this.#opening = false;
    if (type === "Escape") return slot.commands.next(payload);
    if (LATER_PARTS.includes(chain)) return allSecretFrom(slot.secrets, 0);
    const block = this.#isTpdu && outlineBlock(payload);
    if (!block) {
      slot.secrets = slot.commands.next(payload);
      return slot.secrets;
    }
    followBlock(slot, block);
    // The checksum goes too, since it tells of the bytes. A T=0 command can look like a block.
    return allOf(allSecretFrom(slot.secrets, PROLOGUE_LENGTH), findSecrets(payload));
  }
}

function followBlock(slot: SlotState, { kind, pcb, more, requestsResynch, data }: BlockOutline): void {
  if (requestsResynch) slot.t1Start = slot.t1Pcb = undefined;
  if (kind !== "I") return;
  if (pcb === slot.t1Pcb) {
    // Either a block that is sent again, or a T=0 command that looks like one.
    slot.secrets = allOf(allSecretFrom(slot.secrets, 0), findSecrets(data));
    return;
  }
  const start = concatBytes(slot.t1Start ?? [], data).subarray(0, MAX_SHORT_APDU_LENGTH);
  // Where the rest has yet to come, assume the longest command.
  const command = more ? concatBytes(start, new Uint8Array(MAX_SHORT_APDU_LENGTH)) : start;
  slot.secrets = slot.t1Start
    ? allOf(allSecretFrom(slot.secrets, 0), findSecrets(command))
    : slot.commands.next(command);
  slot.t1Start = more ? start : undefined;
  slot.t1Pcb = pcb;
}

/** For a part whose place in the whole is not known: all from `start`, if the whole has any secret. */
function allSecretFrom({ command, response }: Secrets, start: number): Secrets {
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
