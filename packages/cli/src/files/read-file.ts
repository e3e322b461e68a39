import { open } from "node:fs/promises";
import { abortedError } from "@acr122l/core";
import { MAX_DUMP_FILE_BYTES as MAX_BYTES } from "@acr122l/mifare";
import { FileError } from "../errors.js";
import { fileUnlessKey } from "../hidden-keys.js";

/**
 * Reads a file that the user has named. One that is too large is refused unread, and an endless one is cut off.
 * A pipe or a terminal may stay silent for ever, so `signal` ends the wait.
 */
export function readUserFile(path: string, signal: AbortSignal): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    const giveUp = () => reject(abortedError(signal));
    if (signal.aborted) return giveUp();
    signal.addEventListener("abort", giveUp);
    readLimited(path)
      .then(resolve, (cause) =>
        reject(new FileError(`Cannot read ${fileUnlessKey(path)}: ${reasonOf(cause)}.`, { cause })),
      )
      .finally(() => signal.removeEventListener("abort", giveUp));
  });
}

async function readLimited(path: string): Promise<Uint8Array> {
  const file = await open(path, "r");
  try {
    if ((await file.stat()).size <= MAX_BYTES) {
      // A pipe does not tell its size. The system gives memory only to the part that is filled.
      const room = new Uint8Array(MAX_BYTES + 1);
      for (let total = 0; total <= MAX_BYTES; ) {
        const { bytesRead } = await file.read(room, total, room.length - total, null);
        if (bytesRead === 0) return room.subarray(0, total);
        total += bytesRead;
      }
    }
    throw new Error(`it is larger than ${MAX_BYTES / 2 ** 20} MiB`);
  } finally {
    await file.close();
  }
}

/** Node's message without its code and call: "no such file or directory". */
export function reasonOf(error: unknown): string {
  if ((error as NodeJS.ErrnoException).code === "EISDIR") return "it is a directory";
  return (error as Error).message.replace(/^[A-Z]+: ([^,]*),.*/s, "$1");
}
