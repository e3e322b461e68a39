import {
  type BytesLike,
  type CommandOptions,
  changes,
  changesForGood,
  guardCalls,
  PROGRESS_OPTIONS,
  type ProgressOptions,
  type Shape,
  type Signatures,
  takeOptions,
  takes,
  toBytes,
} from "@acr122l/core";
import { decodeNdef, encodeNdef } from "./records/message.js";
import { RECORDS } from "./records/shapes.js";
import type { NdefRecord } from "./records/types.js";

/** The state of a card's NDEF area. */
export interface NdefInfo {
  /** The longest message that can be written, in bytes. */
  readonly capacity: number;
  /** The length of the present message in bytes; 0 when there is none. */
  readonly length: number;
  /**
   * False if the card declares itself read-only, or writable only after authentication. A card that declares
   * neither may still ask for a key or password.
   */
  readonly writable: boolean;
}

/**
 * The NDEF message of a card, the same on every family. On a card without an NDEF area, every call but
 * `format` rejects with `NOT_FORMATTED`.
 *
 * @example
 * ```ts
 * await card.ndef.write([{ kind: "uri", uri: "https://example.com" }]);
 * for (const record of await card.ndef.read()) console.log(record);
 * ```
 */
export interface Ndef<Options extends ProgressOptions = CommandOptions & ProgressOptions> {
  /** Reads the records; `[]` if the card is formatted and empty. */
  read(options?: Options): Promise<NdefRecord[]>;
  /**
   * Replaces the message; `[]` empties it. `NO_SPACE` and `READ_ONLY` come before the first write. A card
   * that is lifted meanwhile holds the old message, an empty one or the new one.
   */
  write(records: readonly NdefRecord[], options?: Options): Promise<void>;
  /** Reads the message's bytes without decoding them. */
  readMessage(options?: Options): Promise<Uint8Array>;
  /** Like {@link Ndef.write}, for bytes that are stored as they are. */
  writeMessage(message: BytesLike, options?: Options): Promise<void>;
  /** Leaves the card with an NDEF area and no message. On some families that cannot be undone. */
  format(options?: Options): Promise<void>;
  /** Tells how much fits, how much is there, and whether it can be replaced. */
  info(options?: Options): Promise<NdefInfo>;
}

/** Where one family of cards keeps the bytes of its message. A store takes no lock. */
export interface NdefStore<Options extends ProgressOptions = ProgressOptions> {
  /** See {@link Ndef.readMessage}. */
  read(options?: Options): Promise<Uint8Array>;
  /** See {@link Ndef.writeMessage}. */
  write(message: Uint8Array, options?: Options): Promise<void>;
  /** See {@link Ndef.format}. */
  format(options?: Options): Promise<void>;
  /** See {@link Ndef.info}. */
  info(options?: Options): Promise<NdefInfo>;
}

/** What {@link createNdef} needs to know to catch its caller's slips. */
export interface NdefDescription {
  /** The options of the store. Default: `signal` and `onProgress`, and the store gets the caller's own object. */
  readonly options?: Shape | undefined;
  /** Whether formatting cannot be undone, so that `{ irreversible: false }` refuses it. Default: false. */
  readonly formatsForGood?: boolean | undefined;
}

const STORE_OPTIONS: Shape = { ...PROGRESS_OPTIONS, partial: true };

/** For the stores that this package makes, which programs may also call themselves. */
export const STORE_CALLS: Signatures<NdefStore> = {
  read: takes(STORE_OPTIONS),
  write: changes(null, STORE_OPTIONS),
  format: changes(STORE_OPTIONS),
  info: takes(STORE_OPTIONS),
};

const DESCRIPTION: Shape<NdefDescription> = {
  name: "description",
  fields: { options: {}, formatsForGood: {} },
};

/**
 * Makes the `ndef` member of a card driver. Records are encoded and checked before the card is asked for.
 *
 * @param hold - Runs one call of the store with the card to itself.
 *
 * @example
 * ```ts
 * const lock = new CardLock();
 * const ndef = createNdef(createType4Store(link), (work, options) => lock.hold(link, work, options));
 * ```
 */
export function createNdef<Options extends ProgressOptions = ProgressOptions>(
  store: NdefStore<Options>,
  hold: <Result>(work: () => Promise<Result>, options: Options | undefined) => Promise<Result>,
  description: NdefDescription = {},
): Ndef<Options> {
  const { options: shape = STORE_OPTIONS, formatsForGood } = takeOptions(
    "createNdef",
    DESCRIPTION,
    description,
  );
  const read = async (options?: Options) => hold(() => store.read(options), options);
  const write = (message: Uint8Array, options?: Options) =>
    hold(() => store.write(message, options), options);
  const ndef: Ndef<Options> = {
    read: async (options) => decodeNdef(await read(options)),
    write: async (records, options) => write(encodeNdef(records), options),
    readMessage: read,
    writeMessage: async (message, options) => write(toBytes(message, "The message"), options),
    format: async (options) => hold(() => store.format(options), options),
    info: async (options) => hold(() => store.info(options), options),
  };
  const signatures = {
    read: takes(shape),
    write: changes(RECORDS, shape),
    readMessage: takes(shape),
    writeMessage: changes(null, shape),
    format: formatsForGood ? changesForGood(shape) : changes(shape),
    info: takes(shape),
  };
  return guardCalls(ndef, signatures, "ndef");
}
