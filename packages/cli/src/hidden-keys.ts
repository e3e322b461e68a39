// A key that is typed in the wrong place must not come back in the error message, which may end up in a log.

import { existsSync } from "node:fs";
import { mayBeKey } from "@acr122l/core";

const HIDDEN = "(hidden)";

/** Four or more bytes of hex, and nothing else. */
export const LOOKS_LIKE_KEY: RegExp = /^(?:(?:0x)?[\da-f]{2}[\s:,-]*){4,}$/i;

/** For what was typed in the place of a number or a name. */
export function unlessKey(word: string): string {
  return mayBeKey(word) ? HIDDEN : word;
}

/** For a file's name. Dumps are often named by a UID, so only a name that is all key is hidden. */
export function fileUnlessKey(path: string): string {
  return LOOKS_LIKE_KEY.test(path.replace(/^\w{3,6}[:=](?=.{16})/, "")) && !existsSync(path) ? HIDDEN : path;
}
