import { decodeStatusResponse } from "@acr122l/acr122l-protocol";
import type { CcidSlot } from "@acr122l/ccid-transport";
import type { CommandOptions } from "@acr122l/core";

/**
 * Sends `FF` commands by Escape and checks each status. They are queued together, so that the commands of
 * two calls cannot mix.
 *
 * @param action - What they are to do, for the error: "clear the display".
 */
export async function runPeripheralCommands(
  slot: CcidSlot,
  action: string,
  commands: readonly Uint8Array[],
  options?: CommandOptions,
): Promise<void> {
  await Promise.all(
    commands.map(async (command) => decodeStatusResponse(await slot.escape(command, options), action)),
  );
}
