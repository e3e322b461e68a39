import { NfcError } from "@acr122l/core";

/** A time limit that several waits share, one after another, and that can be moved. */
export class Deadline {
  #timer: NodeJS.Timeout | undefined;
  #expiry: { readonly error: unknown } | undefined;
  #rejectWait: ((error: unknown) => void) | undefined;

  constructor(limitMs: number) {
    this.restart(limitMs);
  }

  restart(limitMs: number): void {
    this.clear();
    this.#timer = setTimeout(() => {
      const advice = "If this goes on, unplug it and plug it in again.";
      this.expire(new NfcError("TIMEOUT", `The reader did not answer within ${limitMs} ms. ${advice}`));
    }, limitMs);
  }

  /** Fails the current wait and all later ones. */
  expire(error: unknown): void {
    this.#expiry ??= { error };
    this.#rejectWait?.(this.#expiry.error);
  }

  /** Settles as `promise` does, unless the deadline expires first. */
  limit<T>(promise: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#rejectWait = reject;
      promise.then(resolve, reject);
      if (this.#expiry) reject(this.#expiry.error);
    });
  }

  clear(): void {
    clearTimeout(this.#timer);
  }
}
