import { encodeLedOwner, encodeLeds, type FirmwareProfile, type LedState } from "@acr122l/acr122l-protocol";
import type { CcidSlot } from "@acr122l/ccid-transport";
import type { CommandOptions } from "@acr122l/core";
import { runPeripheralCommands } from "./peripheral-commands.js";

/** The four LEDs. They work with or without a card, and stay as they are when the reader is closed. */
export interface Leds {
  /**
   * Lights the LEDs named and darkens the others.
   *
   * @example
   * ```ts
   * await reader.leds.set({ green: true });
   * ```
   */
  set(state: LedState, options?: CommandOptions): Promise<void>;
  /** Hands the LEDs back to the firmware. Where the firmware has no such command, darkens them. */
  release(options?: CommandOptions): Promise<void>;
}

export function createLeds(slot: CcidSlot, profile: FirmwareProfile): Leds {
  const run = (commands: Uint8Array[], options?: CommandOptions) =>
    runPeripheralCommands(slot, "set the LEDs", commands, options);
  return {
    // The handover goes out every time, since a raw escape or a lost reply may have changed the owner.
    set: async (state, options) =>
      run([...(profile.ledHandover ? [encodeLedOwner("host")] : []), encodeLeds(state, profile)], options),
    release: (options) =>
      run([profile.ledHandover ? encodeLedOwner("firmware") : encodeLeds({}, profile)], options),
  };
}
