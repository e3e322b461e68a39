import {
  type BlinkPattern,
  blinkTiming,
  encodeBlink,
  encodeLeds,
  type FirmwareProfile,
  type LedColor,
  type LedState,
} from "@acr122l/acr122l-protocol";
import { checkChoice } from "@acr122l/core";

export const LED_COLORS: readonly LedColor[] = ["green", "blue", "orange", "red"];
const PHASES = ["first", "second"] as const;

/** One half of a cycle. */
export interface BlinkPhase {
  readonly durationMs: number;
  /** The LEDs that the pattern rules. Undefined if it only sounds. */
  readonly leds: LedState | undefined;
  readonly sounds: boolean;
}

/** A pattern that has been checked against the reader. */
export interface BlinkPlan {
  /** Undefined if the firmware cannot play the pattern, and the host has to keep the time. */
  readonly command: Uint8Array | undefined;
  readonly phases: readonly BlinkPhase[];
  readonly repeats: number;
  /** The LEDs that are to be different afterwards, if any. */
  readonly changes: LedState | undefined;
  /** The pair of the firmware's command, and any other LED that the pattern names. */
  readonly colors: readonly LedColor[];
}

export function planBlink(pattern: BlinkPattern, profile: FirmwareProfile): BlinkPlan {
  const { firstMs, secondMs, repeats } = blinkTiming(pattern);
  const { buzzer } = pattern;
  const after = pattern.after ?? {};
  const pair: readonly LedColor[] = ["green", profile.secondLed];
  const blinking = LED_COLORS.filter((color) => pattern[color] !== undefined);
  const changing = LED_COLORS.filter((color) => after[color] !== undefined);
  const colors = [...new Set([...pair, ...blinking, ...changing])];
  for (const color of blinking) checkChoice(color, pattern[color], PHASES);
  if (buzzer !== undefined) checkChoice("buzzer", buzzer, [...PHASES, "both"]);
  // These refuse what is no LED state, and an LED that the reader lacks.
  encodeLeds(after, profile);
  encodeLeds(
    stateOf(colors, () => true),
    profile,
  );

  // The firmware darkens the whole pair while one of them blinks, and the host does as it does.
  const ruled = blinking.some((color) => pair.includes(color)) ? [...pair, ...blinking] : blinking;
  const phases = PHASES.map((phase) => ({
    durationMs: phase === "first" ? firstMs : secondMs,
    leds: ruled.length > 0 ? stateOf(ruled, (color) => pattern[color] === phase) : undefined,
    sounds: buzzer === phase || buzzer === "both",
  }));
  return {
    command: profile.blinks && colors.length === pair.length ? encodeBlink(pattern, profile) : undefined,
    phases: phases.filter(({ durationMs }) => durationMs > 0),
    repeats,
    changes: changing.length > 0 ? stateOf(changing, (color) => after[color] === true) : undefined,
    colors,
  };
}

export function stateOf(colors: readonly LedColor[], isLit: (color: LedColor) => boolean): LedState {
  return Object.fromEntries(colors.map((color) => [color, isLit(color)]));
}
