import {
  type ApduLink,
  abortedError,
  type CommandOptions,
  concatBytes,
  isNfcError,
  NfcError,
  parseResponseApdu,
  toHex,
} from "@acr122l/core";
import { split } from "../common/bytes.js";
import { withUnknownOutcome } from "../common/outcome.js";
import type { Command, Reply } from "./command.js";
import { DesfireError } from "./desfire-error.js";
import { malformed } from "./fields.js";

/** How commands travel: inside ISO 7816-4 APDUs of class `90`, or bare. */
export type DesfireFraming = "wrapped" | "native";

export const OK = 0x00;
/** As a status, "another frame follows"; as a command, "here it is" or "send it". */
export const MORE = 0xaf;

/** Twice the memory of the largest DESFire. */
const MAX_REPLY_LENGTH = 0x10000;
/** A MAC, a CRC and padding together never take more. */
const MAX_PROTECTION_LENGTH = 32;

/** Moves commands and replies in frames, and knows nothing of their protection. */
export class Framer {
  readonly #link: ApduLink;
  readonly #wrapped: boolean;

  constructor(link: ApduLink, framing: DesfireFraming) {
    this.#link = link;
    this.#wrapped = framing === "wrapped";
  }

  /**
   * Sends a whole command, and collects the frames of its reply.
   *
   * @param body - What follows the command byte.
   * @param expectsTwoMore - Whether the reply can end with two more bytes, after so many.
   */
  async exchange(
    command: Command,
    body: Uint8Array,
    expectsTwoMore: (received: number) => boolean,
    options: CommandOptions,
  ): Promise<Reply & { readonly frames: Uint8Array[] }> {
    const { name, reply: expected = 0 } = command;
    const limit = Math.min(
      MAX_REPLY_LENGTH,
      typeof expected === "number" ? expected + MAX_PROTECTION_LENGTH : Infinity,
    );
    let reply = await this.#send(command, body, expectsTwoMore(0), options);
    const frames: Uint8Array[] = [];
    for (let received = 0; ; ) {
      frames.push(reply.data);
      received += reply.data.length;
      if (received > limit) throw malformed(name, `is longer than ${limit} bytes`, command.changesCard);
      if (!command.data) command.onBytes?.(received);
      if (reply.status !== MORE)
        return { status: reply.status, data: new Uint8Array(Buffer.concat(frames)), frames };
      if (reply.data.length === 0 || expected === 0) {
        throw malformed(name, "asks for more than the command has", command.changesCard);
      }
      reply = await this.frame(command, Uint8Array.of(MORE), options, expectsTwoMore(received));
    }
  }

  async #send(
    command: Command,
    body: Uint8Array,
    expectsTwo: boolean,
    options: CommandOptions,
  ): Promise<Reply> {
    // A card's buffer of 64 bytes leaves 60 for a frame, of which the wrapping takes five.
    const room = command.unframed ? 0xff : this.#wrapped ? 54 : 59;
    const [first = [], ...rest] = split(body, room);
    let reply = await this.frame(command, concatBytes([command.code], first), options, expectsTwo);
    let sent = first.length;
    for (const piece of rest) {
      if (reply.status !== MORE || reply.data.length > 0) {
        throw malformed(command.name, "came before the command was complete", true);
      }
      command.onBytes?.(sent);
      reply = await this.frame(command, concatBytes([MORE], piece), options).catch((error: unknown) => {
        throw error instanceof DesfireError ? error : partlyDone(error);
      });
      sent += piece.length;
    }
    return reply;
  }

  /**
   * Exchanges one frame, and throws if the card refuses it.
   *
   * @param expectsTwo - Whether the data can be two bytes long. ACS readers append `90 00` to a native answer
   * of one byte, and only the command can tell that from data.
   */
  async frame(
    { name, okStatus }: Pick<Command, "name" | "okStatus">,
    frame: Uint8Array,
    options: CommandOptions,
    expectsTwo = false,
  ): Promise<Reply> {
    const answer = await this.#transmit(name, this.#wrapped ? wrap(frame) : frame, options);
    const reply = this.#wrapped ? unwrap(name, answer) : parseNative(name, answer, expectsTwo);
    if ([OK, MORE, okStatus].includes(reply.status)) return reply;
    throw new DesfireError(name, reply.status);
  }

  async #transmit(
    name: string,
    bytes: Uint8Array,
    { signal, timeoutMs }: CommandOptions,
  ): Promise<Uint8Array> {
    if (signal?.aborted) throw abortedError(signal);
    try {
      return await this.#link.transmit(bytes, { signal, timeoutMs });
    } catch (cause) {
      if (isNfcError(cause)) throw cause;
      throw new NfcError(
        "EXCHANGE_FAILED",
        `The link failed during ${name}. Check that the card is still there.`,
        {
          cause,
          outcomeUnknown: true,
        },
      );
    }
  }
}

/** The error for a write that stopped after the card had taken some of it. */
export function partlyDone(error: unknown): unknown {
  return isNfcError(error) && error.outcomeUnknown
    ? error
    : withUnknownOutcome(error, "Part of the data may have been written.");
}

function wrap(frame: Uint8Array): Uint8Array {
  const data = frame.subarray(1);
  return concatBytes([0x90], frame.subarray(0, 1), [0, 0], data.length > 0 ? [data.length] : [], data, [0]);
}

function unwrap(name: string, answer: Uint8Array): Reply {
  if (answer.length < 2) throw malformed(name, "has no status word", true);
  const { data, statusWord } = parseResponseApdu(answer);
  if (statusWord >> 8 === 0x91) return { status: statusWord & 0xff, data };
  const word = toHex(answer.subarray(-2), " ");
  // ISO 7816-4's checking errors, which say that the command was not run.
  if (data.length === 0 && statusWord >= 0x6700 && statusWord <= 0x6fff) {
    throw new NfcError(
      "CARD_REFUSED",
      `The card answered ${name} with ${word}. It is probably not a DESFire.`,
    );
  }
  if (isReaderFailure(answer)) throw readerFailure(name, answer);
  throw malformed(name, `ends in ${word}, which is not a wrapped status`, true);
}

function parseNative(name: string, answer: Uint8Array, expectsTwo: boolean): Reply {
  const [status] = answer;
  if (status === undefined) throw malformed(name, "is empty", true);
  if (isReaderFailure(answer)) throw readerFailure(name, answer);
  const appended = answer.length === 3 && answer[1] === 0x90 && answer[2] === 0x00 && !expectsTwo;
  return { status, data: answer.subarray(appended ? 3 : 1) };
}

/** ACS readers answer `63 xx` in the card's place when the exchange fails. No DESFire status is `63`. */
function isReaderFailure(answer: Uint8Array): boolean {
  return answer.length === 2 && answer[0] === 0x63;
}

function readerFailure(name: string, answer: Uint8Array): NfcError {
  return new NfcError(
    "EXCHANGE_FAILED",
    `The reader got no answer to ${name} (${toHex(answer, " ")}). Hold the card still, and check that it is a DESFire.`,
    { outcomeUnknown: true },
  );
}
