import { decodeBeep, encodeBeep, type FirmwareProfile } from "@acr122l/acr122l-protocol";
import type { CcidSlot } from "@acr122l/ccid-transport";
import { NfcError, type WaitOptions } from "@acr122l/core";

/** Options of {@link Buzzer.beep}. */
export interface BeepOptions extends WaitOptions {
  /** From 100 to 25,500, rounded to the nearest 100. Default 100. */
  readonly durationMs?: number | undefined;
}

/** The buzzer. It works with or without a card. */
export interface Buzzer {
  /** Sounds once. The reader may take no other command until the beep is over. */
  beep(options?: BeepOptions): Promise<void>;
}

/** @param timeoutMs - What a command may take, beyond the length of the beep. */
export function createBuzzer(slot: CcidSlot, profile: FirmwareProfile, timeoutMs: number): Buzzer {
  return {
    async beep(options = {}) {
      if (typeof options !== "object") {
        throw new NfcError("INVALID_ARGUMENT", "beep takes options, such as { durationMs: 300 }.");
      }
      const { durationMs = 100, signal } = options;
      const command = encodeBeep(durationMs, profile);
      decodeBeep(await slot.escape(command, { signal, timeoutMs: timeoutMs + durationMs }), profile);
    },
  };
}
