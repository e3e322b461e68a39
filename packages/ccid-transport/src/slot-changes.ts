import { abortedError, isNfcError, type NfcError, type UsbPipe } from "@acr122l/core";

const NOTIFY_SLOT_CHANGE = 0x50;
const HARDWARE_ERROR = 0x51;
const SLOTS_PER_BYTE = 4;
const PRESENT = 0b01;
const CHANGED = 0b10;
/** Notifications in a row that name no slot, after which the endpoint counts as broken. */
const MAX_EMPTY_NOTIFICATIONS = 1000;
const FIRST_RETRY_MS = 100;
const MAX_RETRY_MS = 60_000;

/** The slots that an interrupt message asks us to look at. */
function changedSlots(notification: Uint8Array): number[] {
  const type = notification[0];
  if (type === HARDWARE_ERROR) return [...notification.slice(1, 2)];
  const slotCount = type === NOTIFY_SLOT_CHANGE ? (notification.length - 1) * SLOTS_PER_BYTE : 0;
  const slots: number[] = [];
  for (let slot = 0; slot < slotCount; slot++) if (bitsOf(notification, slot) & CHANGED) slots.push(slot);
  return slots;
}

/** A slot's two bits of a notification, as the lowest. */
function bitsOf(notification: Uint8Array, slot: number): number {
  const byte = notification[1 + Math.floor(slot / SLOTS_PER_BYTE)] ?? 0;
  return byte >> (2 * (slot % SLOTS_PER_BYTE));
}

/**
 * Says when a slot is worth asking for its status: after a notification or, where the reader sends none,
 * at every poll. Notifications can be older than our last command, so they never decide anything.
 */
export class SlotChanges {
  readonly #pollIntervalMs: number;
  readonly #versions = new Map<number, number>();
  readonly #presences = new Map<number, boolean>();
  readonly #sleepers = new Set<(slot: number | "all") => void>();
  #listening = false;
  #retry: NodeJS.Timeout | undefined;
  #endReason: NfcError | undefined;

  constructor(pollIntervalMs: number) {
    this.#pollIntervalMs = pollIntervalMs;
  }

  /** Whether the reader tells us of changes. If not, a status is out of date as soon as it is read. */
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

  /** What the latest notification about the slot said. */
  lastPresence(slot: number): boolean | undefined {
    return this.#presences.get(slot);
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
      try {
        await this.#readNotifications(pipe.interruptIn.bind(pipe), () => {
          retryMs = FIRST_RETRY_MS;
        });
      } catch (error) {
        // After any other failure, polling finds out whether the reader itself is broken.
        if (isNfcError(error, "DISCONNECTED")) onDisconnect(error);
      }
      this.#listening = false;
      this.wake("all");
      if (!pipe.clearHalt || this.#endReason) return;
      await new Promise<void>((resolve) => {
        this.#retry = setTimeout(resolve, retryMs);
      });
      await pipe.clearHalt("interrupt").catch(() => {});
      // A change since the last poll may have gone unannounced.
      this.#presences.clear();
      for (let slot = 0; slot < slotCount; slot++) this.hint(slot);
    }
  }

  async #readNotifications(read: () => Promise<Uint8Array>, onUseful: () => void): Promise<void> {
    for (let empty = 0; empty < MAX_EMPTY_NOTIFICATIONS && !this.#endReason; ) {
      const notification = await read();
      const slots = changedSlots(notification);
      empty = slots.length === 0 ? empty + 1 : 0;
      for (const slot of slots) {
        if (notification[0] === NOTIFY_SLOT_CHANGE)
          this.#presences.set(slot, (bitsOf(notification, slot) & PRESENT) !== 0);
        this.hint(slot);
        onUseful();
      }
    }
  }

  /** Sleeps until the slot may differ from how it was at `version`. */
  async wait(slot: number, version: number, signal: AbortSignal | undefined): Promise<void> {
    this.throwIfStopped(signal);
    if (this.version(slot) !== version) return;
    await new Promise<void>((resolve) => {
      const awake = () => {
        clearTimeout(poll);
        signal?.removeEventListener("abort", awake);
        this.#sleepers.delete(sleeper);
        resolve();
      };
      const sleeper = (changed: number | "all") => {
        if (changed === slot || changed === "all") awake();
      };
      const poll = this.#listening ? undefined : setTimeout(awake, this.#pollIntervalMs);
      signal?.addEventListener("abort", awake);
      this.#sleepers.add(sleeper);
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

  /** Lets those who wait look again. */
  wake(slot: number | "all"): void {
    for (const sleeper of this.#sleepers) sleeper(slot);
  }
}
