import { isNfcError, NfcError, toHex } from "@acr122l/core";
import { listOf, split } from "../common/bytes.js";
import { type DataRights, isKeyBReadable, parseAccessBits, type SectorAccess } from "./access-bits.js";
import type { Keyring } from "./keys.js";
import { accessGroupOf, BLOCK_LENGTH, isTrailer, sectorOf, TRAILER, trailerBlockOf } from "./layout.js";
import type { ClassicSession, Task } from "./session.js";

/** A block, or the reason why a card that is still there would not give it. */
export type BlockResult = Uint8Array | NfcError;

/** A task that takes the same right on some data blocks of one sector. */
export function dataTask(action: string, blocks: readonly number[], right: keyof DataRights): Task {
  return {
    sector: sectorOf(blocks[0] ?? 0),
    block: blocks[0],
    action,
    rights: ({ data }) => blocks.map((block) => data[accessGroupOf(block)]?.[right] ?? "never"),
  };
}

export function orThrow(result: BlockResult): Uint8Array {
  if (result instanceof NfcError) throw result;
  return result;
}

/** Reads ascending blocks, and fails at the first that is refused. */
export async function readBlocks(
  session: ClassicSession,
  blocks: readonly number[],
  keys: Keyring,
  onProgress?: (done: number, total: number) => void,
): Promise<Uint8Array[]> {
  const read: Uint8Array[] = [];
  for (const run of runsOf(blocks)) {
    read.push(...(await readRun(session, run, keys)).map(orThrow));
    onProgress?.(read.length, blocks.length);
  }
  return read;
}

/** Reads as many of some ascending blocks as the keys allow. */
export async function tryBlocks(
  session: ClassicSession,
  blocks: readonly number[],
  keys: Keyring,
): Promise<Map<number, BlockResult>> {
  const results = new Map<number, BlockResult>();
  for (const run of runsOf(blocks)) {
    for (const [index, result] of (await readRun(session, run, keys)).entries()) {
      results.set((run[0] ?? 0) + index, result);
    }
  }
  return results;
}

export async function tryBlock(session: ClassicSession, block: number, keys: Keyring): Promise<BlockResult> {
  const sector = sectorOf(block);
  if (isTrailer(block)) return tryTrailer(session, sector, keys);
  const task = dataTask(`read block ${block}`, [block], "read");
  let failure: NfcError | undefined;
  for await (const type of session.openFor(task, keys)) {
    let answer = await ask(session, block, 1);
    if (answer instanceof NfcError) {
      // A refusal and a damaged answer look alike. The access bits tell which it was.
      failure = answer;
      await accessOf(session, sector, keys);
      if (!session.allows(task, type) || !(await session.open(sector, type, keys))) continue;
      answer = await ask(session, block, 1);
      if (answer instanceof NfcError) return unanswered(task, answer);
    }
    session.lastType = type;
    return answer;
  }
  return session.refusal(task, keys, failure);
}

/** Reads a trailer as the card gives it, and notes what it says. */
export async function tryTrailer(
  session: ClassicSession,
  sector: number,
  keys: Keyring,
): Promise<BlockResult> {
  const task: Task = {
    sector,
    action: `read the trailer of sector ${sector}`,
    rights: ({ trailer }) => [trailer.readAccessBits],
  };
  let failure: NfcError | undefined;
  for await (const type of session.openFor(task, keys)) {
    let answer = await ask(session, trailerBlockOf(sector), 1);
    if (answer instanceof NfcError && (await session.open(sector, type, keys))) {
      answer = await ask(session, trailerBlockOf(sector), 1);
    }
    if (!(answer instanceof NfcError)) {
      const facts = session.factsOf(sector);
      facts.access = parseAccessBits(answer.subarray(TRAILER.access));
      if (facts.access && isKeyBReadable(facts.access)) facts.B = toHex(answer.subarray(TRAILER.keyB));
      session.lastType = type;
      return answer;
    }
    // Only a readable key B is refused its trailer, and then it is refused everything.
    if (type === "A") return unanswered(task, answer);
    keys.giveUp(sector, type);
    failure = answer;
  }
  return session.refusal(task, keys, failure);
}

/** The access conditions of a sector, read if need be. Undefined if the keys do not reach them. */
export async function accessOf(
  session: ClassicSession,
  sector: number,
  keys: Keyring,
): Promise<SectorAccess | undefined> {
  if (!session.factsOf(sector).access) await tryTrailer(session, sector, keys);
  return session.factsOf(sector).access;
}

/** Groups blocks into what one command may read: neighbouring data blocks of a sector, or a trailer. */
function runsOf(blocks: readonly number[]): number[][] {
  const runs: number[][] = [];
  for (const block of blocks) {
    const run = runs.at(-1);
    if (run?.at(-1) === block - 1 && !isTrailer(block - 1) && !isTrailer(block)) run.push(block);
    else runs.push([block]);
  }
  return runs;
}

async function readRun(session: ClassicSession, run: number[], keys: Keyring): Promise<BlockResult[]> {
  const task = dataTask(`read ${listOf("block", run)}`, run, "read");
  const opened =
    run.length > 1 && session.readsSeveralBlocks ? await session.openFor(task, keys).next() : undefined;
  const type = opened?.done === false ? opened.value : undefined;
  if (type) {
    const answer = await askForSeveral(session, run);
    if (answer) {
      session.lastType = type;
      return split(answer, BLOCK_LENGTH);
    }
  }
  const results: BlockResult[] = [];
  for (const block of run) results.push(await tryBlock(session, block, keys));
  // If that key reads each block alone, it was the reader that refused.
  const allRead = results.every((result) => result instanceof Uint8Array);
  if (type && allRead && session.allows(task, type) !== false) session.readsSeveralBlocks = false;
  return results;
}

/** Readers that cannot read several blocks say so in many ways, a short answer among them. */
async function askForSeveral(
  session: ClassicSession,
  run: readonly number[],
): Promise<Uint8Array | undefined> {
  try {
    const answer = await ask(session, run[0] ?? 0, run.length);
    return answer instanceof NfcError ? undefined : answer;
  } catch (error) {
    if (isNfcError(error, "COMMAND_FAILED", "MALFORMED_DATA", "UNSUPPORTED")) return undefined;
    throw error;
  }
}

async function ask({ selection, link }: ClassicSession, block: number, count: number): Promise<BlockResult> {
  const answer = await selection.ask((options) => link.read(block, count, options));
  if (answer instanceof NfcError) return answer;
  if (answer.length === count * BLOCK_LENGTH) return new Uint8Array(answer);
  throw new NfcError(
    "MALFORMED_DATA",
    `Reading block ${block} gave ${answer.length} bytes instead of ${count * BLOCK_LENGTH}. ` +
      "Check that the card is a MIFARE Classic.",
  );
}

function unanswered({ action }: Task, cause: NfcError): NfcError {
  return new NfcError(
    "EXCHANGE_FAILED",
    `Could not ${action}, although the key has the right. Hold the card still and try again.`,
    { cause },
  );
}
