import { randomBytes } from "node:crypto";
import {
  accessSync,
  constants,
  linkSync,
  lstatSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import { FileError, UsageError } from "../errors.js";
import { reasonOf } from "./read-file.js";
import { isLink, targetOf } from "./same-file.js";

/** A file that is checked before the work begins, and that appears whole or not at all. */
export class OutputFile {
  readonly path: string;
  readonly #target: string;
  readonly #overwrites: boolean;

  constructor(path: string, overwrites: boolean) {
    this.path = path;
    this.#overwrites = overwrites;
    let existing: ReturnType<typeof statSync>;
    try {
      existing = statSync(path, { throwIfNoEntry: false });
      // Through a symbolic link, as the user would expect.
      this.#target = targetOf(path);
      if (!existing || existing.isFile()) accessSync(dirname(this.#target), constants.W_OK);
    } catch (cause) {
      throw this.#cannotWrite(cause);
    }
    if (existing ? !existing.isFile() : path.endsWith("/") || path.endsWith(sep))
      throw new UsageError(`${path} is not an ordinary file. Name another.`);
    if (existing && !overwrites) throw this.#exists();
    if (isLink(path) && !overwrites)
      throw new UsageError(
        `${path} is a link to ${this.#target}, which does not exist. Add --force to write there.`,
      );
  }

  /** @param mode - Private by default, since most of what we write holds keys. */
  write(content: Uint8Array | string, mode = 0o600): void {
    const temporary = join(
      dirname(this.#target),
      `.${basename(this.#target).slice(0, 100)}.${randomBytes(4).toString("hex")}`,
    );
    try {
      writeFileSync(temporary, content, { mode, flag: "wx", flush: true });
      if (this.#overwrites || !this.#link(temporary)) renameSync(temporary, this.#target);
    } catch (cause) {
      throw cause instanceof UsageError ? cause : this.#cannotWrite(cause);
    } finally {
      rmSync(temporary, { force: true });
    }
  }

  /** Unlike a rename, a link spares a file that has appeared meanwhile. False where there are no links, as on FAT. */
  #link(temporary: string): boolean {
    try {
      linkSync(temporary, this.#target);
      return true;
    } catch {
      if (lstatSync(this.#target, { throwIfNoEntry: false })) throw this.#exists();
      return false;
    }
  }

  #exists(): UsageError {
    return new UsageError(`${this.path} exists. Add --force to overwrite it.`);
  }

  #cannotWrite(cause: unknown): Error {
    return new FileError(`Cannot write ${this.path}: ${reasonOf(cause)}.`, { cause });
  }
}
