import { type CommandOptions, isNfcError, NfcError, toBytes, toHex } from "@acr122l/core";
import { sameBytes } from "../common/bytes.js";
import { type DumpBytes, knownBytes } from "../common/dump-bytes.js";
import { grants, isKeyBReadable, type KeyType, parseAccessBits } from "./access-bits.js";
import type { Keyring } from "./keys.js";
import { BLOCK_LENGTH, dataBlocksOf, firstBlockOf, TRAILER, trailerBlockOf } from "./layout.js";
import type { ClassicSession } from "./session.js";

// On a small board, the host's work between a reply and the next command takes a tenth of a dump. Most cards have
// runs of sectors with the same trailer, and there the next command can already wait in the reader's queue.

/** The trailer that the sectors ahead are expected to have. */
interface Pattern {
  readonly keyA: Uint8Array;
  readonly accessBytes: Uint8Array;
  /** Undefined if the trailer shows it. */
  readonly hiddenKeyB: Uint8Array | undefined;
}

/** One command. An authentication has no answer. */
type Step = (options: CommandOptions) => Promise<unknown>;

const FACTORY_TRAILER = [...toBytes("FFFFFFFFFFFF FF0780 69 FFFFFFFFFFFF")];

/**
 * Dumps the sectors from `first` on for as long as they are like the two before them, with the same commands as
 * one by one. It stops without an error at one that differs, which has then cost a few commands for nothing.
 *
 * @param blocks - Those before `first`. `onSector` gets the blocks of each further sector.
 */
export async function readAhead(
  session: ClassicSession,
  first: number,
  blocks: readonly DumpBytes[],
  keys: Keyring,
  onSector: (blocks: DumpBytes[]) => void,
): Promise<void> {
  const { link, selection, layout } = session;
  if (!link.queuesCommands || first >= layout.sectors) return;
  const pattern = patternOf(blocks.at(-1), first > 1 ? blocks[trailerBlockOf(first - 2)] : FACTORY_TRAILER);
  // A trailer may hold a key that an earlier call has found, and this one was not given.
  const isGiven = (type: KeyType, key: Uint8Array | undefined) => !key || keys.of(type).has(toHex(key));
  if (!pattern || !isGiven("A", pattern.keyA) || !isGiven("B", pattern.hiddenKeyB)) return;
  session.close();
  const reachedEnd = await selection.ask(async (options) => {
    const answers = oneAhead(stepsFrom(session, first, pattern), options);
    try {
      for (let sector = first; sector < layout.sectors; sector++) {
        const read = await takeSector(session, sector, pattern, async () => (await answers.next()).value);
        if (!read) return false;
        onSector(read);
      }
      return true;
    } finally {
      await answers.return(undefined);
    }
  });
  // The command that was under way may have sent the card to sleep.
  if (reachedEnd === false) await selection.reselect();
}

function patternOf(last: DumpBytes | undefined, before: DumpBytes | undefined): Pattern | undefined {
  const trailer = knownBytes(last);
  if (!trailer || !before || trailer.some((byte, at) => at !== TRAILER.userByte && byte !== before[at])) {
    return undefined;
  }
  const accessBytes = trailer.slice(TRAILER.access, TRAILER.userByte);
  const access = parseAccessBits(accessBytes);
  if (!access?.data.every(({ read }) => grants(access, "A", [read]))) return undefined;
  const hiddenKeyB = isKeyBReadable(access) ? undefined : trailer.slice(TRAILER.keyB);
  return { keyA: trailer.slice(0, TRAILER.access), accessBytes, hiddenKeyB };
}

/** The first block and the count of each read that a sector's data takes. */
function readsOf({ readsSeveralBlocks }: ClassicSession, sector: number): [number, number][] {
  const blocks = dataBlocksOf(sector);
  return readsSeveralBlocks ? [[firstBlockOf(sector), blocks.length]] : blocks.map((block) => [block, 1]);
}

function* stepsFrom(session: ClassicSession, first: number, { keyA, hiddenKeyB }: Pattern): Generator<Step> {
  const { link, layout } = session;
  for (let sector = first; sector < layout.sectors; sector++) {
    yield (options) => link.authenticate(firstBlockOf(sector), "A", keyA, options);
    yield (options) => link.read(trailerBlockOf(sector), 1, options);
    for (const [block, count] of readsOf(session, sector))
      yield (options) => link.read(block, count, options);
    if (hiddenKeyB) yield (options) => link.authenticate(firstBlockOf(sector), "B", hiddenKeyB, options);
  }
}

/** Takes the answers to a sector's steps. Undefined if it is not like the pattern. */
async function takeSector(
  session: ClassicSession,
  sector: number,
  { keyA, accessBytes, hiddenKeyB }: Pattern,
  next: () => Promise<unknown>,
): Promise<DumpBytes[] | undefined> {
  const nextBlocks = async (count: number) => {
    const answer = await next();
    return answer instanceof Uint8Array && answer.length === count * BLOCK_LENGTH ? [...answer] : undefined;
  };
  if ((await next()) instanceof NfcError) return undefined;
  const trailer = await nextBlocks(1);
  if (!trailer || !sameBytes(trailer.slice(TRAILER.access, TRAILER.userByte), accessBytes)) return undefined;
  const blocks: DumpBytes[] = [];
  for (const [, count] of readsOf(session, sector)) {
    const bytes = await nextBlocks(count);
    if (!bytes) return undefined;
    for (let at = 0; at < bytes.length; at += BLOCK_LENGTH) blocks.push(bytes.slice(at, at + BLOCK_LENGTH));
  }
  if (hiddenKeyB && (await next()) instanceof NfcError) return undefined;
  const keyB = hiddenKeyB ?? trailer.slice(TRAILER.keyB);
  const { access } = session.factsOf(sector - 1);
  Object.assign(session.factsOf(sector), { A: toHex(keyA), B: toHex(keyB), access });
  return [...blocks, [...keyA, ...trailer.slice(TRAILER.access, TRAILER.keyB), ...keyB]];
}

/** Yields each step's answer or refusal, with the next step already started. None is under way once it has ended. */
async function* oneAhead(steps: Iterable<Step>, options: CommandOptions): AsyncGenerator<unknown, void> {
  let running: Promise<unknown> | undefined;
  try {
    for (const step of steps) {
      const earlier = running;
      running = step(options).catch(asRefusal);
      // Its failure is thrown when its result is needed, or not at all.
      running.catch(() => {});
      if (earlier) yield await earlier;
    }
    yield await running;
  } finally {
    await running?.catch(() => {});
  }
}

/** Whatever the card or the reader would not do is tried again, one command at a time. */
function asRefusal(error: unknown): NfcError {
  if (isNfcError(error, "EXCHANGE_FAILED", "COMMAND_FAILED", "MALFORMED_DATA", "UNSUPPORTED")) return error;
  throw error;
}
