import type { TransmitOptions } from "@acr122l/ccid-transport";
import type { CommandOptions } from "@acr122l/core";

/** Field by field: on Node 20, adding to a spread gives each object a shape of its own, which slows every layer. */
export function transmitOptions(options: CommandOptions | undefined, followStatus: boolean): TransmitOptions {
  return { signal: options?.signal, timeoutMs: options?.timeoutMs, followStatus };
}
