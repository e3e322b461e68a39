import { type ApduLink, guardCalls, isNfcError, NfcError, type ProgressOptions } from "@acr122l/core";
import { type NdefStore, STORE_CALLS } from "../ndef.js";
import { noSpace, readOnly } from "../ndef-errors.js";
import { bigEndian } from "../numbers.js";
import { runSteps, runsOf } from "../steps.js";
import { damagedCapability, type NdefFile } from "./capability.js";
import { Selection } from "./selection.js";
import { MAX_PIECE_LENGTH, Session } from "./session.js";

interface Update {
  readonly offset: number;
  readonly data: Uint8Array;
}

/** An offset has 15 bits. */
const REACH = 0x8000;

/**
 * The NDEF store of a Type 4 tag: the NDEF application of an ISO 14443-4 card, in mapping 1.0, 2.0 or 3.0.
 * Each call selects the application and its file anew, and leaves them selected.
 *
 * Its `format` only empties an NDEF file that exists. No standard command creates one.
 */
export function createType4Store(link: ApduLink): NdefStore {
  return guardCalls(createSelectingStore(link, new Selection()), STORE_CALLS, "store");
}

/** Like {@link createType4Store}, for a driver that tells `selection` what else is sent to the card. */
export function createSelectingStore(link: ApduLink, selection: Selection): NdefStore {
  const open = async (options: ProgressOptions | undefined) => {
    const session = new Session(link, options);
    if (selection.kept) return { session, file: selection.kept };
    selection.forget();
    const file = await session.selectNdefFile();
    selection.noticeFile(file);
    return { session, file };
  };
  const write = async (message: Uint8Array, options: ProgressOptions | undefined) => {
    const { session, file } = await open(options);
    const obstacle = obstacleTo(file, message);
    if (obstacle) {
      // Many phone apps give their CC again only after the length has been read, which Android always does.
      await session.readMessageLength(file).catch(() => {});
      throw obstacle;
    }
    const updates = planUpdates(file, message);
    await runSteps(updates, options, (update) =>
      session.update(update.offset, update.data).catch((error: unknown) => {
        const isRefused = isNfcError(error, "CARD_REFUSED") && !error.outcomeUnknown;
        throw isRefused && update === updates[0] && file.writeAccess === "proprietary"
          ? locked(error)
          : error;
      }),
    );
  };
  return {
    async read(options) {
      const { session, file } = await open(options);
      const length = await session.readMessageLength(file);
      if (length > capacityOf(file)) throw outOfReach("The card's message");
      return session.readMessage(file, length);
    },
    write,
    async format(options) {
      await write(new Uint8Array(), options).catch((error: unknown) => {
        if (!isNfcError(error, "NOT_FORMATTED")) throw error;
        throw new NfcError(
          "UNSUPPORTED",
          "The card has no NDEF file to empty, and no standard command creates one. Use the driver for " +
            "the product, such as DESFire, or its issuer's tools.",
          { cause: error },
        );
      });
    },
    async info(options) {
      const { session, file } = await open(options);
      const length = await session.readMessageLength(file);
      const writable = file.writeAccess === "anyone" && !obstacleTo(file, new Uint8Array());
      return { capacity: capacityOf(file), length, writable };
    },
  };
}

function capacityOf({ size, lengthSize }: NdefFile): number {
  return Math.min(size, REACH) - lengthSize;
}

/** Proprietary access is no obstacle: only the card knows whether the caller has authenticated. */
function obstacleTo(file: NdefFile, { length }: Uint8Array): NfcError | undefined {
  if (file.writeAccess === "nobody") return readOnly("the card's NDEF file is marked read-only");
  if (length > file.size - file.lengthSize) return noSpace(length, capacityOf(file));
  if (length > capacityOf(file)) return outOfReach("Nothing was written. The message");
  if (file.maxWriteLength >= file.lengthSize) return undefined;
  return damagedCapability("does not let the length be written in one piece");
}

/** Length zero, the message, then its length, each by itself: phone apps take a longer write at 0 for a whole file. */
function planUpdates({ lengthSize, maxWriteLength }: NdefFile, message: Uint8Array): Update[] {
  const setLength = (length: number) => ({ offset: 0, data: Uint8Array.from(bigEndian(length, lengthSize)) });
  if (message.length === 0) return [setLength(0)];
  const pieces = runsOf(0, message.length, Math.min(maxWriteLength, MAX_PIECE_LENGTH)).map(
    ({ start, end }) => ({ offset: lengthSize + start, data: message.subarray(start, end) }),
  );
  return [setLength(0), ...pieces, setLength(message.length)];
}

function locked(cause: NfcError): NfcError {
  return new NfcError(
    "READ_ONLY",
    "Nothing was written: the card's NDEF file is protected by a password or key. Authenticate first.",
    { cause },
  );
}

function outOfReach(subject: string): NfcError {
  return new NfcError(
    "UNSUPPORTED",
    `${subject} runs past 32 KiB, where this driver cannot address the file.`,
  );
}
