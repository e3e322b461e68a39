import {
  BEEP_PATTERN,
  type BeepPattern,
  beepTiming,
  correctionsOf,
  decodeBeep,
  encodeBeep,
} from "@acr122l/acr122l-protocol";
import { guardCalls, type Shape, takes, WAIT_OPTIONS, type WaitOptions } from "@acr122l/core";
import type { ReaderCommands } from "../transport/reader-commands.js";

/** Options of {@link Buzzer.beep}. */
export interface BeepOptions extends BeepPattern, WaitOptions {}

const BEEP_OPTIONS: Shape<BeepOptions> = { fields: { ...BEEP_PATTERN.fields, ...WAIT_OPTIONS.fields } };

/** The buzzer. It works with or without a card. */
export interface Buzzer {
  /**
   * Sounds once, or several times. The reader may take no other command until that is over.
   *
   * @example
   * ```ts
   * await reader.buzzer.beep({ durationMs: 200, repeats: 3 });
   * ```
   */
  beep(options?: BeepOptions): Promise<void>;
}

/** Every duration is a multiple of this. */
const STEP_MS = 100;

export function createBuzzer(reader: ReaderCommands): Buzzer {
  const play = async (pattern: BeepPattern, signal: AbortSignal | undefined) => {
    const { durationMs, pauseMs, repeats } = beepTiming(pattern);
    const timeoutMs = reader.timeoutMs + repeats * (durationMs + pauseMs);
    decodeBeep(
      await reader.escape(encodeBeep(pattern, reader.profile), { signal, timeoutMs }),
      reader.profile,
    );
  };
  const buzzer: Buzzer = {
    async beep(options = {}) {
      const { durationMs, pauseMs, repeats } = beepTiming(options);
      const { signal } = options;
      const longestMs = Math.floor((0xff * correctionsOf(reader.profile).beepUnitMs) / STEP_MS) * STEP_MS;
      const knowsPattern = reader.profile.buzzerCommand !== "escape" || (repeats === 1 && pauseMs === 0);
      if (knowsPattern && Math.max(durationMs, pauseMs) <= longestMs) return play(options, signal);
      // The host keeps the time. The firmware may or may not answer before a beep is over.
      for (let played = 0; played < repeats; played++) {
        for (let leftMs = durationMs; leftMs > 0; leftMs -= longestMs) {
          const partMs = Math.min(leftMs, longestMs);
          const end = performance.now() + partMs;
          await play({ durationMs: partMs }, signal);
          await reader.pause(
            Math.max(0, end - performance.now()) + (partMs === leftMs ? pauseMs : 0),
            signal,
          );
        }
      }
    },
  };
  return guardCalls(buzzer, { beep: takes(BEEP_OPTIONS) }, "buzzer");
}
