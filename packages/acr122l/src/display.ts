import { encodeLcdBacklight, encodeLcdClear, encodeLcdText, LCD_COLUMNS } from "@acr122l/acr122l-protocol";
import type { CcidSlot } from "@acr122l/ccid-transport";
import type { CommandOptions } from "@acr122l/core";
import { runPeripheralCommands } from "./peripheral-commands.js";
import { layOutText } from "./text-layout.js";

/** Options of {@link Display.text}. */
export interface TextOptions extends CommandOptions {
  /** Default false. */
  readonly bold?: boolean | undefined;
}

/** The LCD. It works with or without a card. */
export interface Display {
  /**
   * Replaces what is shown with printable ASCII. A line holds 16 characters, and a longer one wraps. Up to
   * two lines use the tall font, three or four the small one. Text that does not fit is refused unsent.
   *
   * @example
   * ```ts
   * await reader.display.text(["Welcome", card.uid]);
   * ```
   */
  text(text: string | readonly string[], options?: TextOptions): Promise<void>;
  /** Blanks the display. */
  clear(options?: CommandOptions): Promise<void>;
  /** Switches the backlight. */
  backlight(on: boolean, options?: CommandOptions): Promise<void>;
}

export function createDisplay(slot: CcidSlot): Display {
  return {
    async text(text, options = {}) {
      const lines = layOutText(text);
      const [characterSet, rows] = lines.length <= 2 ? (["A", 2] as const) : (["C", 4] as const);
      // Padded lines wipe the old text without the flicker of a clear.
      const commands = Array.from({ length: rows }, (_, row) => {
        const codes = new TextEncoder().encode((lines[row] ?? "").padEnd(LCD_COLUMNS));
        return encodeLcdText({ codes, row, characterSet, bold: options.bold });
      });
      await runPeripheralCommands(slot, "show text", commands, options);
    },
    clear: (options) => runPeripheralCommands(slot, "clear the display", [encodeLcdClear()], options),
    backlight: async (on, options) =>
      runPeripheralCommands(slot, "switch the backlight", [encodeLcdBacklight(on)], options),
  };
}
