import {
  type ApduLink,
  type BytesLike,
  CardLock,
  type CardLockOptions,
  COMMAND_OPTIONS,
  type CommandOptions,
  guardCalls,
  isNfcError,
  type ResponseApdu,
  type Signatures,
  takeOptions,
  takes,
  toHex,
} from "@acr122l/core";
import { toSizedBytes } from "../checks.js";
import { createNdef, type Ndef } from "../ndef.js";
import { DRIVER_OPTIONS, STEP_OPTIONS } from "../options.js";
import { COMMAND_APDU, type CommandApdu, checkApdu, exchangeApdu } from "./apdu.js";
import { Selection } from "./selection.js";
import { ApduError, SUCCESS } from "./status.js";
import { createSelectingStore } from "./store.js";

const SELECT_BY_NAME = { ins: 0xa4, p1: 0x04, le: 0x100 };
const MAX_AID_LENGTH = 16;

const ISO_DEP_CALLS: Signatures<IsoDepCard> = {
  select: takes(null, COMMAND_OPTIONS),
  request: takes(COMMAND_APDU, COMMAND_OPTIONS),
  send: takes(COMMAND_APDU, COMMAND_OPTIONS),
};

/**
 * An ISO 14443-4 card of type A or B, or a phone that emulates one. It selects nothing unasked.
 *
 * @example
 * ```ts
 * const card = new IsoDepCard(link);
 * await card.select("F0010203040506");
 * const challenge = await card.request({ ins: 0x84, le: 8 });
 * ```
 */
export class IsoDepCard {
  /**
   * The card's NDEF message (NFC Forum Type 4). Each call leaves the NDEF application selected. `format` can
   * only empty an NDEF file that exists, and is `UNSUPPORTED` otherwise.
   *
   * For a file with proprietary access, make any NDEF call, which selects the file even if the card refuses to
   * read it. Then authenticate. Later NDEF calls leave the file selected, so that the authentication lasts.
   *
   * @example
   * ```ts
   * if (!(await card.ndef.info()).writable) await card.request({ ins: 0x20, p2: 0x02, data: password });
   * await card.ndef.write([{ kind: "uri", uri: "https://example.com" }]);
   * ```
   */
  readonly ndef: Ndef;
  readonly #link: ApduLink;
  readonly #lock: CardLock;
  readonly #selection = new Selection();

  static {
    guardCalls(IsoDepCard.prototype, ISO_DEP_CALLS);
  }

  constructor(link: ApduLink, options: CardLockOptions = {}) {
    const { lock = new CardLock() } = takeOptions("new IsoDepCard", DRIVER_OPTIONS, options);
    this.#link = link;
    this.#lock = lock;
    this.ndef = createNdef(
      createSelectingStore(link, this.#selection),
      (work, options) => this.#hold(work, options),
      { options: STEP_OPTIONS },
    );
  }

  /** Selects an application by its AID, and returns what it says of itself. A refusal is an {@link ApduError}. */
  async select(aid: BytesLike, options?: CommandOptions): Promise<Uint8Array> {
    const data = toSizedBytes("aid", aid, 1, MAX_AID_LENGTH);
    return dataOf(
      `Selecting application ${toHex(data)}`,
      await this.send({ ...SELECT_BY_NAME, data }, options),
    );
  }

  /** Like {@link IsoDepCard.send}, but returns the data alone. Any status but `90 00` is an {@link ApduError}. */
  async request(command: CommandApdu, options?: CommandOptions): Promise<Uint8Array> {
    const response = await this.send(command, options);
    return dataOf(`Instruction ${toHex([command.ins])}`, response);
  }

  /**
   * Sends a command, and returns the data and the status word, whichever that is. After `61 xx` it fetches
   * the rest of the response. After `6C xx`, a command that has `le` and no data is sent once more with the
   * card's length.
   *
   * @example
   * ```ts
   * const { statusWord } = await card.send({ ins: 0x20, p2: 0x81 });
   * if (statusWord >> 4 === 0x63c) console.log(`${statusWord & 0x0f} tries left`);
   * ```
   */
  async send(command: CommandApdu, options?: CommandOptions): Promise<ResponseApdu> {
    const checked = checkApdu(command);
    return this.#hold(() => {
      this.#selection.noticeCommand(checked.header[1]);
      return exchangeApdu(this.#link, checked, options);
    }, options);
  }

  #hold<Result>(work: () => Promise<Result>, options: CommandOptions | undefined): Promise<Result> {
    const run = async (disturbed: boolean) => {
      if (disturbed) this.#selection.forget();
      try {
        return await work();
      } catch (error) {
        if (!isNfcError(error, "NO_SPACE")) this.#selection.noticeFailure();
        throw error;
      }
    };
    return this.#lock.hold(this, run, options);
  }
}

function dataOf(action: string, { data, statusWord }: ResponseApdu): Uint8Array {
  if (statusWord !== SUCCESS) throw new ApduError(action, statusWord);
  return data;
}
