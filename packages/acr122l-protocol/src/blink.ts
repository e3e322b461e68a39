import { type BytesLike, checkChoice, checkInteger, NfcError, type Shape, takeOptions } from "@acr122l/core";
import { correctionsOf } from "./corrections.js";
import { toByte, toUnits, UNIT_MS } from "./durations.js";
import { checkFlags, type Flags } from "./flags.js";
import { checkProfile, type FirmwareProfile } from "./profiles.js";
import { StatusError, splitResponse } from "./responses.js";

/** One half of a blink cycle. */
export type Phase = "first" | "second";

/** The LEDs of the two-LED commands: green and blue, or on the ACR122U green and red. */
export type LedPair = Flags<"green" | "blue" | "red">;

/**
 * Cycles of two phases. While one LED of the {@link LedPair} blinks, the other is dark unless it has a phase too.
 * `encodeBlink` reaches only that pair.
 */
export interface BlinkPattern {
  /** When the green LED is lit. */
  readonly green?: Phase | undefined;
  /** When the blue LED is lit. */
  readonly blue?: Phase | undefined;
  /** When the orange LED is lit. */
  readonly orange?: Phase | undefined;
  /** When the red LED is lit. */
  readonly red?: Phase | undefined;
  /** When the buzzer sounds. Default never. */
  readonly buzzer?: Phase | "both" | undefined;
  /** 0, or 100 to 25,500, rounded to the nearest 100. Default 500. */
  readonly firstMs?: number | undefined;
  /** Likewise. */
  readonly secondMs?: number | undefined;
  /** The number of cycles, up to 255. Default 1, or none if nothing blinks or sounds. */
  readonly repeats?: number | undefined;
  /** The LEDs afterwards. One that is left out goes back to how it was. */
  readonly after?: Flags<"green" | "blue" | "orange" | "red"> | undefined;
}

/** The shape of a {@link LedState}. */
export const LED_STATE: Shape<Flags<"green" | "blue" | "orange" | "red">> = {
  name: "state",
  strict: true,
  fields: { green: {}, blue: {}, orange: { also: ["yellow", "amber"] }, red: {} },
};

/** The shape of a {@link BlinkPattern}. */
export const BLINK_PATTERN: Shape<BlinkPattern> = {
  name: "pattern",
  fields: {
    ...LED_STATE.fields,
    buzzer: { also: ["beep"] },
    firstMs: { also: ["onMs"] },
    secondMs: { also: ["offMs"] },
    repeats: { also: ["times", "count"] },
    after: { holds: LED_STATE },
  },
};

const COLORS = ["green", "blue", "orange", "red"] as const;
const PHASES = ["first", "second"] as const;
/** In the order of their codes, from 1. */
const BUZZER_PHASES = ["first", "second", "both"] as const;

/** Plays a pattern; an empty one just asks for the state. The answer may come only once it is over. */
export function encodeBlink(pattern: BlinkPattern, profile: FirmwareProfile): Uint8Array {
  pattern = takeOptions("encodeBlink", BLINK_PATTERN, pattern);
  const { firstMs, secondMs, repeats } = blinkTiming(pattern);
  // Where this command is the beep, the beep's unit is its own.
  const unitMs =
    checkProfile(profile).buzzerCommand === "blink" ? correctionsOf(profile).beepUnitMs : UNIT_MS;
  const phases = [toByte("firstMs", firstMs, unitMs), toByte("secondMs", secondMs, unitMs)];
  let control = 0;
  for (const color of COLORS) {
    const phase = pattern[color];
    if (phase === undefined) continue;
    control |= (checkChoice(color, phase, PHASES) === "first" ? 0x50 : 0x40) << bitOf(color, profile);
  }
  for (const [color, lit] of checkFlags("An LED's name", pattern.after ?? {}, COLORS)) {
    control |= (lit ? 0x05 : 0x04) << bitOf(color, profile);
  }
  const { buzzer } = pattern;
  const link =
    buzzer === undefined ? 0 : 1 + BUZZER_PHASES.indexOf(checkChoice("buzzer", buzzer, BUZZER_PHASES));
  return Uint8Array.of(0xff, 0x00, 0x40, control, 0x04, ...phases, repeats, link);
}

/** A pattern's timing as the reader plays it: with defaults, and rounded. */
export function blinkTiming(pattern: BlinkPattern): Record<"firstMs" | "secondMs" | "repeats", number> {
  pattern = takeOptions("blinkTiming", BLINK_PATTERN, pattern);
  if (typeof pattern !== "object" || pattern === null) {
    throw new NfcError("INVALID_ARGUMENT", 'The pattern must be an object such as { green: "first" }.');
  }
  const plays =
    (pattern.green ?? pattern.blue ?? pattern.orange ?? pattern.red ?? pattern.buzzer) !== undefined;
  const { firstMs = plays ? 500 : 0, secondMs = plays ? 500 : 0, repeats = plays ? 1 : 0 } = pattern;
  return {
    firstMs: toUnits("firstMs", firstMs, true) * UNIT_MS,
    secondMs: toUnits("secondMs", secondMs, true) * UNIT_MS,
    repeats: checkInteger("repeats", repeats, 0, 0xff),
  };
}

/** The two LEDs after the pattern. */
export function decodeBlink(response: BytesLike, profile: FirmwareProfile): LedPair {
  const { secondLed } = checkProfile(profile);
  const action = "drive its LEDs and buzzer";
  const { statusWord } = splitResponse(response, action);
  if (statusWord >> 8 !== 0x90) throw new StatusError(action, statusWord);
  const isLit = (color: string) => (statusWord & (1 << bitOf(color, profile))) !== 0;
  return { green: isLit("green"), [secondLed]: isLit(secondLed) };
}

/** Green has the higher bit here, and the lower one in the four-LED command. */
function bitOf(color: string, { secondLed, swappedLedPair = false }: FirmwareProfile): number {
  if (color === "green" || color === secondLed) return (color === "green") === swappedLedPair ? 0 : 1;
  throw new NfcError(
    "UNSUPPORTED",
    `This command drives the green and ${secondLed} LEDs, not ${color === "orange" ? "an" : "a"} ${color} one.`,
  );
}
