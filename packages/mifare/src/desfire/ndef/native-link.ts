import {
  type ApduLink,
  type BytesLike,
  type CommandOptions,
  concatBytes,
  NfcError,
  toBytes,
  toHex,
  viewOf,
} from "@acr122l/core";
import { FORMAT_FIRST } from "../../common/cures.js";
import { listFiles, listIsoFileIds } from "../applications.js";
import type { Channel } from "../channel.js";
import { readData, write } from "../data-files.js";
import { hasStatus, isDenied } from "../desfire-error.js";
import { EV1_LAYOUT, IsoId, MF3ICD40_LAYOUT, type NdefLayout } from "./layout.js";

const SELECT = 0xa4;
const READ_BINARY = 0xb0;
const BY_NAME = 0x04;
const SUCCESS = Uint8Array.of(0x90, 0x00);
const NOT_FOUND = Uint8Array.of(0x6a, 0x82);

/**
 * Carries out a Type 4 store's SELECT, READ BINARY and UPDATE BINARY with DESFire's own commands, because a
 * card that has been spoken to in native framing takes no APDUs until it is activated again.
 */
export class NativeType4Link implements ApduLink {
  readonly #channel: Channel;
  #fileNumbers = new Map<number, number | undefined>();
  #file = 0;

  constructor(channel: Channel) {
    this.#channel = channel;
  }

  async transmit(command: BytesLike, wait: CommandOptions = {}): Promise<Uint8Array> {
    const apdu = toBytes(command);
    const [, instruction, p1, , length = 0] = apdu;
    const data = apdu.subarray(5, 5 + length);
    if (instruction === SELECT) {
      const found =
        p1 === BY_NAME ? await this.#selectApplication(toHex(data), wait) : this.#selectFile(data);
      return found ? SUCCESS : NOT_FOUND;
    }
    const options = { ...wait, offset: viewOf(apdu).getUint16(2), mode: "plain" } as const;
    try {
      if (instruction === READ_BINARY) {
        return concatBytes(
          await readData(this.#channel, this.#file, "native", { ...options, length }),
          SUCCESS,
        );
      }
      await write(this.#channel, this.#file, data, "native", options);
      return SUCCESS;
    } catch (cause) {
      if (!hasStatus(cause, "FILE_NOT_FOUND")) throw cause;
      throw new NfcError("NOT_FORMATTED", `The card's NDEF application lacks file ${this.#file}.`, {
        cause,
        cure: FORMAT_FIRST,
      });
    }
  }

  async #selectApplication(dfName: string, options: CommandOptions): Promise<boolean> {
    const layout = dfName === EV1_LAYOUT.dfName ? EV1_LAYOUT : MF3ICD40_LAYOUT;
    if (!(await this.#channel.selectIfPresent(layout.application, options))) return false;
    this.#fileNumbers = await this.#findFiles(layout, options);
    return true;
  }

  /** File numbers by ISO ID: as the application lists them if it will, and otherwise the usual ones. */
  async #findFiles(layout: NdefLayout, options: CommandOptions): Promise<Map<number, number | undefined>> {
    try {
      if (layout.hasIsoIds) {
        const files = await listFiles(this.#channel, options);
        const isoIds = files.length > 0 ? await listIsoFileIds(this.#channel, options) : [];
        // The two lists run in step, unless value files, which have no ISO ID, are among them.
        const inStep = files.length === isoIds.length;
        if (inStep || isoIds.length === 0) return new Map(isoIds.map((isoId, at) => [isoId, files[at]]));
      }
    } catch (error) {
      if (hasStatus(error, "FILE_NOT_FOUND")) return new Map();
      if (!isDenied(error)) throw error;
    }
    return new Map([
      [IsoId.ccFile, layout.ccFile],
      [IsoId.ndefFile, layout.ndefFile],
    ]);
  }

  #selectFile(isoId: Uint8Array): boolean {
    const file = this.#fileNumbers.get(viewOf(isoId).getUint16(0));
    this.#file = file ?? this.#file;
    return file !== undefined;
  }
}
