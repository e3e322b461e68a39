import { checkChoice, checkObject } from "@acr122l/core";
import { type ClassicDump, checkClassicDump } from "../classic/dump-data.js";
import type { DumpBytes } from "../common/dump-bytes.js";
import { checkUltralightDump, type UltralightDump } from "../ultralight/dump-data.js";

/** The memory of a card, as `dump()` reads it and dump files hold it. */
export type Dump = ClassicDump | UltralightDump;

/** Throws `INVALID_ARGUMENT` unless the dump has the shape of its product. */
export function checkDump(dump: Dump): void {
  checkChoice("dump.family", checkObject("dump", dump).family, ["mifare-classic", "mifare-ultralight"]);
  if (dump.family === "mifare-classic") checkClassicDump(dump);
  else checkUltralightDump(dump);
}

/** `new Array(16)` is a fair way to make an unknown block, but `flat` and `every` pass over its holes. */
export function withoutHoles(dump: Dump): Dump {
  const fill = (units: readonly DumpBytes[]) => units.map((unit) => Array.from(unit));
  return dump.family === "mifare-classic"
    ? { ...dump, blocks: fill(dump.blocks) }
    : { ...dump, pages: fill(dump.pages) };
}
