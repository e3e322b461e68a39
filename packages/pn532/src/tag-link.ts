import {
  type CommandOptions,
  checkChoice,
  checkInteger,
  checkObject,
  NfcError,
  type Shape,
  type TagLink,
  toBytes,
  toHex,
} from "@acr122l/core";
import { FelicaTiming } from "./felica-timing.js";
import { Pn532Error } from "./status.js";
import { TARGET_TYPES, type Target, type TargetFilter } from "./targets.js";
import type { ExchangeTimeout } from "./timeouts.js";
import { Code, type Wire } from "./wire.js";

/** Which card a {@link TagLink} is for: a listed target, or what is known of one that somebody else listed. */
export type TagIdentity = Pick<Target, "type" | "number" | "uid"> & {
  /** For FeliCa, the system whose IDm the `uid` is. Default: the first. */
  readonly systemCode?: number | undefined;
  /** For FeliCa, the PMm, which has its response times. Default: the link polls for it when it needs it. */
  readonly pmm?: Uint8Array | undefined;
};

export const TAG_IDENTITY: Shape<TagIdentity> = {
  name: "target",
  fields: { type: {}, number: {}, uid: {}, systemCode: {}, pmm: {} },
};

/** The chip's number for each card that it has, by UID in hex. Undefined until we list cards ourselves. */
export type Listing = ReadonlyMap<string, number> | undefined;

/** What a tag link needs of the chip. */
export interface TagLinkChip {
  readonly wire: Wire;
  readonly timeout: ExchangeTimeout;
  /** Runs `work` with the chip to itself. */
  hold<T>(options: CommandOptions | undefined, work: (listing: Listing) => Promise<T>): Promise<T>;
  /** @param isBounded - Whether the chip's retries are known to be limited already. */
  list(filter: TargetFilter, options: CommandOptions | undefined, isBounded: boolean): Promise<Target[]>;
}

export function createTagLink({ wire, timeout, hold, list }: TagLinkChip, target: TagIdentity): TagLink {
  const { type, number: firstNumber, systemCode } = checkObject("target", target);
  checkChoice("type", type, TARGET_TYPES);
  checkInteger("number", firstNumber, 1, 2);
  const uid = toBytes(target.uid, "uid");
  const name = toHex(uid);
  const pmm = target.pmm && toBytes(target.pmm, "pmm");
  const felica = type.startsWith("felica") ? new FelicaTiming(timeout, pmm, systemCode) : undefined;
  let isGone = false;
  /** In a run of refusals, as in a search for keys, only the first `reselect` has to limit the retries. */
  let last: "selected" | "refused after selecting" | "other" = "other";

  const inTime: FelicaTiming["send"] = (frame, options, send) =>
    felica ? felica.send(frame, options, send) : send(frame, 0);

  const toCard = (
    send: (number: number, hasNeighbour: boolean) => Promise<Uint8Array>,
    options: CommandOptions | undefined,
  ) =>
    hold(options, async (listing) => {
      // Each listing gives the numbers out afresh, so ours may be another card's by now.
      const number = listing ? listing.get(name) : firstNumber;
      if (number === undefined) throw isGone ? removed() : notSelected();
      const wasJustSelected = last === "selected";
      last = "other";
      return send(number, (listing?.size ?? 1) > 1).catch((cause) => {
        if (wasJustSelected && cause instanceof Pn532Error && cause.statusName === "AUTHENTICATION_FAILED") {
          last = "refused after selecting";
        }
        if (!(cause instanceof Pn532Error && cause.statusName === "WRONG_CONTEXT")) throw cause;
        throw notSelected(cause);
      });
    });

  return {
    uid,
    maxFrameLength: wire.maxDataLength,
    async exchange(command, options) {
      const bytes = toBytes(command, "The command");
      return toCard(
        (number) => inTime(bytes, options, (data, busyMs) => wire.exchange(number, data, options, busyMs)),
        options,
      );
    },
    async transceive(frame, options) {
      const bytes = toBytes(frame, "The frame");
      return toCard(async (number, hasNeighbour) => {
        // A raw frame has no target number: it goes to whichever card is selected.
        if (hasNeighbour) (await wire.send(Code.InSelect, [number], options)).status();
        return inTime(bytes, options, (data, busyMs) => wire.communicateThru(data, options, busyMs));
      }, options);
    },
    async reselect(options) {
      const isBounded = last === "refused after selecting";
      last = "other";
      const [found] = await list(
        type === "type-a" ? { type, uid } : { type, systemCode },
        options,
        isBounded,
      );
      isGone = !found || toHex(found.uid) !== name;
      if (isGone) throw removed();
      last = "selected";
      if (felica && found && "pmm" in found) felica.pmm = found.pmm;
    },
  };
}

function removed(): NfcError {
  return new NfcError("CARD_REMOVED", "The card has left the field; present it again.");
}

function notSelected(cause?: unknown): NfcError {
  return new NfcError("EXCHANGE_FAILED", "The card is not selected. Select it again.", { cause });
}
