import { type OpenReaderOptions, takeOpenOptions } from "./connection/options.js";
import { Reader } from "./reader.js";

/**
 * Finds the reader and opens it. An open reader keeps the process alive until it is closed.
 *
 * @example
 * ```ts
 * const reader = await openReader();
 * const card = await reader.waitForCard();
 * await reader.display.text(["Welcome", card.uid]);
 * await reader.buzzer.beep();
 * await reader.close();
 * ```
 */
export async function openReader(options: OpenReaderOptions = {}): Promise<Reader> {
  return Reader.open(await takeOpenOptions(options));
}
