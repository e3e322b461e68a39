import {
  correctionsOf,
  type DataArea,
  decodeReadData,
  decodeStatusResponse,
  encodeReadData,
  encodeStoreData,
  unsupported,
} from "@acr122l/acr122l-protocol";
import {
  type BytesLike,
  COMMAND_OPTIONS,
  type CommandOptions,
  guardCalls,
  type Shape,
  type Signatures,
  takes,
} from "@acr122l/core";
import type { ReaderCommands } from "../transport/reader-commands.js";

/** Options of {@link Storage.read}. */
export interface ReadStorageOptions extends CommandOptions {
  /** From 1 to 256. Default: the whole area. */
  readonly length?: number | undefined;
}

const READ_OPTIONS: Shape<ReadStorageOptions> = {
  fields: { ...COMMAND_OPTIONS.fields, length: { also: ["len"] } },
};

/** The reader's two data areas of 256 bytes. Any program that can open the reader can read them. */
export interface Storage {
  /** Reads an area from its start. */
  read(area: DataArea, options?: ReadStorageOptions): Promise<Uint8Array>;
  /**
   * Replaces what an area holds. What follows the data is not defined afterwards. A reader with the usual
   * message size takes 254 bytes; more is refused unsent, with the limit in the error.
   *
   * @example
   * ```ts
   * await reader.storage.write(1, new TextEncoder().encode("door 7"));
   * ```
   */
  write(area: DataArea, data: BytesLike, options?: CommandOptions): Promise<void>;
}

const STORAGE_CALLS: Signatures<Storage> = {
  read: takes(null, READ_OPTIONS),
  write: takes(null, null, COMMAND_OPTIONS),
};

export function createStorage(reader: ReaderCommands): Storage {
  const send = (command: Uint8Array, options: CommandOptions | undefined) => {
    if (!reader.profile.dataAreas) throw unsupported(reader.profile, "data areas", "dataAreas");
    return reader.escape(command, options);
  };
  const storage: Storage = {
    async read(area, options = {}) {
      const { length = correctionsOf(reader.profile).dataAreaLength } = options;
      return decodeReadData(await send(encodeReadData(area, length), options), length);
    },
    async write(area, data, options) {
      decodeStatusResponse(
        await send(encodeStoreData(area, data, reader.maxPayloadLength), options),
        "store the data",
      );
    },
  };
  return guardCalls(storage, STORAGE_CALLS, "storage");
}
