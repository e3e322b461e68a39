import {
  type BytesLike,
  CardLock,
  type CardLockOptions,
  COMMAND_OPTIONS,
  type CommandOptions,
  changes,
  changesForGood,
  checkInteger,
  guardCalls,
  NfcError,
  type ProgressOptions,
  type Signatures,
  type TagLink,
  takeOptions,
  takes,
} from "@acr122l/core";
import { toSizedBytes } from "../checks.js";
import { createNdef, type Ndef } from "../ndef.js";
import { DRIVER_OPTIONS, STEP_OPTIONS } from "../options.js";
import { runSteps } from "../steps.js";
import { OUT_OF_REACH, orByte, readAll, readByte, type TopazContents, writeByte } from "./commands.js";
import { LOCK_START, SEGMENT_LENGTH, STATIC_LENGTH, USER_END, USER_START } from "./layout.js";
import { createType1Store } from "./store.js";

const TOPAZ_512_LENGTH = 512;

const TOPAZ_CALLS: Signatures<Topaz> = {
  readAll: takes(COMMAND_OPTIONS),
  readByte: takes(null, COMMAND_OPTIONS),
  write: changes(null, null, STEP_OPTIONS),
  setBits: changes(null, null, COMMAND_OPTIONS),
  setPermanentBits: changesForGood(null, null, COMMAND_OPTIONS),
};

/**
 * A Topaz or Jewel tag (NFC Forum Type 1). An address is the block times 8 plus the offset, and user memory
 * is bytes 8 to 103. The rest of a Topaz 512 is out of a PN532's reach, and gives `UNSUPPORTED`.
 *
 * @example
 * ```ts
 * const tag = new Topaz(link);
 * const { memory } = await tag.readAll();
 * await tag.write(96, "CAFE");
 * ```
 */
export class Topaz {
  /** The tag's NDEF message. On a Topaz 512, the capacity is what lies within reach. */
  readonly ndef: Ndef;
  readonly #link: TagLink;
  readonly #lock: CardLock;

  static {
    guardCalls(Topaz.prototype, TOPAZ_CALLS);
  }

  constructor(link: TagLink, options: CardLockOptions = {}) {
    const { lock = new CardLock() } = takeOptions("new Topaz", DRIVER_OPTIONS, options);
    this.#link = link;
    this.#lock = lock;
    this.ndef = createNdef(createType1Store(link), (work, options) => lock.hold(this, work, options), {
      options: STEP_OPTIONS,
    });
  }

  /** Reads the header ROM and bytes 0 to 119 with one command. */
  async readAll(options?: CommandOptions): Promise<TopazContents> {
    return this.#lock.hold(this, () => readAll(this.#link, options), options);
  }

  /** Reads one byte. */
  async readByte(address: number, options?: CommandOptions): Promise<number> {
    checkReach(address, 1);
    return this.#lock.hold(this, () => readByte(this.#link, address, options), options);
  }

  /** Writes user memory, a byte to a command, and checks each answer. Other bytes give `IRREVERSIBLE`. */
  async write(address: number, data: BytesLike, options?: CommandOptions & ProgressOptions): Promise<void> {
    const bytes = toSizedBytes("data", data, 1, TOPAZ_512_LENGTH);
    checkUserMemory(address, bytes.length);
    const write = () =>
      runSteps([...bytes.entries()], options, ([offset, byte]) =>
        writeByte(this.#link, address + offset, byte, options),
      );
    await this.#lock.hold(this, write, options);
  }

  /** ORs bits into a byte of user memory, without erasing it first. */
  async setBits(address: number, bits: number, options?: CommandOptions): Promise<void> {
    checkUserMemory(address, 1);
    await this.#or(address, bits, options);
  }

  /**
   * Sets lock or OTP bits **for good**. Bit n of byte 112 locks block n, and bit n of byte 113 block 8 + n.
   * Bytes 114 to 119 are OTP.
   */
  async setPermanentBits(address: number, bits: number, options?: CommandOptions): Promise<void> {
    checkInteger("address", address, LOCK_START, STATIC_LENGTH - 1);
    await this.#or(address, bits, options);
  }

  #or(address: number, bits: number, options: CommandOptions | undefined): Promise<void> {
    checkInteger("bits", bits, 0, 0xff);
    return this.#lock.hold(this, () => orByte(this.#link, address, bits, options), options);
  }
}

function checkReach(address: number, length: number): void {
  const last = checkInteger("address", address, 0, TOPAZ_512_LENGTH - 1) + length - 1;
  if (last >= SEGMENT_LENGTH) {
    throw new NfcError("UNSUPPORTED", `Byte ${last} was asked for, but ${OUT_OF_REACH}. Nothing was sent.`);
  }
}

function checkUserMemory(address: number, length: number): void {
  checkReach(address, length);
  if (address >= USER_START && address + length <= USER_END) return;
  throw new NfcError(
    "IRREVERSIBLE",
    `Only bytes ${USER_START} to ${USER_END - 1} are user memory; the others are UID, reserved, lock and OTP ` +
      "bytes. Nothing was sent.",
    { cure: { calls: ["setPermanentBits"], advice: "setPermanentBits() sets lock and OTP bits." } },
  );
}
