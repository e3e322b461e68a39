import {
  COMMAND_OPTIONS,
  type CommandOptions,
  checkChoice,
  checkInteger,
  checkObject,
  type Shape,
} from "@acr122l/core";
import type { Answer } from "./answer.js";
import { checkList } from "./checks.js";
import { readTarget, TARGET_TYPES, type Target, type TargetType } from "./targets.js";

/** Options of {@link Pn532.autoPoll}. */
export interface AutoPollOptions extends CommandOptions {
  /** The kinds of card to look for. Default: all. */
  readonly types?: readonly TargetType[] | undefined;
  /** How often to go through them, from 1 to 254. Default 1. */
  readonly rounds?: number | undefined;
  /** The time for each kind, from 150 to 2250, rounded to the nearest 150. Default 150. */
  readonly periodMs?: number | undefined;
}

export const AUTO_POLL_OPTIONS: Shape<AutoPollOptions> = {
  fields: { ...COMMAND_OPTIONS.fields, types: {}, rounds: {}, periodMs: { also: ["intervalMs"] } },
};

const PERIOD_UNIT_MS = 150;

/** The chip's codes for each kind. Those with ISO 14443-4 come first, or a card would not give its ATS. */
const POLLED_AS: Readonly<Record<TargetType, readonly number[]>> = {
  "type-a": [0x20, 0x10],
  "felica-212": [0x11],
  "felica-424": [0x12],
  "type-b": [0x23],
  jewel: [0x04],
};

export function encodeAutoPoll(options: AutoPollOptions): { parameters: number[]; durationMs: number } {
  const { types = TARGET_TYPES, rounds = 1, periodMs = PERIOD_UNIT_MS } = checkObject("options", options);
  checkList("types", types, 1, TARGET_TYPES.length);
  const codes = [...types].flatMap((type) => POLLED_AS[checkChoice("A type", type, TARGET_TYPES)]);
  const period = Math.round(
    checkInteger("periodMs", periodMs, PERIOD_UNIT_MS, 15 * PERIOD_UNIT_MS) / PERIOD_UNIT_MS,
  );
  return {
    parameters: [checkInteger("rounds", rounds, 1, 0xfe), period, ...codes],
    durationMs: rounds * period * PERIOD_UNIT_MS * codes.length,
  };
}

export function readPolledTargets(answer: Answer): Target[] {
  return Array.from({ length: answer.byte() }, () => {
    // The low bits of every passive code are those of InListPassiveTarget.
    const code = answer.byte();
    const type = code < 0x40 ? TARGET_TYPES[code & 0x0f] : undefined;
    if (!type) throw answer.malformed("has a kind of target that was not asked for");
    return readTarget(answer.part(answer.byte()), type, true);
  });
}
