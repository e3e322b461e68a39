import { isNfcError, NfcError, type Shape } from "@acr122l/core";
import { createNdef, createTlvStore, type Ndef, type NdefStore } from "@acr122l/nfc-tags";
import { FORMAT_FIRST } from "../common/cures.js";
import { hasMadKey, readDirectory } from "./directory.js";
import {
  CLASSIC_OPTIONS,
  type ClassicOptions,
  givenKeys,
  type KeyLists,
  Keyring,
  MAD_KEY,
  NDEF_KEY,
  only,
} from "./keys.js";
import { ndefSectorsOf } from "./mad.js";
import { openArea, withoutProprietary } from "./ndef-area.js";
import { format } from "./ndef-format.js";
import type { ClassicSession } from "./session.js";
import { readTrailer } from "./trailer.js";

/** Options of a Classic's `ndef`. The published keys are tried besides any that are given. */
export interface ClassicNdefOptions extends ClassicOptions {
  /**
   * For `format`: the sectors to use. Default: those that the directory gives to NDEF, else those that it
   * calls free; on a card without a directory, all.
   */
  readonly sectors?: readonly number[] | undefined;
}

const NDEF_OPTIONS: Shape<ClassicNdefOptions> = {
  fields: { ...CLASSIC_OPTIONS.fields, sectors: { also: ["sectorList", "sectorNumbers", "ndefSectors"] } },
};

export function createClassicNdef(session: ClassicSession): Ndef<ClassicNdefOptions> {
  return createNdef<ClassicNdefOptions>(
    {
      read: (options = {}) => inArea(session, options, "read", (store) => store.read(options)),
      write: (message, options = {}) =>
        inArea(session, options, "write", (store) => store.write(message, options)),
      info: (options = {}) => inArea(session, options, "write", (store) => store.info(options)),
      format: (options = {}) => format(session, givenKeys(options), options),
    },
    (work, options = {}) => session.selection.hold(options, work),
    { options: NDEF_OPTIONS, formatsForGood: true },
  );
}

/** Proprietary sectors may come before the message. They are rare, so only a call that fails looks for them. */
async function inArea<Result>(
  session: ClassicSession,
  options: ClassicNdefOptions,
  purpose: "read" | "write",
  work: (store: NdefStore) => Promise<Result>,
): Promise<Result> {
  const given = givenKeys(options);
  const listed = await findNdefSectors(session, given);
  const keys = new Keyring(only("A", NDEF_KEY), given);
  const workIn = (sectors: readonly number[]) =>
    work(createTlvStore(() => openArea(session, sectors, keys, purpose)));
  try {
    return await workIn(listed);
  } catch (error) {
    const mayBeProprietary =
      isNfcError(error, "AUTHENTICATION_FAILED", "CARD_REFUSED", "READ_ONLY") || findsNoMessage(error);
    if (!mayBeProprietary || (isNfcError(error) && error.outcomeUnknown)) throw error;
    const rest = await withoutProprietary(session, listed);
    if (rest.length === 0 || rest.length === listed.length) throw error;
    // If the rest holds no message, it lies in a sector that was left out.
    return workIn(rest).catch((second: unknown) => Promise.reject(findsNoMessage(second) ? error : second));
  }
}

function findsNoMessage(error: unknown): boolean {
  return isNfcError(error, "NOT_FORMATTED", "MALFORMED_DATA");
}

async function findNdefSectors(session: ClassicSession, given: KeyLists): Promise<number[]> {
  const newKeys = () => new Keyring(only("A", MAD_KEY), given);
  let keys = newKeys();
  const notFormatted = (reason: string, cause?: unknown) =>
    new NfcError("NOT_FORMATTED", `The card has no NDEF area: ${reason}.`, {
      cause,
      cure: FORMAT_FIRST,
    });
  // Only sector 0: once that announces a second part, a closed sector 16 is no sign of a blank card.
  const trailer = await readTrailer(session, 0, keys).catch(async (error: unknown) => {
    if (!isNfcError(error, "AUTHENTICATION_FAILED")) throw error;
    // The keyring has given up on the sector.
    keys = newKeys();
    if (await hasMadKey(session)) return readTrailer(session, 0, keys);
    throw notFormatted("the published key of the application directory does not fit", error);
  });
  const directory = await readDirectory(session, keys, trailer);
  if (!directory) throw notFormatted("it has no application directory");
  const sectors = ndefSectorsOf(directory.mad);
  if (sectors.length === 0) throw notFormatted("its application directory gives no sector to NDEF");
  return sectors;
}
