import {
  AUTHENTICATION,
  type Authentication,
  decodeReadBinary,
  decodeReadValue,
  decodeStatusResponse,
  encodeAuthenticate,
  encodeCopyValue,
  encodeLoadKey,
  encodeReadBinary,
  encodeReadValue,
  encodeUpdateBinary,
  encodeValueOperation,
  StatusError,
  type StorageFamily,
  trailerOf,
} from "@acr122l/acr122l-protocol";
import {
  type BytesLike,
  COMMAND_OPTIONS,
  type CommandOptions,
  changes,
  NfcError,
  type Shape,
  type Signatures,
  takes,
} from "@acr122l/core";

/** Options of {@link PseudoApdus.updateBinary}. */
export interface UpdateBinaryOptions extends CommandOptions {
  /** Also write where that may not be undone. The data is not checked, and can lock the card for good. Default false. */
  readonly irreversible?: boolean | undefined;
}

const UPDATE_OPTIONS: Shape<UpdateBinaryOptions> = {
  fields: { ...COMMAND_OPTIONS.fields, irreversible: {} },
};

/**
 * The reader's own commands for Classic and Ultralight cards, one call to a command, for programs that come
 * from PC/SC. A refusal is a {@link StatusError}, and leaves the card asleep until `card.tagLink.reselect()`.
 * The reader gives the same status for a lost answer, so after a write it has `outcomeUnknown`. Authentication and
 * values are for Classic only. The card's own calls do all this for you.
 */
export interface PseudoApdus {
  /** `FF 82`: puts a key into slot 0 or 1. The card's own calls use the same slots. */
  loadKey(keySlot: number, key: BytesLike, options?: CommandOptions): Promise<void>;
  /** `FF 86` or `FF 88`: opens a sector with a loaded key. */
  authenticate(authentication: Authentication, options?: CommandOptions): Promise<void>;
  /** `FF B0`: reads up to four pages, the data blocks of one sector, or a trailer alone. */
  readBinary(block: number, length: number, options?: CommandOptions): Promise<Uint8Array>;
  /**
   * `FF D6`: writes one page or the data blocks of one sector. Block 0 and trailers are refused, and so is a
   * page that is not user memory on every Ultralight and NTAG that has it.
   */
  updateBinary(block: number, data: BytesLike, options?: UpdateBinaryOptions): Promise<void>;
  /** `FF D7`: makes a block a value block with this value, or adds or subtracts an amount. */
  changeValue(
    operation: "store" | "increment" | "decrement",
    block: number,
    value: number,
    options?: CommandOptions,
  ): Promise<void>;
  /** `FF B1`: reads a value block. */
  readValue(block: number, options?: CommandOptions): Promise<number>;
  /** `FF D7`: copies a value block within its sector. */
  copyValue(source: number, target: number, options?: CommandOptions): Promise<void>;
}

export const PSEUDO_APDU_CALLS: Signatures<PseudoApdus> = {
  loadKey: takes(null, null, COMMAND_OPTIONS),
  authenticate: takes(AUTHENTICATION, COMMAND_OPTIONS),
  readBinary: takes(null, null, COMMAND_OPTIONS),
  updateBinary: changes(null, null, UPDATE_OPTIONS),
  changeValue: changes(null, null, null, COMMAND_OPTIONS),
  readValue: takes(null, COMMAND_OPTIONS),
  copyValue: changes(null, null, COMMAND_OPTIONS),
};

/** The pages that hold locks, settings or keys on some product: first and last of each run. */
const SPECIAL_PAGES = [
  [0, 3],
  [16, 19],
  [36, 47],
  [130, 134],
  [226, 230],
] as const;

export function createPseudoApdus(
  family: StorageFamily,
  transmit: (command: Uint8Array, options?: CommandOptions) => Promise<Uint8Array>,
): PseudoApdus {
  const run = async (action: string, command: Uint8Array, options: CommandOptions | undefined) => {
    decodeStatusResponse(await transmit(command, options), action);
  };
  const change = (action: string, command: Uint8Array, options: CommandOptions | undefined) =>
    run(action, command, options).catch((error) => {
      throw error instanceof StatusError ? new StatusError(action, error.statusWord, true) : error;
    });
  // An Ultralight takes a stored value for a write, to lock and configuration pages too.
  const forClassic = (command: Uint8Array) => {
    if (family === "mifare-classic") return command;
    throw new NfcError("UNSUPPORTED", "Only a MIFARE Classic has sectors and value blocks.");
  };
  return {
    loadKey: async (keySlot, key, options) => run("load the key", encodeLoadKey(keySlot, key), options),
    authenticate: async (authentication, options) =>
      run("authenticate", forClassic(encodeAuthenticate(authentication)), options),
    readBinary: async (block, length, options) =>
      decodeReadBinary(await transmit(encodeReadBinary(family, block, length), options), length),
    async updateBinary(block, data, options = {}) {
      const command = encodeUpdateBinary(family, block, data);
      if (options.irreversible !== true && isSpecial(family, block)) {
        throw new NfcError("IRREVERSIBLE", `A write to address ${block} may not be undone.`, {
          cure: {
            options: ["irreversible"],
            advice: "Use the card's own calls, or pass { irreversible: true }.",
          },
        });
      }
      return change("write the card", command, options);
    },
    changeValue: async (operation, block, value, options) =>
      change("change the value", forClassic(encodeValueOperation(operation, block, value)), options),
    readValue: async (block, options) =>
      decodeReadValue(await transmit(forClassic(encodeReadValue(block)), options)),
    copyValue: async (source, target, options) =>
      change("copy the value", forClassic(encodeCopyValue(source, target)), options),
  };
}

function isSpecial(family: StorageFamily, address: number): boolean {
  if (family === "mifare-classic") return address === 0 || address === trailerOf(address);
  return SPECIAL_PAGES.some(([first, last]) => address >= first && address <= last);
}
