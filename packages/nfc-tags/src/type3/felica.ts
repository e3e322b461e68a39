import {
  type BytesLike,
  CardLock,
  type CardLockOptions,
  COMMAND_OPTIONS,
  type CommandOptions,
  changes,
  checkInteger,
  guardCalls,
  isNfcError,
  NfcError,
  type ProgressOptions,
  type Shape,
  type Signatures,
  type TagLink,
  takeOptions,
  takes,
  toHex,
  type WaitOptions,
} from "@acr122l/core";
import { checkArray, invalid, toSizedBytes } from "../checks.js";
import { createNdef, type Ndef } from "../ndef.js";
import { DRIVER_OPTIONS, IRREVERSIBLE_OPTIONS, type IrreversibleOptions, STEP_OPTIONS } from "../options.js";
import { runSteps } from "../steps.js";
import { BLOCK_LENGTH, BlockReader, MAX_BLOCKS_PER_COMMAND, splitWrite, writeAtOnce } from "./blocks.js";
import {
  type FelicaNode,
  listServices,
  listSystems,
  MAX_NODES_PER_REQUEST,
  readKeyVersions,
  readMode,
} from "./directory.js";
import { isLite, isLiteService, isLiteSystemBlock, Lite, Mc } from "./lite.js";
import { READ_SERVICE, Type3Store, WRITE_SERVICE } from "./store.js";
import { ANY_SYSTEM, type FelicaSystem, Systems, type Target } from "./systems.js";

/** Options of a call to one system of a {@link Felica} card. */
export interface FelicaOptions extends CommandOptions {
  /** The system's code, such as `0x12fc`. Default: the system that the reader found, the card's first. */
  readonly system?: number | undefined;
}

const SYSTEM_OPTIONS: Shape<FelicaOptions> = {
  fields: { ...COMMAND_OPTIONS.fields, system: { also: ["systemCode"] } },
};

/** Options of {@link Felica.readBlocks} and {@link Felica.writeBlocks}. */
export interface FelicaBlockOptions extends FelicaOptions, ProgressOptions {
  /**
   * The most blocks in one command, 1 to 15; fewer if the frame cannot hold them. Default: for a read as many
   * as the card takes, for a write 1, which every card takes.
   */
  readonly blocksPerCommand?: number | undefined;
}

const BLOCK_OPTIONS: Shape<FelicaBlockOptions> = {
  fields: { ...SYSTEM_OPTIONS.fields, ...STEP_OPTIONS.fields, blocksPerCommand: {} },
};

/** Options of {@link Felica.poll}. */
export interface FelicaPollOptions extends CommandOptions {
  /** Asks the system that answers for its code. Default: false. */
  readonly requestSystemCode?: boolean | undefined;
}

const POLL_OPTIONS: Shape<FelicaPollOptions> = {
  fields: { ...COMMAND_OPTIONS.fields, requestSystemCode: {} },
};

const FELICA_CALLS: Signatures<Felica> = {
  poll: takes(null, POLL_OPTIONS),
  listSystems: takes(COMMAND_OPTIONS),
  listServices: takes(SYSTEM_OPTIONS),
  readKeyVersions: takes(null, SYSTEM_OPTIONS),
  readMode: takes(SYSTEM_OPTIONS),
  readBlocks: takes(null, null, BLOCK_OPTIONS),
  writeBlocks: changes(null, null, null, BLOCK_OPTIONS),
  writeLiteSystemBlock: changes(null, null, IRREVERSIBLE_OPTIONS),
};

/**
 * A FeliCa card (NFC Forum Type 3): Standard, Lite or Lite-S. It reaches the services that need no key.
 * Codes are numbers as the manuals write them; the driver puts their bytes in order.
 *
 * @example
 * ```ts
 * const card = new Felica(link);
 * const bytes = await card.readBlocks(0x000b, [0, 1, 2], { system: 0x88b4 });
 * ```
 */
export class Felica {
  /** The card's NDEF message. `format` works on Lite and Lite-S, and on a card that has system 12FC. */
  readonly ndef: Ndef;
  readonly #lock: CardLock;
  readonly #systems: Systems;
  readonly #reader = new BlockReader();

  static {
    guardCalls(Felica.prototype, FELICA_CALLS);
  }

  constructor(link: TagLink, options: CardLockOptions = {}) {
    const { lock = new CardLock() } = takeOptions("new Felica", DRIVER_OPTIONS, options);
    this.#lock = lock;
    this.#systems = new Systems(link);
    const store = new Type3Store(link, this.#systems, this.#reader);
    this.ndef = createNdef(store, (work, options) => this.#hold(work, options), { options: STEP_OPTIONS });
  }

  /** Polls for a system; undefined if the card has none such. A byte of `0xff` in the code matches any. */
  async poll(system: number = ANY_SYSTEM, options?: FelicaPollOptions): Promise<FelicaSystem | undefined> {
    checkCode("system", system);
    return this.#hold(
      () => this.#systems.poll(system, options?.requestSystemCode ?? false, options),
      options,
    );
  }

  /** The codes of the card's systems. Not on Lite and Lite-S. */
  async listSystems(options?: CommandOptions): Promise<number[]> {
    return this.#inSystem(options, listSystems);
  }

  /** The areas and services of a system, at one command each. Not on Lite and Lite-S. */
  async listServices(options?: FelicaOptions): Promise<FelicaNode[]> {
    return this.#inSystem(options, listServices);
  }

  /** The key version of up to 32 services or areas; undefined for each that is absent. Not on Lite and Lite-S. */
  async readKeyVersions(codes: readonly number[], options?: FelicaOptions): Promise<(number | undefined)[]> {
    const checked = checkCodes("codes", codes, MAX_NODES_PER_REQUEST);
    return this.#inSystem(options, (target) => readKeyVersions(target, checked));
  }

  /** The card's mode: 0 until it has been authenticated. Not on Lite and Lite-S. */
  async readMode(options?: FelicaOptions): Promise<number> {
    return this.#inSystem(options, readMode);
  }

  /** Reads 16 bytes for each block number. A refusal is a {@link FelicaError}. */
  async readBlocks(
    service: number,
    blocks: readonly number[],
    options?: FelicaBlockOptions,
  ): Promise<Uint8Array> {
    checkCode("service", service);
    const numbers = checkCodes("blocks", blocks, 0x10000);
    const limit = checkLimit(options?.blocksPerCommand ?? MAX_BLOCKS_PER_COMMAND);
    return this.#inSystem(options, (target) =>
      this.#reader.read(target, service, numbers, limit, options?.onProgress),
    );
  }

  /**
   * Writes 16 bytes to each block number. A refusal is a {@link FelicaError}, and earlier commands stay in
   * effect. The register and system blocks of a Lite give `IRREVERSIBLE`.
   *
   * @example
   * ```ts
   * await card.writeBlocks(0x0009, [1, 2], new Uint8Array(32));
   * ```
   */
  async writeBlocks(
    service: number,
    blocks: readonly number[],
    data: BytesLike,
    options?: FelicaBlockOptions,
  ): Promise<void> {
    checkCode("service", service);
    const numbers = checkCodes("blocks", blocks, 0x10000);
    const bytes = toSizedBytes("data", data, numbers.length * BLOCK_LENGTH);
    const limit = checkLimit(options?.blocksPerCommand ?? 1);
    const code = options?.system ?? ANY_SYSTEM;
    const suspects = isLiteService(service) ? numbers : [];
    const systemBlock = suspects.find(isLiteSystemBlock);
    if (systemBlock !== undefined) throw protectedBlock(systemBlock);

    await this.#inSystem(options, async (target) => {
      // On other cards this is an everyday block, so it is worth a Polling to know.
      if (suspects.includes(Lite.registerBlock)) {
        const system = await this.#systems.require(code, options);
        if (isLite(system)) throw protectedBlock(Lite.registerBlock);
      }
      const writes = splitWrite(target, { blocks: numbers, data: bytes }, limit);
      await runSteps(writes, options, (write) => writeAtOnce(target, service, write));
    });
  }

  /**
   * Writes what {@link Felica.writeBlocks} refuses: the register (`0x0e`) or a system block (`0x80` to `0x92`,
   * `0xa0`) of a Lite or Lite-S. **The register only counts down, and locks in block `0x88` are for good.**
   * Changing more of that block than its NDEF option needs `irreversible`.
   */
  async writeLiteSystemBlock(block: number, data: BytesLike, options?: IrreversibleOptions): Promise<void> {
    if (checkCode("block", block) !== Lite.registerBlock && !isLiteSystemBlock(block)) {
      throw invalid(`block must be 0x0e, 0x80 to 0x92 or 0xa0, not ${block}.`, {
        calls: ["writeBlocks"],
        advice: "Use writeBlocks() for the others.",
      });
    }
    const bytes = toSizedBytes("data", data, BLOCK_LENGTH);
    const mayLock = options?.irreversible === true;
    await this.#inSystem(options, async (target) => {
      if (block === Lite.configurationBlock && !mayLock) {
        const present = await this.#reader.read(target, READ_SERVICE, [block]);
        const changed = bytes.findIndex((byte, index) => index !== Mc.options && byte !== present[index]);
        if (changed >= 0) {
          throw new NfcError(
            "IRREVERSIBLE",
            `Changing byte ${changed} of the memory configuration can lock the card for good. Nothing was written.`,
            {
              cure: {
                options: ["irreversible"],
                advice: "Pass { irreversible: true } if that is what you want.",
              },
            },
          );
        }
      }
      await writeAtOnce(target, WRITE_SERVICE, { blocks: [block], data: bytes });
    });
  }

  #inSystem<Result>(
    options: FelicaOptions | undefined,
    work: (target: Target) => Promise<Result>,
  ): Promise<Result> {
    const system = options?.system;
    if (system !== undefined) checkCode("system", system);
    return this.#hold(async () => work(await this.#systems.enter(system, options)), options);
  }

  #hold<Result>(work: () => Promise<Result>, options: WaitOptions | undefined): Promise<Result> {
    const run = async (disturbed: boolean) => {
      if (disturbed) this.#systems.forget();
      try {
        return await work();
      } catch (error) {
        // The card may have been selected again, or have lost power. Either ends its stay in a system.
        if (!isNfcError(error, "CARD_REFUSED", "NO_SPACE", "READ_ONLY")) this.#systems.forget();
        throw error;
      }
    };
    return this.#lock.hold(this, run, options);
  }
}

function checkCode(name: string, code: number): number {
  return checkInteger(name, code, 0, 0xffff);
}

function checkCodes(name: string, codes: readonly number[], maxCount: number): number[] {
  checkInteger(`The length of ${name}`, checkArray(name, codes).length, 1, maxCount);
  return Array.from(codes, (code, index) => checkCode(`${name}[${index}]`, code));
}

function checkLimit(blocksPerCommand: number): number {
  return checkInteger("blocksPerCommand", blocksPerCommand, 1, MAX_BLOCKS_PER_COMMAND);
}

function protectedBlock(block: number): NfcError {
  return new NfcError(
    "IRREVERSIBLE",
    `On a FeliCa Lite, block 0x${toHex([block])} is not user memory and a write may be for good. Nothing was written.`,
    { cure: { calls: ["writeLiteSystemBlock"], advice: "writeLiteSystemBlock() writes it on purpose." } },
  );
}
