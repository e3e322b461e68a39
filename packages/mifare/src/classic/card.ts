import {
  type BytesLike,
  COMMAND_OPTIONS,
  type CommandOptions,
  changes,
  changesForGood,
  checkChoice,
  checkFlag,
  checkInteger,
  checkObject,
  concatBytes,
  guardCalls,
  NfcError,
  type Signatures,
  takeOptions,
  takes,
} from "@acr122l/core";
import type { IrreversibleOptions, Ndef } from "@acr122l/nfc-tags";
import { invalid, sizedBytes, wholeUnits } from "../common/checks.js";
import { DUMP } from "../common/dump-checks.js";
import type { RestoreReport } from "../common/restore-report.js";
import { blocksFrom, checkSector, checkWritable, succeeds } from "./addresses.js";
import { madSectors, readDirectory, readOldDirectory } from "./directory.js";
import { dumpBlocks } from "./dump.js";
import type { ClassicDump } from "./dump-data.js";
import { type ClassicIdentity, identify, identifyToReach, largestProduct } from "./identify.js";
import {
  CLASSIC_OPTIONS,
  type ClassicOptions,
  givenKeys,
  Keyring,
  keyringOf,
  MAD_KEY,
  only,
  PUBLISHED_KEYS,
} from "./keys.js";
import {
  BLOCK_LENGTH,
  CLASSIC_LAYOUTS,
  CLASSIC_PRODUCTS,
  type ClassicLayout,
  type ClassicProduct,
  sectorOf,
} from "./layout.js";
import type { ExtendedClassicLink } from "./link.js";
import { checkMad, checkPublisher, MAD, type Mad } from "./mad.js";
import { type ClassicNdefOptions, createClassicNdef } from "./ndef.js";
import {
  type BlockRangeOptions,
  DRIVER_OPTIONS,
  type MifareClassicOptions,
  RANGE_OPTIONS,
  VALUE_OPTIONS,
  WRITE_TRAILER_OPTIONS,
  type WriteValueOptions,
} from "./options.js";
import { publishSectors } from "./publish.js";
import { dataTask, readBlocks } from "./read.js";
import { type ClassicRestoreOptions, prepareRestore, RESTORE_OPTIONS } from "./restore.js";
import { ClassicSession } from "./session.js";
import {
  checkTrailer,
  NEW_TRAILER,
  type NewTrailer,
  readTrailer,
  type Trailer,
  writeTrailer,
} from "./trailer.js";
import { decodeValueBlock, encodeValueBlock, MAX_VALUE } from "./value-block.js";
import {
  type Change,
  changeValue,
  checkOrdinaryBlock,
  MAKE_VALUE_BLOCK,
  notValueBlock,
  writeBlock,
} from "./write.js";

const CLASSIC_CALLS: Signatures<MifareClassic> = {
  identify: takes(COMMAND_OPTIONS),
  readBlock: takes(null, CLASSIC_OPTIONS),
  readBlocks: takes(null, null, RANGE_OPTIONS),
  writeBlock: changes(null, null, CLASSIC_OPTIONS),
  writeBlocks: changes(null, null, RANGE_OPTIONS),
  readValue: takes(null, CLASSIC_OPTIONS),
  writeValue: changes(null, null, VALUE_OPTIONS),
  increment: changes(null, null, CLASSIC_OPTIONS),
  decrement: changes(null, null, CLASSIC_OPTIONS),
  copyValue: changes(null, null, CLASSIC_OPTIONS),
  readTrailer: takes(null, CLASSIC_OPTIONS),
  writeTrailer: changes(null, NEW_TRAILER, WRITE_TRAILER_OPTIONS),
  readMad: takes(CLASSIC_OPTIONS),
  writeMad: changesForGood(MAD, CLASSIC_OPTIONS),
  dump: takes(CLASSIC_OPTIONS),
  restore: changes(DUMP, RESTORE_OPTIONS),
};

/**
 * A MIFARE Classic Mini, 1K, 2K or 4K, or a MIFARE Plus at security level 1. Every call authenticates by itself,
 * with the keys in its options.
 *
 * @example
 * ```ts
 * const card = new MifareClassic(link, { product: "classic-1k" });
 * await card.writeBlock(4, "00112233445566778899AABBCCDDEEFF", { keyA: "FFFFFFFFFFFF" });
 * console.log(await card.readBlock(4, { keyA: "FFFFFFFFFFFF" }));
 * ```
 */
export class MifareClassic {
  /**
   * The size of the card. A Plus 2K counts as a `classic-1k`, here and in the two counts, until
   * {@link MifareClassic.identify} or a call that needs its size has asked it.
   */
  readonly product: ClassicProduct;
  /** The number of sectors. */
  readonly sectorCount: number;
  /** The number of 16-byte blocks, trailers included. */
  readonly blockCount: number;
  /** The NDEF message. Formatting sets key A of its sectors to the published keys, and keeps key B. */
  readonly ndef: Ndef<ClassicNdefOptions>;
  readonly #session: ClassicSession;
  readonly #activation: Pick<ClassicDump, "atqa" | "sak">;

  static {
    guardCalls(MifareClassic.prototype, CLASSIC_CALLS);
  }

  constructor(link: ExtendedClassicLink, options: MifareClassicOptions) {
    options = takeOptions("new MifareClassic", DRIVER_OPTIONS, options);
    const { product, lock, atqa, sak } = checkObject("options", options);
    this.product = checkChoice("product", product, CLASSIC_PRODUCTS);
    const layout = CLASSIC_LAYOUTS[this.product];
    this.sectorCount = layout.sectors;
    this.blockCount = layout.blocks;
    this.#activation = {
      ...(atqa !== undefined && { atqa: checkInteger("atqa", atqa, 0, 0xffff) }),
      ...(sak !== undefined && { sak: checkInteger("sak", sak, 0, 0xff) }),
    };
    this.#session = new ClassicSession(checkObject("link", link), {
      product: this.product,
      sak,
      lock,
      onSettled: () => {
        const { product, layout } = this.#session;
        Object.assign(this, { product, sectorCount: layout.sectors, blockCount: layout.blocks });
      },
    });
    this.ndef = createClassicNdef(this.#session);
  }

  /** Tells a MIFARE Plus from the Classic that it acts as. The card is asked only once, and needs no key. */
  async identify(options: CommandOptions = {}): Promise<ClassicIdentity> {
    return this.#hold(options, identify);
  }

  /** Reads 16 bytes. In a trailer, the keys that cannot be read come as zeros. */
  async readBlock(block: number, options: ClassicOptions = {}): Promise<Uint8Array> {
    return this.readBlocks(block, 1, options);
  }

  /**
   * Reads `count` blocks, across sectors if need be.
   *
   * @example
   * ```ts
   * const bytes = await card.readBlocks(4, 6, { keyA, skipTrailers: true }); // blocks 4-6 and 8-10
   * ```
   */
  async readBlocks(block: number, count: number, options: BlockRangeOptions = {}): Promise<Uint8Array> {
    const keys = keyringOf(options);
    const skips = checkFlag("skipTrailers", options.skipTrailers ?? false);
    const plan = (layout: ClassicLayout) => {
      const available = blocksFrom(block, skips, layout);
      return available.slice(0, checkInteger("count", count, 1, available.length));
    };
    return this.#holdFor(plan, options, async (session, blocks) =>
      concatBytes(...(await readBlocks(session, blocks, keys, options.onProgress))),
    );
  }

  /** Writes 16 bytes. Block 0 and trailers are refused with `IRREVERSIBLE`. */
  async writeBlock(block: number, data: BytesLike, options: ClassicOptions = {}): Promise<void> {
    checkWritable("block", block, this.#largestLayout);
    return this.writeBlocks(block, sizedBytes("data", data, BLOCK_LENGTH), options);
  }

  /**
   * Writes whole blocks in ascending order. A failure names its block; those before it are written.
   *
   * @example
   * ```ts
   * await card.writeBlocks(4, new Uint8Array(96), { skipTrailers: true }); // blocks 4-6 and 8-10
   * ```
   */
  async writeBlocks(block: number, data: BytesLike, options: BlockRangeOptions = {}): Promise<void> {
    const keys = keyringOf(options);
    const units = wholeUnits("data", data, BLOCK_LENGTH);
    const skips = checkFlag("skipTrailers", options.skipTrailers ?? false);
    const plan = (layout: ClassicLayout) => {
      const available = blocksFrom(checkWritable("block", block, layout), skips, layout);
      return units.map((unit, index) => {
        const target = available[index];
        if (target !== undefined) return { target: checkOrdinaryBlock(target), unit };
        throw invalid(`data has ${units.length} blocks, and from block ${block} there is room for ${index}.`);
      });
    };
    return this.#holdFor(plan, options, async (session, writes) => {
      for (const [index, { target, unit }] of writes.entries()) {
        await writeBlock(session, target, unit, keys);
        options.onProgress?.(index + 1, writes.length);
      }
    });
  }

  /** Reads the number in a value block. Any other block is `MALFORMED_DATA`. */
  async readValue(block: number, options: ClassicOptions = {}): Promise<number> {
    const content = decodeValueBlock(await this.readBlock(block, options));
    if (content) return content.value;
    throw new NfcError("MALFORMED_DATA", `Could not read a value: ${notValueBlock(block)}.`, {
      cure: MAKE_VALUE_BLOCK,
    });
  }

  /** Makes a block a value block that holds a signed 32-bit number. */
  async writeValue(block: number, value: number, options: WriteValueOptions = {}): Promise<void> {
    checkWritable("block", block, this.#largestLayout);
    const { address = block } = checkObject("options", options);
    return this.writeBlock(block, encodeValueBlock({ value, address }), options);
  }

  /** Adds to a value block, once. After an error with `outcomeUnknown`, read the value to learn what happened. */
  async increment(block: number, amount: number, options: ClassicOptions = {}): Promise<void> {
    return this.#calculate("increment", block, amount, options);
  }

  /**
   * Subtracts from a value block, once. The card lets the value fall below zero.
   *
   * @example
   * ```ts
   * if ((await card.readValue(5, { keyA })) >= fare) await card.decrement(5, fare, { keyA });
   * ```
   */
  async decrement(block: number, amount: number, options: ClassicOptions = {}): Promise<void> {
    return this.#calculate("decrement", block, amount, options);
  }

  /** Copies a value block to another block of the same sector. */
  async copyValue(source: number, target: number, options: ClassicOptions = {}): Promise<void> {
    const layout = this.#largestLayout;
    if (
      sectorOf(checkWritable("source", source, layout)) !== sectorOf(checkWritable("target", target, layout))
    ) {
      throw invalid(`source and target must be in one sector, and blocks ${source} and ${target} are not.`);
    }
    return this.#changeValue("source", source, options, {
      task: dataTask(`copy the value of block ${source} to block ${target}`, [source, target], "decrement"),
      send: (wait) => this.#session.link.copyValue(source, target, wait),
    });
  }

  /** Reads the access conditions of a sector, its user byte, and key B where that is readable. */
  async readTrailer(sector: number, options: ClassicOptions = {}): Promise<Trailer> {
    const keys = keyringOf(options);
    return this.#holdFor(checkSector(sector), options, (session) => readTrailer(session, sector, keys));
  }

  /**
   * Changes the keys and access conditions of a sector, and verifies them. The keys in `options` are the present
   * ones. Conditions that freeze the access bits need `irreversible`. After an error with `outcomeUnknown`, the
   * sector has either the old keys or the new ones.
   *
   * @example
   * ```ts
   * const access = { data: "100", trailer: "011" } as const; // either key reads, key B writes
   * await card.writeTrailer(1, { keyA: readKey, keyB: writeKey, access }, { keyA: "FFFFFFFFFFFF" });
   * ```
   */
  async writeTrailer(
    sector: number,
    trailer: NewTrailer,
    options: ClassicOptions & IrreversibleOptions = {},
  ): Promise<void> {
    const keys = keyringOf(options);
    checkSector(sector)(this.#largestLayout);
    const checked = checkTrailer(sector, trailer, {
      option: "irreversible",
      given: checkFlag("irreversible", options.irreversible ?? false),
    });
    await this.#holdFor(checkSector(sector), options, (session) =>
      writeTrailer(session, sector, checked, keys),
    );
  }

  /** Reads the application directory, with the published keys besides any given. Undefined if there is none. */
  async readMad(options: ClassicOptions = {}): Promise<Mad | undefined> {
    const keys = new Keyring(only("A", MAD_KEY), givenKeys(options), PUBLISHED_KEYS);
    return this.#hold(options, async (session) => (await readDirectory(session, keys))?.mad);
  }

  /**
   * Writes the application directory, with the published keys besides any given. A sector that does not hold
   * one yet gets the published key A, keeps its key B, and can be written with key B alone from then on. Bytes of
   * the present directory that `mad` does not tell, such as reserved bits, are kept.
   */
  async writeMad(mad: Mad, options: ClassicOptions = {}): Promise<void> {
    const keys = new Keyring(givenKeys(options), PUBLISHED_KEYS);
    const checked = checkMad(mad, this.#largestLayout);
    return this.#holdFor(
      (layout) => checkMad(checked, layout),
      options,
      async (session) => {
        const old = await readOldDirectory(session, keys);
        checkPublisher(checked, session.layout, old?.mad);
        await publishSectors(session, madSectors(checked, session.layout, old), keys, options.onProgress);
      },
    );
  }

  /**
   * Reads all that the keys reach, and puts the keys that fit into the trailers. Every other byte is
   * `undefined`. A card that leaves is `CARD_REMOVED`.
   *
   * @example
   * ```ts
   * const dump = await card.dump({ keys: ["FFFFFFFFFFFF", "A0A1A2A3A4A5"] });
   * const complete = dump.blocks.every((block) => !block.includes(undefined));
   * ```
   */
  async dump(options: ClassicOptions = {}): Promise<ClassicDump> {
    const keys = keyringOf(options);
    const blocks = await this.#hold(options, (session) => dumpBlocks(session, keys, options));
    const uid = new Uint8Array(this.#session.link.uid);
    return { family: "mifare-classic", product: this.product, uid, ...this.#activation, blocks };
  }

  /**
   * Writes the data blocks of a dump that differ from the card's, and reads them back. It goes on past
   * blocks that the card refuses and reports them, but rejects if that leaves nothing written.
   *
   * @example
   * ```ts
   * const { skipped } = await card.restore(dump, { trailers: true });
   * const complete = skipped.every(({ reason }) => reason !== "refused");
   * ```
   */
  async restore(dump: ClassicDump, options: ClassicRestoreOptions = {}): Promise<RestoreReport> {
    return this.#hold(options, prepareRestore(this.#session, dump, options));
  }

  #hold<Result>(
    options: ClassicOptions,
    work: (session: ClassicSession) => Promise<Result>,
  ): Promise<Result> {
    return this.#session.selection.hold(options, () => work(this.#session));
  }

  get #largestLayout(): ClassicLayout {
    return CLASSIC_LAYOUTS[largestProduct(this.#session)];
  }

  /** Holds the card for work on addresses, which `plan` checks. If they fit only a Plus 2K, the card is asked. */
  #holdFor<Plan, Result>(
    plan: (layout: ClassicLayout) => Plan,
    options: ClassicOptions,
    work: (session: ClassicSession, planned: Plan) => Promise<Result>,
  ): Promise<Result> {
    let planned: Plan;
    try {
      planned = plan(this.#session.layout);
    } catch (error) {
      const largest = this.#largestLayout;
      if (!succeeds(() => plan(largest))) throw error;
      return this.#hold(options, async (session) => {
        await identifyToReach(session, largest.blocks);
        return work(session, plan(session.layout));
      });
    }
    return this.#hold(options, (session) => work(session, planned));
  }

  #calculate(operation: "increment" | "decrement", block: number, amount: number, options: ClassicOptions) {
    checkWritable("block", block, this.#largestLayout);
    checkInteger("amount", amount, 0, MAX_VALUE);
    return this.#changeValue("block", block, options, {
      task: dataTask(`${operation} block ${block}`, [block], operation),
      send: (wait) => this.#session.link[operation](block, amount, wait),
    });
  }

  #changeValue(name: string, source: number, options: ClassicOptions, change: Change): Promise<void> {
    const keys = keyringOf(options);
    const plan = (layout: ClassicLayout) => checkWritable(name, source, layout);
    return this.#holdFor(plan, options, (session) => changeValue(session, source, change, keys));
  }
}
