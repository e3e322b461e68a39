import { randomBytes } from "node:crypto";
import {
  type ApduLink,
  type BytesLike,
  CardLock,
  type CardLockOptions,
  COMMAND_OPTIONS,
  type CommandOptions,
  changes,
  changesForGood,
  checkChoice,
  checkObject,
  guardCalls,
  type Shape,
  type Signatures,
  takeOptions,
  takes,
} from "@acr122l/core";
import { createNdef, IRREVERSIBLE_OPTIONS, type IrreversibleOptions, type Ndef } from "@acr122l/nfc-tags";
import { invalid } from "../common/checks.js";
import {
  AUTHENTICATE_OPTIONS,
  authenticate,
  CHANGE_KEY_OPTIONS,
  CONFIGURATION,
  changeKey,
  changeKeySettings,
  type DesfireAuthenticateOptions,
  type DesfireChangeKeyOptions,
  type DesfireConfiguration,
  formatCard,
  readKeySettings,
  readKeyVersion,
  setAts,
  setConfiguration,
  setDefaultKey,
} from "./administration.js";
import {
  APPLICATION,
  createApplication,
  type DesfireApplication,
  type DesfireDfName,
  deleteApplication,
  listApplications,
  listDfNames,
  listFiles,
  listIsoFileIds,
  readFreeMemory,
  selectApplication,
} from "./applications.js";
import { CallQueue } from "./call-queue.js";
import { Channel } from "./channel.js";
import {
  clearRecords,
  type DesfireChaining,
  type DesfireReadOptions,
  type DesfireRecordOptions,
  type DesfireWriteOptions,
  READ_OPTIONS,
  RECORD_OPTIONS,
  readData,
  readRecords,
  WRITE_OPTIONS,
  write,
} from "./data-files.js";
import {
  CHANGE_FILE_OPTIONS,
  changeFileSettings,
  createFile,
  type DesfireFileOptions,
  deleteFile,
  FILE_OPTIONS,
  readFileSettings,
} from "./file-access.js";
import {
  type DesfireFile,
  type DesfireFileSettings,
  type DesfireProtection,
  FILE_DEFINITION,
  PROTECTION,
} from "./file-settings.js";
import { type DesfireFraming, Framer } from "./framer.js";
import { isOriginal, readRealUid, readSignature, readVersion } from "./identity.js";
import { type DesfireKeyInfo, type DesfireKeySettings, KEY_SETTINGS } from "./key-settings.js";
import { DESFIRE_KEY, type DesfireKey, NEW_DESFIRE_KEY } from "./keys.js";
import { createDesfireStore, type DesfireNdefOptions, NDEF_OPTIONS } from "./ndef/store.js";
import { abort, commit } from "./transactions.js";
import { changeValue, readValue } from "./value-files.js";
import type { DesfireVersion } from "./version.js";

/** Options of {@link MifareDesfire}. */
export interface MifareDesfireOptions extends CardLockOptions {
  /** A card keeps to the framing of the first command after its activation. Default: `"wrapped"`. */
  readonly framing?: DesfireFraming | undefined;
  /**
   * `"iso"` reads and writes data files with `AD` and `8D`, which need EV2 or later and about a quarter of
   * the round trips. A write is then one command for every 208 bytes. Default: `"native"`.
   */
  readonly chaining?: DesfireChaining | undefined;
  /** Returns so many random bytes. Replace it only in tests. Default: `randomBytes` of `node:crypto`. */
  readonly random?: ((length: number) => Uint8Array) | undefined;
}

const DRIVER_OPTIONS: Shape<MifareDesfireOptions> = {
  fields: { lock: {}, framing: {}, chaining: {}, random: {} },
};

const DESFIRE_CALLS: Signatures<MifareDesfire> = {
  readVersion: takes(COMMAND_OPTIONS),
  readFreeMemory: takes(COMMAND_OPTIONS),
  readRealUid: takes(COMMAND_OPTIONS),
  readSignature: takes(COMMAND_OPTIONS),
  verifyOriginality: takes(COMMAND_OPTIONS),
  listApplications: takes(COMMAND_OPTIONS),
  listDfNames: takes(COMMAND_OPTIONS),
  selectApplication: takes(null, COMMAND_OPTIONS),
  createApplication: changes(null, APPLICATION, COMMAND_OPTIONS),
  deleteApplication: changesForGood(null, COMMAND_OPTIONS),
  authenticate: takes(null, DESFIRE_KEY, AUTHENTICATE_OPTIONS),
  readKeySettings: takes(COMMAND_OPTIONS),
  changeKeySettings: changes(KEY_SETTINGS, IRREVERSIBLE_OPTIONS),
  readKeyVersion: takes(null, COMMAND_OPTIONS),
  changeKey: changes(null, NEW_DESFIRE_KEY, CHANGE_KEY_OPTIONS),
  formatCard: changesForGood(COMMAND_OPTIONS),
  setConfiguration: changes(CONFIGURATION, IRREVERSIBLE_OPTIONS),
  setDefaultKey: changes(NEW_DESFIRE_KEY, COMMAND_OPTIONS),
  setAts: changes(null, IRREVERSIBLE_OPTIONS),
  listFiles: takes(COMMAND_OPTIONS),
  listIsoFileIds: takes(COMMAND_OPTIONS),
  createFile: changes(null, FILE_DEFINITION, COMMAND_OPTIONS),
  deleteFile: changesForGood(null, COMMAND_OPTIONS),
  readFileSettings: takes(null, COMMAND_OPTIONS),
  changeFileSettings: changes(null, PROTECTION, CHANGE_FILE_OPTIONS),
  readData: takes(null, READ_OPTIONS),
  writeData: changes(null, null, WRITE_OPTIONS),
  readValue: takes(null, FILE_OPTIONS),
  credit: changes(null, null, FILE_OPTIONS),
  debit: changes(null, null, FILE_OPTIONS),
  limitedCredit: changes(null, null, FILE_OPTIONS),
  readRecords: takes(null, RECORD_OPTIONS),
  writeRecord: changes(null, null, WRITE_OPTIONS),
  clearRecords: changes(null, COMMAND_OPTIONS),
  commitTransaction: changes(COMMAND_OPTIONS),
  abortTransaction: takes(COMMAND_OPTIONS),
  transaction: changes(null, COMMAND_OPTIONS),
};

/**
 * A MIFARE DESFire. It starts at the card level, which is application 0.
 *
 * A session ends when a command fails, when its own key is changed, and when other traffic reaches the card
 * through the same lock. Calls then reject with `AUTHENTICATION_FAILED`, without sending anything, until
 * {@link MifareDesfire.authenticate} or {@link MifareDesfire.selectApplication} succeeds. After other
 * traffic, the driver selects its application again by itself.
 *
 * @example
 * ```ts
 * const card = new MifareDesfire(link);
 * await card.createApplication(0x17, { keyType: "aes", keyCount: 2 });
 * await card.selectApplication(0x17);
 * const access = { read: 1, write: 1, readWrite: 1, change: 0 };
 * await card.createFile(0, { type: "standard", size: 32, mode: "enciphered", access });
 * await card.authenticate(1, { type: "aes", bytes: new Uint8Array(16) });
 * await card.writeData(0, "CAFE");
 * console.log(await card.readData(0, { length: 2 }));
 * ```
 */
export class MifareDesfire {
  /**
   * The message in the card's NDEF application. Each call ends the session. `format` creates that application,
   * or finishes or empties it, and touches no other. In native framing, only the application IDs of NXP's
   * AN11004 are found: 0x000001, and 0xEEEE10 for the first DESFire.
   */
  readonly ndef: Ndef<DesfireNdefOptions>;
  readonly #calls: CallQueue;
  readonly #chaining: DesfireChaining;
  readonly #newChannel: () => Channel;

  static {
    guardCalls(MifareDesfire.prototype, DESFIRE_CALLS);
  }

  constructor(link: ApduLink, options: MifareDesfireOptions = {}) {
    options = takeOptions("new MifareDesfire", DRIVER_OPTIONS, options);
    checkObject("options", options, '{ framing: "native" }');
    const { framing = "wrapped", chaining = "native", random = randomBytes, lock = new CardLock() } = options;
    if (typeof link?.transmit !== "function") throw invalid("link must have a transmit method.");
    if (typeof random !== "function") throw invalid("random must be a function.");
    if (typeof lock?.hold !== "function") throw invalid("lock must be a CardLock.");
    const framer = new Framer(link, checkChoice("framing", framing, ["wrapped", "native"]));
    this.#chaining = checkChoice("chaining", chaining, ["native", "iso"]);
    this.#newChannel = () => new Channel(framer, random);
    this.#calls = new CallQueue(lock, this.#newChannel());
    this.ndef = createNdef(
      createDesfireStore(link, framing, this.#newChannel),
      (work, options = {}) => this.#calls.runOutsideApplication("ndef", work, options),
      { options: NDEF_OPTIONS },
    );
  }

  /** Tells the exact product, its size, its UID and when it was made. */
  readVersion(options: CommandOptions = {}): Promise<DesfireVersion> {
    return this.#calls.run(readVersion, options);
  }

  /** Tells how many bytes are left for applications and files. Needs EV1 or later. */
  readFreeMemory(options: CommandOptions = {}): Promise<number> {
    return this.#calls.run(readFreeMemory, options);
  }

  /** Reads the real UID, enciphered, also from a card that shows a random one. Needs a session with any key. */
  readRealUid(options: CommandOptions = {}): Promise<Uint8Array> {
    return this.#calls.run(readRealUid, options);
  }

  /** Reads NXP's 56-byte signature of the UID. Needs EV2 or later. */
  readSignature(options: CommandOptions = {}): Promise<Uint8Array> {
    return this.#calls.run(readSignature, options);
  }

  /**
   * Tells whether an EV2 or EV3 carries NXP's signature of its UID. A clone can carry a copy of both. A card
   * that shows a random UID needs a session first.
   */
  verifyOriginality(options: CommandOptions = {}): Promise<boolean> {
    return this.#calls.run(isOriginal, options);
  }

  /** Lists the application IDs. The card level has to be selected. */
  listApplications(options: CommandOptions = {}): Promise<number[]> {
    return this.#calls.run(listApplications, options);
  }

  /**
   * Lists the applications that have an ISO ID, with their DF names. It ends the session first, because EV1
   * cards are reported to disable themselves when asked within one; so the card has to allow free listing.
   */
  listDfNames(options: CommandOptions = {}): Promise<DesfireDfName[]> {
    return this.#calls.runOutsideApplication(
      "listDfNames()",
      () => listDfNames(this.#newChannel(), options),
      options,
    );
  }

  /**
   * Selects an application, or with 0 the card level. That ends the session and drops uncommitted changes.
   *
   * @param id - 0 to 0xFFFFFF. It travels low byte first: 0x17 is `17 00 00`.
   */
  selectApplication(id: number, options: CommandOptions = {}): Promise<void> {
    return this.#calls.runOutsideTransaction("selectApplication()", selectApplication, id, options);
  }

  /**
   * Creates an application whose keys are all the card's default key. The card level has to be selected.
   *
   * @example
   * ```ts
   * await card.createApplication(0x17, { keyType: "aes", keyCount: 2, keySettings: { freeCreation: false } });
   * ```
   */
  createApplication(
    id: number,
    application: DesfireApplication,
    options: CommandOptions = {},
  ): Promise<void> {
    return this.#calls.run(createApplication, id, application, options);
  }

  /**
   * Deletes an application with its files, for good. Only {@link MifareDesfire.formatCard} gives the memory
   * back. Deleting the selected application ends the session and selects the card level.
   */
  deleteApplication(id: number, options: CommandOptions = {}): Promise<void> {
    return this.#calls.runOutsideTransaction("deleteApplication()", deleteApplication, id, options);
  }

  /**
   * Opens a session with a key of the selected application. Every scheme but `"ev2-non-first"` drops
   * uncommitted changes.
   *
   * @example
   * ```ts
   * await card.authenticate(0, { type: "des", bytes: "0000000000000000" }); // a factory card
   * await card.selectApplication(0x17);
   * await card.authenticate(1, { type: "aes", bytes: key }, { scheme: "ev2" });
   * ```
   */
  authenticate(keyNumber: number, key: DesfireKey, options: DesfireAuthenticateOptions = {}): Promise<void> {
    if (options?.scheme === "ev2-non-first") return this.#calls.run(authenticate, keyNumber, key, options);
    const call = 'authenticate(), unless its scheme is "ev2-non-first",';
    return this.#calls.runOutsideTransaction(call, authenticate, keyNumber, key, options);
  }

  /** Reads the key settings of the selected application, and the number and type of its keys. */
  readKeySettings(options: CommandOptions = {}): Promise<DesfireKeyInfo> {
    return this.#calls.run(readKeySettings, options);
  }

  /**
   * Replaces the key settings, in a session with the master key. Making `settingsChangeable` or
   * `masterKeyChangeable` false needs `irreversible`.
   *
   * @example
   * ```ts
   * await card.changeKeySettings({ ...(await card.readKeySettings()), freeCreation: false });
   * ```
   */
  changeKeySettings(settings: DesfireKeySettings, options: IrreversibleOptions = {}): Promise<void> {
    return this.#calls.run(changeKeySettings, settings, options);
  }

  /** Reads the version of a key, which tells without an attempt which of your keys the card has. */
  readKeyVersion(keyNumber: number, options: CommandOptions = {}): Promise<number> {
    return this.#calls.run(readKeyVersion, keyNumber, options);
  }

  /**
   * Replaces a key. Store the new one first: a lost key cannot be recovered, and after an error with
   * `outcomeUnknown` the card has either. Changing the session's own key ends the session. Only the card's
   * master key can take another cipher.
   *
   * @example
   * ```ts
   * const oldKey = { type: "aes", bytes: new Uint8Array(16) } as const;
   * await card.authenticate(0, oldKey);
   * await card.changeKey(1, { type: "aes", bytes: readKey, version: 1 }, { oldKey });
   * ```
   */
  changeKey(keyNumber: number, newKey: DesfireKey, options: DesfireChangeKeyOptions = {}): Promise<void> {
    return this.#calls.runOutsideTransaction("changeKey()", changeKey, keyNumber, newKey, options);
  }

  /** Erases every application, for good. The card's master key, which it needs, and its settings stay. */
  formatCard(options: CommandOptions = {}): Promise<void> {
    return this.#calls.runOutsideTransaction("formatCard()", formatCard, options);
  }

  /** Disables formatting or hides the UID, for good. Needs the card's master key and `irreversible`. */
  setConfiguration(configuration: DesfireConfiguration, options: IrreversibleOptions = {}): Promise<void> {
    return this.#calls.run(setConfiguration, configuration, options);
  }

  /** Sets the key that new applications start with, instead of zeros. Needs the card's master key. */
  setDefaultKey(key: DesfireKey, options: CommandOptions = {}): Promise<void> {
    return this.#calls.run(setDefaultKey, key, options);
  }

  /**
   * Replaces the card's answer to select. Needs the card's master key, and `irreversible` because readers may
   * never get past a wrong one.
   *
   * @param ats - With its length byte and without a CRC, such as `"06 75 77 81 02 80"`.
   */
  setAts(ats: BytesLike, options: IrreversibleOptions = {}): Promise<void> {
    return this.#calls.run(setAts, ats, options);
  }

  /** Lists the file numbers of the selected application. */
  listFiles(options: CommandOptions = {}): Promise<number[]> {
    return this.#calls.run(listFiles, options);
  }

  /**
   * Lists the ISO IDs of its files. In native framing and without a session, a lone ID of 0x0090 looks like a
   * reader's status word and is missed.
   */
  listIsoFileIds(options: CommandOptions = {}): Promise<number[]> {
    return this.#calls.run(listIsoFileIds, options);
  }

  /**
   * Creates a file, numbered from 0 to 31, in the selected application.
   *
   * @example
   * ```ts
   * const access = { read: 1, write: 1, readWrite: 2, change: 0 };
   * await card.createFile(1, { type: "value", lowerLimit: 0, upperLimit: 10_000, mode: "mac", access });
   * await card.createFile(2, { type: "cyclic", recordSize: 16, maxRecords: 11, mode: "mac", access });
   * ```
   */
  createFile(file: number, definition: DesfireFile, options: CommandOptions = {}): Promise<void> {
    return this.#calls.run(createFile, file, definition, options);
  }

  /** Deletes a file, for good. Only {@link MifareDesfire.formatCard} gives the memory back. */
  deleteFile(file: number, options: CommandOptions = {}): Promise<void> {
    return this.#calls.run(deleteFile, file, options);
  }

  /** Reads a file's type, size, mode and access rights, and as `extras` whatever else the card reports. */
  readFileSettings(file: number, options: CommandOptions = {}): Promise<DesfireFileSettings> {
    return this.#calls.run(readFileSettings, file, options);
  }

  /**
   * Replaces a file's mode and access rights. Setting `access.change` to `"never"` needs `irreversible`. The
   * command itself travels enciphered, or plain if the right to change is free.
   *
   * SDM and other `extras` stay as they are unless `protection` has its own. Keeping them takes the file's
   * present settings. With a stated `mode` and a key other than 0 those are not asked for, since a refusal
   * would end the session: pass on what {@link MifareDesfire.readFileSettings} returned.
   *
   * @example
   * ```ts
   * const settings = await card.readFileSettings(2);
   * await card.changeFileSettings(2, { ...settings, access: { ...settings.access, write: 0 } });
   * ```
   */
  changeFileSettings(
    file: number,
    protection: DesfireProtection,
    options: DesfireFileOptions & IrreversibleOptions = {},
  ): Promise<void> {
    return this.#calls.run(changeFileSettings, file, protection, options);
  }

  /**
   * Reads a standard or backup file, by default all of it.
   *
   * @example
   * ```ts
   * const name = await card.readData(0, { offset: 16, length: 32 });
   * ```
   */
  readData(file: number, options: DesfireReadOptions = {}): Promise<Uint8Array> {
    return this.#calls.run(readData, file, this.#chaining, options);
  }

  /**
   * Writes to a standard file at once, or to a backup file with the next commit.
   *
   * @example
   * ```ts
   * await card.writeData(0, new TextEncoder().encode("Ada"), { offset: 16 });
   * ```
   */
  writeData(file: number, data: BytesLike, options: DesfireWriteOptions = {}): Promise<void> {
    return this.#calls.run(write, file, data, this.#chaining, options);
  }

  /** Reads the committed value of a value file. */
  readValue(file: number, options: DesfireFileOptions = {}): Promise<number> {
    return this.#calls.run(readValue, file, options);
  }

  /** Adds to a value file with the next commit. */
  credit(file: number, amount: number, options: DesfireFileOptions = {}): Promise<void> {
    return this.#calls.run(changeValue, "Credit", file, amount, options);
  }

  /** Subtracts from a value file with the next commit. */
  debit(file: number, amount: number, options: DesfireFileOptions = {}): Promise<void> {
    return this.#calls.run(changeValue, "Debit", file, amount, options);
  }

  /** Gives back, with the next commit, at most what the last transaction with a debit took. */
  limitedCredit(file: number, amount: number, options: DesfireFileOptions = {}): Promise<void> {
    return this.#calls.run(changeValue, "LimitedCredit", file, amount, options);
  }

  /** Reads committed records, oldest first; by default all of them, and `[]` if there are none. */
  readRecords(file: number, options: DesfireRecordOptions = {}): Promise<Uint8Array[]> {
    return this.#calls.run(readRecords, file, options);
  }

  /** Writes into the record that the next commit adds. A transaction adds one record to a file at most. */
  writeRecord(file: number, data: BytesLike, options: DesfireWriteOptions = {}): Promise<void> {
    return this.#calls.run(write, file, data, "record", options);
  }

  /** Empties a record file with the next commit. */
  clearRecords(file: number, options: CommandOptions = {}): Promise<void> {
    return this.#calls.run(clearRecords, file, options);
  }

  /**
   * Makes the changes to backup, value and record files take effect, all or none. If the card has dropped some
   * of them, after an error or other traffic, it commits nothing and rejects with `CARD_REFUSED`. After an error
   * with `outcomeUnknown` it is not sent again: read the card to learn what happened.
   */
  commitTransaction(options: CommandOptions = {}): Promise<void> {
    return this.#calls.runOutsideTransaction("commitTransaction()", commit, options);
  }

  /** Drops the changes that this object has made since the last commit. */
  abortTransaction(options: CommandOptions = {}): Promise<void> {
    return this.#calls.runOutsideTransaction("abortTransaction()", abort, options);
  }

  /**
   * Holds the card while `work` calls this object, and commits afterwards. If `work` or any of its calls
   * fails, it aborts instead. Changes that were already pending share that fate; standard files take no part.
   * Select and authenticate beforehand. Anything else that `work` does with this card, such as a raw exchange,
   * is refused. So is a change that `work` makes after the transaction has ended.
   *
   * @example
   * ```ts
   * await card.transaction(async () => {
   *   await card.debit(1, 250);
   *   await card.writeRecord(2, receipt);
   * });
   * ```
   */
  transaction<T>(work: () => Promise<T>, options: CommandOptions = {}): Promise<T> {
    return this.#calls.transaction(work, options);
  }
}
