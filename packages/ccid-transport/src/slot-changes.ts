import { abortedError, isNfcError, type NfcError, type UsbPipe } from "@acr122l/core";
import { decodeNotification, NotificationRecord } from "./notifications.js";
import type { Quirks } from "./quirks.js";
import type { WaitForChangeOptions } from "./slot-types.js";

/** Notifications in a row that report no change, after which the endpoint counts as broken. */
const MAX_EMPTY_NOTIFICATIONS = 1000;
const FIRST_RETRY_MS = 100;
const MAX_RETRY_MS = 60_000;
/** An endpoint that has worked for this long is not broken: each sleep of the computer fails it once. */
const HEALTHY_READ_MS = 1000;
/** While the reader floods us with notifications about a slot, its status is checked once in so many poll intervals. */
const FLOOD_INTERVALS = 2;

/**
 * Says when a slot is worth asking for its status: after a notification or, where those cannot be relied on,
 * at every poll. Notifications can be older than our last command, so they never decide anything.
 */
export class SlotChanges {
  readonly #pollIntervalMs: number;
  readonly #versions = new Map<number, number>();
  readonly #notifications = new Map<number, number>();
  readonly #reliance: Required<Quirks>["notifications"];
  readonly #records = new Map<number, NotificationRecord>();
  readonly #waiters = new Set<(slot: number | "all") => void>();
  #listening = false;
  #retry: NodeJS.Timeout | undefined;
  #endReason: NfcError | undefined;

  constructor(pollIntervalMs: number, { notifications = "reliable" }: Quirks) {
    this.#pollIntervalMs = pollIntervalMs;
    this.#reliance = notifications;
  }

  /** Whether the interrupt endpoint is being read. */
  get listening(): boolean {
    return this.#listening;
  }

  get ended(): boolean {
    return this.#endReason !== undefined;
  }

  /** A number that grows with every hint of a change in the slot. */
  version(slot: number): number {
    return this.#versions.get(slot) ?? 0;
  }

  /** How many notifications have been about the slot. */
  notifications(slot: number): number {
    return this.#notifications.get(slot) ?? 0;
  }

  recordOf(slot: number): NotificationRecord {
    const record = this.#records.get(slot) ?? new NotificationRecord();
    this.#records.set(slot, record);
    return record;
  }

  /** Whether the reader tells us of changes, for all that is known against it. */
  announces(slot: number): boolean {
    if (!this.#listening || this.#reliance === "unreliable") return false;
    return this.#reliance === "reliable" || !this.recordOf(slot).hasMissed;
  }

  /** How soon a slot that somebody waits on is asked again: never, if its notifications can be relied on. */
  pollMs(slot: number): number {
    const isReliable =
      this.announces(slot) && (this.#reliance === "reliable" || this.recordOf(slot).isProven);
    return isReliable ? Infinity : this.#pollIntervalMs;
  }

  hint(slot: number): void {
    this.#versions.set(slot, this.version(slot) + 1);
    this.wake(slot);
  }

  /**
   * Reads the interrupt endpoint, since some readers block unless it is drained. While that fails the slots are
   * polled, and it is tried again at growing intervals.
   */
  async listen(pipe: UsbPipe, slotCount: number, onDisconnect: (error: NfcError) => void): Promise<void> {
    for (
      let retryMs = FIRST_RETRY_MS;
      pipe.interruptIn && !this.#endReason;
      retryMs = Math.min(2 * retryMs, MAX_RETRY_MS)
    ) {
      this.#listening = true;
      const startedAt = performance.now();
      try {
        await this.#readNotifications(pipe.interruptIn.bind(pipe), () => {
          retryMs = FIRST_RETRY_MS;
        });
      } catch (error) {
        // After any other failure, polling finds out whether the reader itself is broken.
        if (isNfcError(error, "DISCONNECTED")) onDisconnect(error);
        if (performance.now() - startedAt > HEALTHY_READ_MS) retryMs = FIRST_RETRY_MS;
      }
      this.#listening = false;
      // The computer may have slept, and a card may have been swapped meanwhile.
      for (let slot = 0; slot < slotCount; slot++) this.hint(slot);
      if (!pipe.clearHalt || this.#endReason) return;
      await new Promise<void>((resolve) => {
        this.#retry = setTimeout(resolve, retryMs);
      });
      await pipe.clearHalt("interrupt").catch(() => {});
      // A change since the last poll may have gone unannounced.
      for (let slot = 0; slot < slotCount; slot++) {
        this.recordOf(slot).announced = undefined;
        this.hint(slot);
      }
    }
  }

  async #readNotifications(read: () => Promise<Uint8Array>, onUseful: () => void): Promise<void> {
    for (let empty = 0; empty < MAX_EMPTY_NOTIFICATIONS && !this.#endReason; ) {
      const all = decodeNotification(await read()).filter(({ slot }) => this.#records.has(slot));
      const changes = all.filter((each) => this.recordOf(each.slot).reportsChange(each));
      empty = changes.length === 0 ? empty + 1 : 0;
      if (changes.length > 0) onUseful();
      // From a reader that leaves the "changed" bit out, a message that reports no change may be about a swap.
      for (const { slot, present } of changes.length > 0 ? changes : all) {
        this.recordOf(slot).received(present);
        this.#notifications.set(slot, this.notifications(slot) + 1);
        this.hint(slot);
      }
    }
  }

  /** Sleeps until the slot may differ from how it was at `version`, and for `limitMs` at most. */
  async wait(
    slot: number,
    version: number,
    limitMs: number,
    { signal, retryMs }: WaitForChangeOptions,
  ): Promise<void> {
    this.throwIfStopped(signal);
    const { isFlooding } = this.recordOf(slot);
    if (this.version(slot) !== version && !isFlooding) return;
    await new Promise<void>((resolve) => {
      const awake = () => {
        clearTimeout(timer);
        signal?.removeEventListener("abort", awake);
        this.#waiters.delete(sleeper);
        resolve();
      };
      const sleeper = (changed: number | "all") => {
        if (changed === "all" || (changed === slot && !isFlooding)) awake();
      };
      const ms = isFlooding ? FLOOD_INTERVALS * this.#pollIntervalMs : limitMs;
      const timer = ms === Infinity ? undefined : setTimeout(awake, ms);
      // Whether an endless wait for notifications keeps the process alive is up to the pipe.
      if (this.#listening && retryMs === undefined) timer?.unref();
      signal?.addEventListener("abort", awake);
      this.#waiters.add(sleeper);
    });
    this.throwIfStopped(signal);
  }

  throwIfStopped(signal: AbortSignal | undefined): void {
    if (this.#endReason) throw this.#endReason;
    if (signal?.aborted) throw abortedError(signal);
  }

  end(reason: NfcError): void {
    this.#endReason ??= reason;
    clearTimeout(this.#retry);
    this.wake("all");
  }

  /** Lets those who wait check again. */
  wake(slot: number | "all"): void {
    for (const sleeper of this.#waiters) sleeper(slot);
  }
}
