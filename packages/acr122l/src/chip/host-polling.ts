import { type FirmwareProfile, pollingSetting } from "@acr122l/acr122l-protocol";
import { isNfcError, NfcError } from "@acr122l/core";
import type { Pn532 } from "@acr122l/pn532";
import { createCardLock, interruptCard } from "../common/interruptions.js";
import { createChip } from "../transport/direct-transmit.js";
import { type Escape, escapeThrough, readSetting, writeSetting } from "../transport/reader-commands.js";
import { resetChip } from "../transport/reset-chip.js";
import type { Slot, Transport } from "../transport/transport.js";

/** A time in which the host has the PN532 to itself. */
export class HostPolling {
  /** For the application. It stops working when that time ends. */
  readonly chip: Pn532;
  readonly #ownChip: Pn532;
  readonly #slot: Slot;
  readonly #escape: Escape;
  readonly #profile: FirmwareProfile;
  /** Learns of the uninterrupted changes of any driver that the application puts on the chip. */
  readonly #lock = createCardLock();
  #hasEnded = false;
  #pollingBefore: number | undefined;
  #starting: Promise<void> | undefined;
  #ending: Promise<void> | undefined;

  constructor({ contactless: slot, timeoutMs }: Transport, profile: FirmwareProfile) {
    this.#slot = slot;
    this.#profile = profile;
    this.#escape = escapeThrough(slot, profile);
    this.#ownChip = createChip(this.#escape, () => profile, timeoutMs);
    this.chip = createChip(
      async (command, options) => {
        if (this.#hasEnded) throw new NfcError("CLOSED", "The host polling has ended.");
        return this.#lock.hold(this, () => this.#escape(command, options), options);
      },
      () => profile,
      timeoutMs,
    );
  }

  start(): Promise<void> {
    this.#starting ??= this.#takeChip();
    return this.#starting;
  }

  /** Gives the chip back to the firmware. May be called again. */
  end(): Promise<void> {
    this.#ending ??= interruptCard(this.#lock, "host-polling-end", () => {
      this.#hasEnded = true;
      return this.#lock.hold(this, () => this.#giveChipBack());
    }).catch((error) => {
      // A reader that has lost its power has its defaults again.
      if (!isNfcError(error, "DISCONNECTED")) throw error;
    });
    return this.#ending;
  }

  async #takeChip(): Promise<void> {
    await this.#slot.powerOff().catch((error) => {
      if (!isNfcError(error, "COMMAND_FAILED")) throw error;
    });
    if (this.#profile.settings !== "none") {
      const codec = pollingSetting(this.#profile);
      this.#pollingBefore = await readSetting(this.#escape, codec);
      await writeSetting(this.#escape, codec, 0x00);
    }
    await this.#resetChip();
  }

  async #giveChipBack(): Promise<void> {
    await this.#starting?.catch(() => {});
    try {
      await this.#resetChip();
    } finally {
      const before = this.#pollingBefore;
      if (before !== undefined) await writeSetting(this.#escape, pollingSetting(this.#profile), before);
    }
  }

  /** With a fresh field, which wakes a halted card. */
  async #resetChip(): Promise<void> {
    await resetChip(this.#ownChip, true);
    for (const on of [false, true]) await this.#ownChip.configureRf({ item: "field", on });
  }
}
