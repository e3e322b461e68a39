import {
  type BytesLike,
  CardLock,
  COMMAND_OPTIONS,
  type CommandOptions,
  checkChoice,
  checkInteger,
  checkObject,
  describeValue,
  guardCalls,
  isNfcError,
  NfcError,
  type Shape,
  type Signature,
  type Signatures,
  TAG_LINK_CALLS,
  type TagLink,
  takeArguments,
  takes,
  toBytes,
  toHex,
} from "@acr122l/core";
import type { Answer } from "./answer.js";
import { AUTO_POLL_OPTIONS, type AutoPollOptions, encodeAutoPoll, readPolledTargets } from "./auto-poll.js";
import { checkList, checkOptions } from "./checks.js";
import type { Pn532Link } from "./link.js";
import {
  type ChipVersion,
  type GeneralStatus,
  RATES,
  type Rate,
  readGeneralStatus,
  readVersion,
} from "./reports.js";
import {
  encodeParameters,
  encodeRfConfiguration,
  PARAMETERS,
  type Pn532Parameters,
  RF_CONFIGURATION,
  type RfConfiguration,
} from "./settings.js";
import { createTagLink, type Listing, TAG_IDENTITY, type TagIdentity } from "./tag-link.js";
import { encodeFilter, readTarget, TARGET_FILTER, type Target, type TargetFilter } from "./targets.js";
import { Timeouts } from "./timeouts.js";
import { Code, Wire } from "./wire.js";

/** Options of {@link Pn532.listPassiveTargets}. */
export interface ListOptions extends CommandOptions {
  /** 1 or 2; for Jewel 1. Default 1. */
  readonly maxTargets?: number | undefined;
  /** How often to look again while there is no card, from 0 to 254. Default 2. */
  readonly retries?: number | undefined;
}

const LIST_OPTIONS: Shape<ListOptions> = {
  fields: { ...COMMAND_OPTIONS.fields, maxTargets: {}, retries: { also: ["maxRetries"] } },
};

/** Options of {@link Pn532.tagLink}. */
export interface TagLinkOptions {
  /**
   * The same chip by another link, if this one's link ends when the card leaves. The timeouts that a slow
   * FeliCa command has changed are put back through it. Default: this one.
   */
  readonly restoreThrough?: Pn532 | undefined;
}

const LINK_OPTIONS: Shape<TagLinkOptions> = { fields: { restoreThrough: {} } };

const MAKE_TAG_LINK: Signature = takes(TAG_IDENTITY, LINK_OPTIONS);

/** The tests of Diagnose that end by themselves. `presence` is unreliable for ISO 14443-4 cards. */
export type Diagnosis = "echo" | "rom" | "ram" | "presence" | "antenna";

const ECHO = [0x00, 0x55, 0xaa, 0x00, 0xff];
/** The test numbers. The antenna test has both detectors on, at 35 and 150 mA. */
const DIAGNOSES: Readonly<Record<Diagnosis, readonly number[]>> = {
  echo: ECHO,
  rom: [0x01],
  ram: [0x02],
  presence: [0x06],
  antenna: [0x07, 0x2f],
};
/** A generous time for one try at activating a card. */
const ACTIVATION_MS = 50;
/** The commands that give out target numbers: these two, InJumpForPSL and InJumpForDEP. */
const LISTING_CODES = [Code.InListPassiveTarget, Code.InAutoPoll, 0x46, 0x56];

const PN532_CALLS: Signatures<Pn532> = {
  firmwareVersion: takes(COMMAND_OPTIONS),
  generalStatus: takes(COMMAND_OPTIONS),
  diagnose: takes(null, COMMAND_OPTIONS),
  readRegisters: takes(null, COMMAND_OPTIONS),
  writeRegisters: takes(null, COMMAND_OPTIONS),
  setParameters: takes(PARAMETERS, COMMAND_OPTIONS),
  configureRf: takes(RF_CONFIGURATION, COMMAND_OPTIONS),
  listPassiveTargets: takes(TARGET_FILTER, LIST_OPTIONS),
  autoPoll: takes(AUTO_POLL_OPTIONS),
  waitForTarget: takes(AUTO_POLL_OPTIONS),
  dataExchange: takes(null, null, COMMAND_OPTIONS),
  communicateThru: takes(null, COMMAND_OPTIONS),
  select: takes(null, COMMAND_OPTIONS),
  deselect: takes(null, COMMAND_OPTIONS),
  release: takes(null, COMMAND_OPTIONS),
  setRates: takes(null, null, null, COMMAND_OPTIONS),
  command: takes(null, null, COMMAND_OPTIONS),
};

/**
 * A PN532 as an initiator. Calls run one at a time, and none lets the chip wait for ever.
 *
 * @example
 * ```ts
 * const chip = new Pn532(link);
 * const [target] = await chip.listPassiveTargets({ type: "type-a" });
 * if (target) console.log(await chip.dataExchange(target.number, "30 04"));
 * ```
 */
export class Pn532 {
  readonly #wire: Wire;
  readonly #timeouts: Timeouts;
  readonly #lock = new CardLock();
  #listing: Listing;

  static {
    guardCalls(Pn532.prototype, PN532_CALLS);
  }

  constructor(link: Pn532Link) {
    this.#wire = new Wire(link);
    this.#timeouts = new Timeouts(this.#wire);
  }

  /** GetFirmwareVersion. */
  async firmwareVersion(options?: CommandOptions): Promise<ChipVersion> {
    return readVersion(await this.#send(Code.GetFirmwareVersion, [], options));
  }

  /** GetGeneralStatus. */
  async generalStatus(options?: CommandOptions): Promise<GeneralStatus> {
    return readGeneralStatus(await this.#send(Code.GetGeneralStatus, [], options));
  }

  /** Diagnose: tells whether the test passed. */
  async diagnose(test: Diagnosis, options?: CommandOptions): Promise<boolean> {
    const parameters = DIAGNOSES[checkChoice("test", test, Object.keys(DIAGNOSES) as Diagnosis[])];
    const answer = await this.#send(Code.Diagnose, parameters, options);
    return test === "echo" ? toHex(answer.rest()) === toHex(ECHO) : answer.byte() === 0x00;
  }

  /** ReadRegister: one byte for each address. */
  async readRegisters(addresses: readonly number[], options?: CommandOptions): Promise<Uint8Array> {
    checkList("addresses", addresses, 1, this.#wire.maxDataLength >> 1);
    return (await this.#send(Code.ReadRegister, addresses.flatMap(encodeAddress), options)).bytes(
      addresses.length,
    );
  }

  /** WriteRegister. Registers outlive your program, so put back what you change. */
  async writeRegisters(
    values: readonly (readonly [address: number, value: number])[],
    options?: CommandOptions,
  ): Promise<void> {
    checkList("registers", values, 1, Math.floor(this.#wire.maxDataLength / 3));
    const parameters = values.flatMap((pair) => {
      const [address, value] = checkList("items of an [address, value] pair", pair, 2, 2);
      return [...encodeAddress(address), checkInteger("A register's value", value, 0, 0xff)];
    });
    await this.#send(Code.WriteRegister, parameters, options);
  }

  /** SetParameters. */
  async setParameters(parameters: Pn532Parameters = {}, options?: CommandOptions): Promise<void> {
    await this.#send(Code.SetParameters, [encodeParameters(parameters)], options);
  }

  /** RFConfiguration. */
  async configureRf(configuration: RfConfiguration, options?: CommandOptions): Promise<void> {
    await this.command(Code.RFConfiguration, Uint8Array.from(encodeRfConfiguration(configuration)), options);
  }

  /**
   * InListPassiveTarget: activates the cards of one kind that are in the field, if any. The retries are set
   * first each time: by default they are endless, and a reader's firmware may have changed them.
   */
  async listPassiveTargets(filter: TargetFilter, options: ListOptions = {}): Promise<Target[]> {
    return this.#listPassive(filter, options, false);
  }

  async #listPassive(filter: TargetFilter, options: ListOptions, isBounded: boolean): Promise<Target[]> {
    const { maxTargets = 1, retries = 2 } = checkObject("options", options);
    const wanted = encodeFilter(filter);
    const { type } = filter;
    const parameters = [checkInteger("maxTargets", maxTargets, 1, type === "jewel" ? 1 : 2), ...wanted];
    const bound = encodeRfConfiguration({
      item: "activation-retries",
      passive: checkInteger("retries", retries, 0, 0xfe),
    });
    return this.#list(options, async () => {
      if (!isBounded) await this.#wire.send(Code.RFConfiguration, bound, options);
      const busyMs = (retries + 1) * ACTIVATION_MS;
      const answer = await this.#wire.send(Code.InListPassiveTarget, parameters, options, busyMs);
      const count = answer.byte();
      return Array.from({ length: count }, (_, index) => readTarget(answer, type, index === count - 1));
    });
  }

  /** InAutoPoll: looks for several kinds of card for a while. Of two that it finds, the second is selected. */
  async autoPoll(options: AutoPollOptions = {}): Promise<Target[]> {
    const { parameters, durationMs } = encodeAutoPoll(options);
    return this.#list(options, async () =>
      readPolledTargets(await this.#wire.send(Code.InAutoPoll, parameters, options, durationMs)),
    );
  }

  /** Repeats {@link Pn532.autoPoll} until there is a card, or the signal aborts. */
  async waitForTarget(options: AutoPollOptions = {}): Promise<Target> {
    for (;;) {
      const targets = await this.autoPoll(options).catch(async (error) => {
        // A reader may give up before its chip does. That is no failure as long as the chip still answers.
        if (!isNfcError(error, "TIMEOUT")) throw error;
        await this.firmwareVersion(options);
        return [];
      });
      const selected = targets.at(-1);
      if (selected) return selected;
      // A link that answers at once must not starve the timer that would abort this.
      await new Promise((resolve) => setTimeout(resolve));
    }
  }

  /**
   * InDataExchange, chained in both directions as far as needed. Only ISO 14443-4 and DEP targets chain.
   * Data that takes several frames is sent to its end even if the signal aborts.
   */
  async dataExchange(target: number, data: BytesLike, options?: CommandOptions): Promise<Uint8Array> {
    checkInteger("target", target, 1, 2);
    const bytes = toBytes(data, "The data");
    return this.#hold(options, () => this.#wire.exchange(target, bytes, options));
  }

  /** InCommunicateThru: one raw frame to the selected card. The chip adds and checks the CRC. */
  async communicateThru(frame: BytesLike, options?: CommandOptions): Promise<Uint8Array> {
    const bytes = toBytes(frame, "The frame");
    return this.#hold(options, () => this.#wire.communicateThru(bytes, options));
  }

  /** InSelect: wakes a target that the chip remembers. */
  async select(target: number, options?: CommandOptions): Promise<void> {
    (await this.#send(Code.InSelect, [checkInteger("target", target, 1, 2)], options)).status();
  }

  /** InDeselect: halts a target, or with 0 all. The chip remembers it. */
  async deselect(target = 0, options?: CommandOptions): Promise<void> {
    (await this.#send(Code.InDeselect, [checkInteger("target", target, 0, 2)], options)).status();
  }

  /** InRelease: halts a target, or with 0 all. The chip forgets it. */
  async release(target = 0, options?: CommandOptions): Promise<void> {
    (await this.#send(Code.InRelease, [checkInteger("target", target, 0, 2)], options)).status();
  }

  /** InPSL: changes the rates of an ISO 14443-4 or DEP target, right after its activation. */
  async setRates(target: number, sendRate: Rate, receiveRate: Rate, options?: CommandOptions): Promise<void> {
    const parameters = [checkInteger("target", target, 1, 2), rateCode(sendRate), rateCode(receiveRate)];
    (await this.#send(Code.InPSL, parameters, options)).status();
  }

  /** Sends any command, and returns what follows `D5` and the code. A status byte in it is not looked at. */
  async command(code: number, parameters: BytesLike = "", options?: CommandOptions): Promise<Uint8Array> {
    checkInteger("code", code, 0, 0xfe);
    const bytes = toBytes(parameters, "The parameters");
    return this.#hold(options, async () => {
      if (LISTING_CODES.includes(code)) this.#listing = new Map();
      const answer = await this.#wire.send(code, bytes, options);
      if (code === Code.RFConfiguration) this.#timeouts.notice(bytes);
      return answer.rest();
    });
  }

  /**
   * A listed card as the link that the card drivers take. It never reaches another card: after a listing
   * that has not found this one, it fails until its `reselect` does. For a FeliCa command that may take
   * longer than the chip waits, it raises the chip's timeout and puts it back afterwards.
   */
  tagLink(target: TagIdentity, options: TagLinkOptions = {}): TagLink {
    [target, options] = takeArguments("tagLink", MAKE_TAG_LINK, [target, options]);
    const { restoreThrough = this } = checkObject("options", options);
    const link = createTagLink(
      {
        wire: this.#wire,
        timeout: this.#timeouts.raising(restoreThrough.#wire),
        hold: (options, work) => this.#hold(options, () => work(this.#listing)),
        list: (filter, options, isBounded) => this.#listPassive(filter, options ?? {}, isBounded),
      },
      target,
    );
    return guardCalls(link, TAG_LINK_CALLS, "tagLink");
  }

  #list(options: CommandOptions, list: () => Promise<Target[]>): Promise<Target[]> {
    return this.#hold(options, async () => {
      // If the answer is lost, nobody knows which card has which number.
      this.#listing = new Map();
      const targets = await list();
      this.#listing = new Map(targets.map(({ uid, number }) => [toHex(uid), number]));
      return targets;
    });
  }

  #send(code: number, parameters: ArrayLike<number>, options: CommandOptions | undefined): Promise<Answer> {
    return this.#hold(options, () => this.#wire.send(code, parameters, options));
  }

  #hold<T>(options: CommandOptions | undefined, work: () => Promise<T>): Promise<T> {
    checkOptions(options);
    return this.#lock.hold(this, work, options);
  }
}

function encodeAddress(address: number): number[] {
  return [checkInteger("A register's address", address, 0, 0xffff) >> 8, address & 0xff];
}

function rateCode(rate: Rate): number {
  if (RATES.includes(rate)) return RATES.indexOf(rate);
  throw new NfcError(
    "INVALID_ARGUMENT",
    `A rate must be one of ${RATES.join(", ")}, not ${describeValue(rate)}.`,
  );
}
