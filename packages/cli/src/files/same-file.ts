import { lstatSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, resolve, sep } from "node:path";

/** As many as Linux follows. */
const MAX_LINKS = 40;
const IGNORES_CASE = process.platform === "darwin" || process.platform === "win32";

/** Where a write to `path` lands, after all symbolic links. The file need not exist, but its folder must. */
export function targetOf(path: string): string {
  let target = path;
  for (let links = 0; links <= MAX_LINKS; links++) {
    // Only the system's own realpath knows where ".." leads after a link.
    const folder = realpathSync.native(dirname(target));
    target = join(folder, basename(target));
    if (!isLink(target)) return target;
    const next = readlinkSync(target);
    target = isAbsolute(next) ? next : folder + sep + next;
  }
  throw new Error("too many symbolic links encountered");
}

export function isLink(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() === true;
}

/** Tells whether two names lead to one file, which need not exist yet. A terminal or a pipe is no file. */
export function isSameFile(first: string, second: string): boolean {
  const identity = identityOf(first);
  return identity !== undefined && identity === identityOf(second);
}

function identityOf(path: string): string | undefined {
  try {
    const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
    if (stats && !stats.isFile()) return undefined;
    // Some network drives give every file the number 0.
    if (stats?.ino) return `${stats.dev}:${stats.ino}`;
    return IGNORES_CASE ? targetOf(path).toLowerCase() : targetOf(path);
  } catch {
    // Whoever opens it will say what is wrong.
    return resolve(path);
  }
}
