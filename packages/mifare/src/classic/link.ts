import {
  type ClassicLink,
  COMMAND_OPTIONS,
  type CommandOptions,
  changes,
  concatBytes,
  guardCalls,
  type Signatures,
  type TagLink,
  takes,
} from "@acr122l/core";
import { littleEndian, range } from "../common/bytes.js";

const AUTHENTICATE = { A: 0x60, B: 0x61 };
const READ = 0x30;
const WRITE = 0xa0;
const TRANSFER = 0xb0;
const DECREMENT = 0xc0;
const INCREMENT = 0xc1;
const RESTORE = 0xc2;

/** A {@link ClassicLink} that may offer more than every Classic needs. */
export interface ExtendedClassicLink extends ClassicLink {
  /** Sends a raw frame, as that of a {@link TagLink} does. Without it, a MIFARE Plus 2K is taken for a Classic 1K. */
  readonly transceive?: TagLink["transceive"] | undefined;
  /** Whether a call may be made before the last one has ended, and then waits for its turn. Default: false. */
  readonly queuesCommands?: boolean | undefined;
}

const LINK_CALLS: Signatures<ExtendedClassicLink> = {
  authenticate: takes(null, null, null, COMMAND_OPTIONS),
  read: takes(null, null, COMMAND_OPTIONS),
  write: changes(null, null, COMMAND_OPTIONS),
  increment: changes(null, null, COMMAND_OPTIONS),
  decrement: changes(null, null, COMMAND_OPTIONS),
  copyValue: changes(null, null, COMMAND_OPTIONS),
  transceive: takes(null, COMMAND_OPTIONS),
  reselect: takes(COMMAND_OPTIONS),
};

/**
 * Reaches a MIFARE Classic through a PN532's InDataExchange, which runs the cipher.
 *
 * @example
 * ```ts
 * const card = new MifareClassic(classicLinkOver(tagLink), { product: "classic-1k" });
 * ```
 */
export function classicLinkOver(link: TagLink): ExtendedClassicLink {
  const send = async (options: CommandOptions | undefined, ...parts: ArrayLike<number>[]) => {
    await link.exchange(concatBytes(...parts), options);
  };
  const calculate = (command: number) => async (block: number, amount: number, options?: CommandOptions) => {
    await send(options, [command, block], littleEndian(amount, 4));
    await send(options, [TRANSFER, block]);
  };
  const classic: ExtendedClassicLink = {
    uid: link.uid,
    readsSeveralBlocks: false,
    authenticate: (block, keyType, key, options) =>
      send(options, [AUTHENTICATE[keyType], block], key, link.uid.subarray(-4)),
    async read(block, count, options) {
      const blocks: Uint8Array[] = [];
      for (const each of range(block, block + count)) {
        blocks.push(await link.exchange(Uint8Array.of(READ, each), options));
      }
      return concatBytes(...blocks);
    },
    write: (block, data, options) => send(options, [WRITE, block], data),
    increment: calculate(INCREMENT),
    decrement: calculate(DECREMENT),
    async copyValue(source, target, options) {
      // The card waits for an operand, and ignores it. Not every chip makes one up.
      await send(options, [RESTORE, source], new Uint8Array(4));
      await send(options, [TRANSFER, target]);
    },
    transceive: (frame, options) => link.transceive(frame, options),
    reselect: (options) => link.reselect(options),
  };
  return guardCalls(classic, LINK_CALLS, "classicLink");
}
