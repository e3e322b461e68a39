import { checkFlag, concatBytes, NfcError, type Shape } from "@acr122l/core";
import { range, sameBytes } from "../common/bytes.js";
import { invalid } from "../common/checks.js";
import { knownBytes } from "../common/dump-bytes.js";
import { orRefusal } from "../common/outcome.js";
import { notReadBack, type Outcome, RestoreLog, type RestoreReport } from "../common/restore-report.js";
import { PACK_LENGTH, reverseHalves, ULTRALIGHT_OPTIONS, type UltralightOptions } from "./authentication.js";
import { requireRoom } from "./confirm.js";
import { checkUltralightDump, type UltralightDump } from "./dump-data.js";
import { isUnknown, type Tag, unsupported } from "./identify.js";
import {
  BITS_MAY_BE_SET,
  hasBits,
  lockedPagesOf,
  lockPagesOf,
  oneWayBits,
  requireKnownLocks,
  setBits,
} from "./locks.js";
import { readPage, readPages, tryPages, writePage } from "./pages.js";
import {
  FIRST_USER_PAGE,
  OTP_PAGE,
  PAGE_LENGTH,
  secretPagesOf,
  Tamper,
  ULTRALIGHT_LAYOUTS,
  type UltralightLayout,
  type UltralightModel,
} from "./products.js";
import { type Config, protectionOf, readConfig, reconfigure, secretPages } from "./protection.js";
import { unknownLayout } from "./recognize.js";
import type { Secret } from "./session.js";

/** Options of an Ultralight's `restore`. Each flag needs a dump of the same product as the tag. */
export interface UltralightRestoreOptions extends UltralightOptions {
  /** Also set the one-time bits of page 3, the capability container. Default: false. */
  readonly otp?: boolean | undefined;
  /** Also write the configuration, with the password or key if the dump has it. Default: false. */
  readonly configuration?: boolean | undefined;
  /** Also set the lock bits, last of all, and accept a locked configuration. Default: false. */
  readonly locks?: boolean | undefined;
}

const isSwitch = (value: unknown) => typeof value === "boolean";

export const RESTORE_OPTIONS: Shape<UltralightRestoreOptions> = {
  fields: {
    ...ULTRALIGHT_OPTIONS.fields,
    otp: { also: ["otpBits"], forGood: true },
    configuration: { also: [["config", isSwitch]], forGood: true },
    locks: { also: ["lockBits", "lockBytes"], forGood: true },
  },
};

/** A dump that has been checked, and what to do with it. */
export interface RestorePlan {
  readonly model: UltralightModel;
  readonly layout: UltralightLayout;
  readonly pages: readonly (Uint8Array | undefined)[];
  readonly otp: boolean;
  readonly configuration: boolean;
  readonly locks: boolean;
}

export function planRestore(dump: UltralightDump, options: UltralightRestoreOptions): RestorePlan {
  checkUltralightDump(dump);
  const pages = dump.pages.map(knownBytes);
  const plan = {
    model: dump.product,
    layout:
      dump.product === "unknown-type2"
        ? layoutOfUnknown(pages, dump.version)
        : ULTRALIGHT_LAYOUTS[dump.product],
    pages,
    otp: checkFlag("otp", options.otp ?? false),
    configuration: checkFlag("configuration", options.configuration ?? false),
    locks: checkFlag("locks", options.locks ?? false),
  };
  const config = plan.configuration && !plan.locks && configOf(plan);
  if (config && locksForGood(config, plan.layout)) {
    throw new NfcError("IRREVERSIBLE", "The dump's configuration would lock itself for good.", {
      cure: { options: ["locks"], advice: "Pass locks as well if that is what you want." },
    });
  }
  return plan;
}

/** Judges the dump as its tag was judged, which showed no more than the known pages, and its password as zeros. */
function layoutOfUnknown(pages: RestorePlan["pages"], version: Uint8Array | undefined): UltralightLayout {
  const blank = new Uint8Array(PAGE_LENGTH);
  const withSecrets = unknownLayout([...pages.slice(0, -2), blank, blank], version);
  const shown = pages.slice(0, pages.findLastIndex(Boolean) + 1);
  const layout = withSecrets.secretPage ? withSecrets : unknownLayout(shown, version);
  return { ...layout, pages: pages.length, lastUserPage: layout.lastStatedPage ?? layout.lastUserPage };
}

function locksForGood(config: Config, layout: UltralightLayout): boolean {
  const locksTamperMessage = layout.tamperPage !== undefined && (config[Tamper.byte] ?? 0) & Tamper.locked;
  return protectionOf(config, layout).configurationLocked || Boolean(locksTamperMessage);
}

export function checkFits(tag: Tag, plan: RestorePlan): void {
  const { layout, model } = tag;
  const mismatch = `The dump is of another product (${plan.layout.name}) than the tag (${layout.name})`;
  if (plan.layout.lastUserPage > (layout.lastStatedPage ?? layout.lastUserPage))
    throw invalid(`${mismatch}, and does not fit.`);
  if (plan.model !== model && (plan.otp || plan.configuration || plan.locks)) {
    throw invalid(`${mismatch}.`, {
      without: ["otp", "configuration", "locks"],
      advice: "Restore it without otp, configuration and locks.",
    });
  }
  // Two unknown tags need not be of one product.
  if (plan.otp && isUnknown(tag)) throw unsupported(tag, "the size of the dump's tag");
  if (plan.configuration && layout.partlyKnown) throw unsupported(tag, "the usual configuration");
  if (plan.locks) requireKnownLocks(tag);
}

/** What cannot be undone comes after the data, and is held back once anything has been refused. */
export function restoreTag(tag: Tag, plan: RestorePlan, options: UltralightOptions): Promise<RestoreReport> {
  const secret = plan.configuration && secretIn(plan) && tag.layout.protection;
  const note =
    "Before that, the tag took one-time bits or settings from the dump. Repeat the call to finish it" +
    (secret ? `, and keep both the tag's old ${secret} and the dump's.` : ".");
  return tag.session.selection.inStages(note, () => restoreAll(tag, plan, options));
}

async function restoreAll(
  tag: Tag,
  plan: RestorePlan,
  { onProgress }: UltralightOptions,
): Promise<RestoreReport> {
  const { layout, pages } = plan;
  const log = new RestoreLog((done) => onProgress?.(done, layout.pages));
  const isHeldBack = () => log.anyRefused(range(0, layout.pages));
  const restoreBits = async (group: readonly number[], asked: boolean) => {
    const outcomes = new Map<number, Outcome | NfcError>(group.map((page) => [page, "not-asked"]));
    const setAll = async () => {
      let isRefused = isHeldBack();
      for (const page of group) {
        const content = pages[page];
        if (!content) outcomes.set(page, "unknown");
        else
          outcomes.set(page, isRefused ? "refused" : await orRefusal(restoreOneWayPage(tag, page, content)));
        isRefused ||= outcomes.get(page) instanceof NfcError;
      }
    };
    if (asked) await tag.session.selection.asOneChange(BITS_MAY_BE_SET, setAll);
    // Only now, since the progress callback may throw.
    for (const [page, outcome] of outcomes) log.note(page, outcome);
  };

  const configPages =
    layout.configPage === undefined
      ? []
      : [layout.configPage, layout.configPage + 1, ...secretPagesOf(layout)];
  const restorable = [...lockPagesOf(layout), ...range(OTP_PAGE, layout.lastUserPage + 1), ...configPages];
  for (const page of range(0, layout.pages)) if (!restorable.includes(page)) log.note(page, "never");
  await restoreUserPages(tag, plan, log);
  await restoreBits([OTP_PAGE], plan.otp);
  const outcomes = !plan.configuration
    ? "not-asked"
    : isHeldBack()
      ? "refused"
      : await orRefusal(restoreConfig(tag, plan));
  for (const [index, page] of configPages.entries()) {
    log.note(page, Array.isArray(outcomes) ? (outcomes[index] ?? "unknown") : outcomes);
  }
  await restoreBits(lockPagesOf(layout), plan.locks);
  return log.finish();
}

async function restoreUserPages(tag: Tag, { layout, pages }: RestorePlan, log: RestoreLog): Promise<void> {
  const lastNeeded = Math.max(layout.lastUserPage, tag.layout.dynamicLockPage ?? 0);
  const before = await tryPages(tag, 0, lastNeeded + 1);
  if (before.refusal?.code === "EXCHANGE_FAILED") throw before.refusal;
  if (before.refusal) await requireRoom(tag, layout.lastUserPage, before.pages);
  // Writing to a locked page would end the authentication that the other pages may need.
  const locked = lockedPagesOf(tag.layout, (page) => before.pages[page]);
  const written: number[] = [];
  let refusal: NfcError | undefined;
  for (const page of range(FIRST_USER_PAGE, layout.lastUserPage + 1)) {
    const [data, found] = [pages[page], before.pages[page]];
    if (!data) log.note(page, "unknown");
    else if (found && sameBytes(found, data)) log.note(page, "unchanged");
    else if (locked.includes(page)) {
      log.note(
        page,
        new NfcError("CARD_REFUSED", `Page ${page} of the tag is locked for good. Use another tag.`),
      );
    } else {
      // Protection runs to the end of memory, so one refusal stands for the rest.
      refusal ??= found ? (await orRefusal(writePage(tag, page, data))) || undefined : before.refusal;
      if (!refusal) written.push(page);
      log.note(page, refusal ?? "written");
    }
  }
  const [first, last] = [written[0], written.at(-1)];
  if (first === undefined || last === undefined) return;
  const after = await readPages(tag, first, last + 1 - first);
  const wrong = written.filter((page) => !sameBytes(after[page - first] ?? [], pages[page] ?? []));
  if (wrong.length > 0) throw notReadBack("page", wrong);
}

async function restoreOneWayPage(tag: Tag, page: number, content: Uint8Array): Promise<Outcome> {
  // More locks than the dump's do no harm, but a mixture of two capability containers would be wrong for good.
  if (page === OTP_PAGE && !hasBits(content, await readPage(tag, page))) {
    throw new NfcError(
      "CARD_REFUSED",
      "Page 3 of the tag has bits set that the dump's has not, and they never clear.",
    );
  }
  return (await setBits(tag, page, oneWayBits(page, content))) ? "written" : "unchanged";
}

/** Gives the outcomes from the first configuration page on. Pages past the end of the list are unknown. */
async function restoreConfig(tag: Tag, plan: RestorePlan): Promise<Outcome[]> {
  const config = configOf(plan);
  const secret = secretIn(plan);
  if (!config || (!secret && protectionOf(config, plan.layout).fromPage !== undefined)) return [];
  const before = await readConfig(tag);
  await reconfigure(tag, before, config, secret);
  const outcomeAt = (start: number): Outcome =>
    sameBytes(before.subarray(start, start + PAGE_LENGTH), config.subarray(start, start + PAGE_LENGTH))
      ? "unchanged"
      : "written";
  return [
    outcomeAt(0),
    outcomeAt(PAGE_LENGTH),
    ...(secret ? secretPages(secret).map((): Outcome => "written") : []),
  ];
}

function configOf({ layout: { configPage }, pages }: RestorePlan): Config | undefined {
  const [first, second] = configPage === undefined ? [] : pages.slice(configPage);
  return first && second && concatBytes(first, second);
}

function secretIn({ layout, pages }: RestorePlan): Secret | undefined {
  const stored = secretPagesOf(layout).map((page) => pages[page]);
  if (layout.protection === "key") {
    return stored.every((page) => page !== undefined)
      ? { bytes: reverseHalves(concatBytes(...stored)) }
      : undefined;
  }
  const [bytes, pack] = stored;
  return bytes && { bytes, ...(pack && { pack: pack.slice(0, PACK_LENGTH) }) };
}
