import { type CommandOptions, type Cure, NfcError } from "@acr122l/core";
import { unconfirmed, whileUnconfirmed } from "../common/outcome.js";
import type { Keyring } from "./keys.js";
import { isTrailer, sectorOf } from "./layout.js";
import { accessOf, dataTask, tryBlock } from "./read.js";
import type { ClassicSession, Task } from "./session.js";
import { decodeValueBlock } from "./value-block.js";

export const MAKE_VALUE_BLOCK: Cure = { calls: ["writeValue"], advice: "Make it one with writeValue()." };

/** A command that changes a data block. */
export interface Change {
  readonly task: Task;
  send(options: CommandOptions): Promise<void>;
  /** Asked after a failure that the access bits do not explain. Gives the reason if it proves a refusal. */
  whyRefused?(): Promise<string | undefined>;
  /** What helps against that refusal. */
  readonly cure?: Cure;
}

export function checkOrdinaryBlock(block: number): number {
  if (block === 0) {
    throw new NfcError(
      "IRREVERSIBLE",
      "Block 0 holds the UID. Genuine cards refuse a write there, and a wrong one kills a clone.",
      {
        cure: {
          calls: ["restore"],
          options: ["block0"],
          advice: "To write it on purpose, use restore() with block0.",
        },
      },
    );
  }
  if (isTrailer(block)) {
    throw new NfcError(
      "IRREVERSIBLE",
      `Block ${block} is the trailer of sector ${sectorOf(block)}: it holds keys and access bits, not data.`,
      {
        cure: {
          calls: ["writeTrailer"],
          options: ["skipTrailers"],
          advice: "Use writeTrailer() to change it, or skipTrailers to write past it.",
        },
      },
    );
  }
  return block;
}

/**
 * A refusal and a lost acknowledgement look alike. So the other key is tried only when the access bits
 * prove that the first could not have changed anything.
 */
export async function applyChange(session: ClassicSession, change: Change, keys: Keyring): Promise<void> {
  const { task } = change;
  let failure: NfcError | undefined;
  for await (const type of session.openFor(task, keys)) {
    failure = await session.selection.change(task.action, change.send);
    if (!failure) {
      session.lastType = type;
      return;
    }
    const access = await whileUnconfirmed(task.action, () => accessOf(session, task.sector, keys));
    if (session.allows(task, type) === false) continue;
    if (!access && type === "B") {
      // Most likely a readable key B, but a card at the edge of the field would look the same.
      const { code, message, cure } = session.refusal(task, keys);
      throw new NfcError(code, message, { cause: failure, cure, outcomeUnknown: true });
    }
    const reason = await whileUnconfirmed(task.action, async () => change.whyRefused?.());
    if (!reason) throw unconfirmed(task.action, failure);
    throw new NfcError("CARD_REFUSED", `Could not ${task.action}: ${reason}.`, {
      cause: failure,
      cure: change.cure,
    });
  }
  throw session.refusal(task, keys, failure);
}

export function writeTask(block: number): Task {
  return dataTask(`write block ${block}`, [block], "write");
}

export function blockWrite({ link }: ClassicSession, block: number, data: Uint8Array): Change {
  return {
    task: writeTask(block),
    send: (options) => link.write(block, data, options),
  };
}

export function writeBlock(
  session: ClassicSession,
  block: number,
  data: Uint8Array,
  keys: Keyring,
): Promise<void> {
  return applyChange(session, blockWrite(session, block, data), keys);
}

/** Runs a value operation, whose operand has to be a value block. */
export function changeValue(
  session: ClassicSession,
  source: number,
  change: Change,
  keys: Keyring,
): Promise<void> {
  const whyRefused = async () => {
    const bytes = await tryBlock(session, source, keys);
    return bytes instanceof NfcError || decodeValueBlock(bytes) ? undefined : notValueBlock(source);
  };
  return applyChange(session, { ...change, whyRefused, cure: MAKE_VALUE_BLOCK }, keys);
}

export function notValueBlock(block: number): string {
  return `block ${block} is not a value block`;
}
