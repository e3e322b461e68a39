import {
  type ApduLink,
  COMMAND_OPTIONS,
  type CommandOptions,
  checkInteger,
  isNfcError,
  PROGRESS_OPTIONS,
  type ProgressOptions,
  type Shape,
} from "@acr122l/core";
import { createType4Store, type NdefStore } from "@acr122l/nfc-tags";
import { withUnknownOutcome } from "../../common/outcome.js";
import type { Channel } from "../channel.js";
import { DesfireError } from "../desfire-error.js";
import type { DesfireFraming } from "../framer.js";
import { DESFIRE_KEY, type DesfireKey, isDesfireKey, parseKey } from "../keys.js";
import { createNdefApplication } from "./create.js";
import { NativeType4Link } from "./native-link.js";

/** Options of a DESFire's `ndef` calls. Only `format` uses the key and the size, and only to create the application. */
export interface DesfireNdefOptions extends CommandOptions, ProgressOptions {
  /** The card's master key, if the card lets nobody else create applications. A factory card needs none. */
  readonly masterKey?: DesfireKey | undefined;
  /**
   * The size of the NDEF file, 5 to 32,768 bytes, of which the message's length takes two. Only a format of
   * the whole card gives that memory back. Default: 2,048, or what the card has left if that is less.
   */
  readonly size?: number | undefined;
}

export const NDEF_OPTIONS: Shape<DesfireNdefOptions> = {
  fields: {
    ...COMMAND_OPTIONS.fields,
    ...PROGRESS_OPTIONS.fields,
    masterKey: { holds: DESFIRE_KEY, also: ["piccMasterKey", ["key", isDesfireKey]] },
    size: { also: ["fileSize", "capacity"], common: true },
  },
};

export function createDesfireStore(
  link: ApduLink,
  framing: DesfireFraming,
  newChannel: () => Channel,
): NdefStore<DesfireNdefOptions> {
  // Each call starts by selecting, so none needs what an earlier one knew.
  const type4 = () => createType4Store(framing === "wrapped" ? link : new NativeType4Link(newChannel()));
  return {
    read: (options) => type4().read(options),
    write: (message, options) => type4().write(message, options),
    info: (options) => type4().info(options),
    async format(options = {}) {
      const masterKey =
        options.masterKey === undefined ? undefined : parseKey(options.masterKey, "masterKey");
      const size = options.size === undefined ? undefined : checkInteger("size", options.size, 5, 0x8000);
      const empty = () => type4().write(new Uint8Array(), options);
      try {
        await empty();
      } catch (error) {
        // A capability container that was created but not yet written is malformed, unless it is all zeros.
        if (!isNfcError(error, "NOT_FORMATTED", "MALFORMED_DATA") || error.outcomeUnknown) throw error;
        const { signal, timeoutMs } = options;
        const channel = newChannel();
        await createNdefApplication(channel, { masterKey, size }, { signal, timeoutMs })
          .then(empty)
          .catch((failure: unknown) => {
            if (!channel.hasChangedCard || failure instanceof DesfireError) throw failure;
            throw withUnknownOutcome(
              failure,
              "The card has some or all of its NDEF application. Format it again to finish that.",
            );
          });
      }
    },
  };
}
