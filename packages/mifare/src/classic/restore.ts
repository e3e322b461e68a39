import { checkFlag, NfcError, type Shape } from "@acr122l/core";
import { range, sameBytes } from "../common/bytes.js";
import { invalid } from "../common/checks.js";
import { type DumpBytes, isBlank, knownBytes, xorOf } from "../common/dump-bytes.js";
import { orRefusal, whileUnconfirmed } from "../common/outcome.js";
import { notReadBack, type Outcome, RestoreLog, type RestoreReport } from "../common/restore-report.js";
import { type ClassicDump, checkClassicDump, keyIn } from "./dump-data.js";
import { identifyToReach, largestProduct } from "./identify.js";
import {
  CLASSIC_OPTIONS,
  type ClassicOptions,
  givenKeys,
  type KeyLists,
  Keyring,
  only,
  PUBLISHED_KEYS,
} from "./keys.js";
import { CLASSIC_LAYOUTS, type ClassicLayout, dataBlocksOf, TRAILER, trailerBlockOf } from "./layout.js";
import { tryBlock, tryBlocks } from "./read.js";
import type { ClassicSession } from "./session.js";
import { type CheckedTrailer, checkTrailer, writeTrailer } from "./trailer.js";
import { applyChange, blockWrite, writeBlock } from "./write.js";

/** Options of a Classic's `restore`. The keys that the dump holds for a sector are tried there as well. */
export interface ClassicRestoreOptions extends ClassicOptions {
  /** Also write keys and access bits. Default: false. */
  readonly trailers?: boolean | undefined;
  /** Accept trailers whose access bits can never be changed again. Default: false. */
  readonly freezeAccessBits?: boolean | undefined;
  /** Also write block 0, last of all. Only clones take it, and then have another UID. Default: false. */
  readonly block0?: boolean | undefined;
}

export const RESTORE_OPTIONS: Shape<ClassicRestoreOptions> = {
  fields: {
    ...CLASSIC_OPTIONS.fields,
    trailers: { also: ["writeTrailers", "includeTrailers", "sectorTrailers"] },
    freezeAccessBits: { forGood: true },
    block0: { also: ["blockZero", "writeBlock0"], forGood: true },
  },
};

type Skipped = "not-asked" | "unknown";

interface SectorPlan {
  readonly sector: number;
  readonly keys: readonly Partial<KeyLists>[];
  readonly data: ReadonlyMap<number, Uint8Array | undefined>;
  readonly trailer: CheckedTrailer | Skipped;
}

/** Checks the whole dump, and returns the work of restoring it. */
export function prepareRestore(
  session: ClassicSession,
  dump: ClassicDump,
  options: ClassicRestoreOptions,
): () => Promise<RestoreReport> {
  const given = givenKeys(options, PUBLISHED_KEYS);
  checkClassicDump(dump);
  const { blocks } = dump;
  const layout = CLASSIC_LAYOUTS[dump.product];
  // Tools that do not know the 2K file it as a 4K whose last sectors are unknown.
  const twoK = CLASSIC_LAYOUTS["classic-2k"];
  const isTwoK = dump.sak === twoK.sak && blocks.slice(twoK.blocks).every(isBlank);
  const needed = isTwoK ? Math.min(layout.blocks, twoK.blocks) : layout.blocks;
  const checkFits = ({ blocks: room }: ClassicLayout) => {
    if (needed > room)
      throw invalid(`The dump is of a ${layout.name} and does not fit on a ${session.layout.name}.`);
  };
  checkFits(CLASSIC_LAYOUTS[largestProduct(session)]);
  const withTrailers = checkFlag("trailers", options.trailers ?? false);
  const mayFreeze = checkFlag("freezeAccessBits", options.freezeAccessBits ?? false);
  const block0 = checkFlag("block0", options.block0 ?? false) ? planBlock0(session, blocks[0]) : "not-asked";
  const plans = range(0, layout.sectors).map((sector): SectorPlan => {
    const trailer = blocks[trailerBlockOf(sector)] ?? [];
    const data = dataBlocksOf(sector).filter((block) => block !== 0);
    return {
      sector,
      keys: [given, ...keysIn(trailer)],
      data: new Map(data.map((block) => [block, knownBytes(blocks[block])])),
      trailer: withTrailers ? planTrailer(sector, trailer, mayFreeze) : "not-asked",
    };
  });

  const restore = async () => {
    await identifyToReach(session, needed);
    checkFits(session.layout);
    const log = new RestoreLog((done) => options.onProgress?.(done, layout.blocks));
    for (const plan of plans) await restoreSector(session, plan, log);
    // Last, because a card that takes it is another card from then on.
    const keys = new Keyring(...(plans[0]?.keys ?? []));
    log.note(0, typeof block0 === "string" ? block0 : await restoreBlock0(session, block0, keys));
    return log.finish();
  };
  const note =
    "Before that, some sectors took the dump's keys. Keep the old keys too, and repeat the call to finish it.";
  return () => session.selection.inStages(note, restore);
}

function keysIn(trailer: DumpBytes): Partial<KeyLists>[] {
  return (["A", "B"] as const).flatMap((type) => {
    const key = knownBytes(keyIn(trailer, type));
    return key ? [only(type, key)] : [];
  });
}

function planTrailer(sector: number, trailer: DumpBytes, mayFreeze: boolean): CheckedTrailer | Skipped {
  const bytes = knownBytes(trailer);
  if (!bytes) return "unknown";
  const parts = {
    keyA: bytes.subarray(TRAILER.keyA, TRAILER.access),
    access: bytes.subarray(TRAILER.access, TRAILER.userByte),
    userByte: bytes[TRAILER.userByte],
    keyB: bytes.subarray(TRAILER.keyB),
  };
  return checkTrailer(sector, parts, { option: "freezeAccessBits", given: mayFreeze });
}

function planBlock0({ link }: ClassicSession, block: DumpBytes | undefined): Uint8Array | Skipped {
  const bytes = knownBytes(block);
  if (bytes && link.uid.length === 4 && xorOf(bytes.subarray(0, 5)) !== 0) {
    throw invalid(
      "Block 0 of the dump does not start with a 4-byte UID and its check byte, so it would make this card unselectable.",
      { without: ["block0"], advice: "Correct it, or restore without block0." },
    );
  }
  return bytes ?? "unknown";
}

async function restoreSector(session: ClassicSession, plan: SectorPlan, log: RestoreLog): Promise<void> {
  const { sector, data, trailer } = plan;
  const keys = new Keyring(...plan.keys);
  const known = [...data.keys()].filter((block) => data.get(block));
  const isRight = (block: number, found: unknown) =>
    found instanceof Uint8Array && sameBytes(found, data.get(block) ?? []);

  const before = await tryBlocks(session, known, keys);
  const written: number[] = [];
  for (const [block, bytes] of data) {
    if (!bytes) log.note(block, "unknown");
    else if (isRight(block, before.get(block))) log.note(block, "unchanged");
    else {
      // A key that may write a block may also read it.
      const found = before.get(block);
      const isClosed = found instanceof NfcError && found.code !== "EXCHANGE_FAILED";
      const refusal = isClosed ? found : await orRefusal(writeBlock(session, block, bytes, keys));
      if (!refusal) written.push(block);
      log.note(block, refusal ?? "written");
    }
  }
  const after = await tryBlocks(session, written, keys);
  const wrong = written.filter((block) => !isRight(block, after.get(block)));
  if (wrong.length > 0) throw notReadBack("block", wrong);

  if (typeof trailer === "string") log.note(trailerBlockOf(sector), trailer);
  else if (log.anyRefused(known)) log.note(trailerBlockOf(sector), "refused");
  else {
    const changed = await orRefusal(writeTrailer(session, sector, trailer, keys));
    log.note(
      trailerBlockOf(sector),
      changed instanceof NfcError ? changed : changed ? "written" : "unchanged",
    );
  }
}

async function restoreBlock0(
  session: ClassicSession,
  bytes: Uint8Array,
  keys: Keyring,
): Promise<Outcome | NfcError> {
  const before = await tryBlock(session, 0, keys);
  if (before instanceof NfcError) return before;
  if (sameBytes(before, bytes)) return "unchanged";
  const holds = async (expected: Uint8Array) => {
    const found = await tryBlock(session, 0, keys);
    return found instanceof Uint8Array && sameBytes(found, expected);
  };
  const whyRefused = async () => ((await holds(before)) ? "it is read-only on genuine cards" : undefined);
  const refusal = await orRefusal(
    applyChange(session, { ...blockWrite(session, 0, bytes), whyRefused }, keys),
  );
  if (refusal) return refusal;
  if (await whileUnconfirmed("write block 0", () => holds(bytes))) return "written";
  throw notReadBack("block", [0]);
}
