import {
  correctionsOf,
  type Firmware,
  type FirmwareProfile,
  firmwareProfile,
  type ProfileOverride,
} from "@acr122l/acr122l-protocol";
import { CcidReader, type CcidSlot, type Quirks } from "@acr122l/ccid-transport";
import {
  abortedError,
  CardLock,
  type CommandOptions,
  isNfcError,
  NfcError,
  type UsbPipe,
  type WaitOptions,
} from "@acr122l/core";
import type { Pn532 } from "@acr122l/pn532";
import type { CardContext } from "./cards/card-links.js";
import { type CardListener, CardWatcher } from "./cards/card-watcher.js";
import { KeySlots } from "./cards/key-slots.js";
import type { LastTap } from "./cards/last-tap.js";
import { createChip } from "./chip/chip.js";
import { HostPolling } from "./chip/host-polling.js";
import { productOf } from "./discovery.js";
import { interruptCard } from "./interruptions.js";
import { attempt } from "./opening/attempts.js";
import { type PreparedReader, prepareReader, STUCK } from "./opening/prepare-reader.js";
import { powerOffFirst, repairPolling } from "./opening/start-polling.js";
import { pause } from "./pause.js";
import { type ReaderCommands, readerCommandsOf } from "./reader-commands.js";
import { SamSockets } from "./sams.js";

export interface ConnectionOptions extends WaitOptions {
  readonly profile: ProfileOverride | undefined;
  readonly timeoutMs: number | undefined;
}

export interface ConnectionListener extends CardListener {
  /** Kept from one connection to the next. */
  readonly lastTap: LastTap;
  /** The application has sent a command of its own making. */
  sentRaw(command: Uint8Array): void;
  /** The reader is back, or has been reset: sends it again what the application has set. */
  restore(): Promise<void>;
}

const SAM_SLOTS = [1, 2, 3];
const CLOSING_PATIENCE_MS = 2000;
/** As often as an ACR122U itself looks for cards. */
const POLL_INTERVAL_MS = 250;

/** A reader from its opening until it is closed or unplugged. */
export class Connection {
  readonly ccid: CcidReader;
  readonly slot: CcidSlot;
  readonly commands: ReaderCommands;
  readonly firmware: Firmware;
  readonly sams: SamSockets;
  readonly #context: CardContext;
  readonly #listener: ConnectionListener;
  readonly #hostPollingTurns = new CardLock();
  readonly #ending = new AbortController();
  #watcher: CardWatcher;
  #hostPolling: HostPolling | undefined;

  /** Takes the pipe over, and closes it on failure. The cards are not watched yet. */
  static async open(
    pipe: UsbPipe,
    options: ConnectionOptions,
    listener: ConnectionListener,
  ): Promise<Connection> {
    const { signal, timeoutMs, profile: override } = options;
    let ccid: CcidReader | undefined;
    let connection: Connection | undefined;
    const onReset = () => {
      if (connection) void connection.#afterReset();
    };
    try {
      const product = productOf(pipe.device) ?? "acr122l";
      ccid = await CcidReader.open(pipe, {
        signal,
        timeoutMs,
        onReset,
        pollIntervalMs: POLL_INTERVAL_MS,
        quirks: quirksOf(firmwareProfile(product, override), pipe),
      });
      connection = new Connection(
        ccid,
        await prepareReader(ccid, product, override, { signal, timeoutMs }),
        listener,
      );
      return connection;
    } catch (error) {
      await (ccid ?? pipe).close();
      throw signal?.aborted ? abortedError(signal) : error;
    }
  }

  private constructor(ccid: CcidReader, { firmware, isStuck }: PreparedReader, listener: ConnectionListener) {
    const { profile } = firmware;
    const keySlots = new KeySlots();
    this.ccid = ccid;
    this.slot = ccid.slot(0);
    this.commands = readerCommandsOf(this.slot, profile);
    this.firmware = firmware;
    this.sams = new SamSockets(ccid, profile);
    this.#listener = listener;
    this.#context = {
      profile,
      keySlots,
      lastTap: listener.lastTap,
      timeoutMs: ccid.timeoutMs,
      longestWholeApdu: ccid.descriptor.exchangeLevel === "short-apdu" ? ccid.maxPayloadLength : 0,
      chip: createChip(this.commands.escape, () => profile, ccid.timeoutMs),
      async freeIfStuck() {
        if (!(await isStuck())) return;
        await attempt(() => ccid.reset());
        if (!(await isStuck())) return;
        listener.failed(new NfcError("DISCONNECTED", STUCK));
        ccid.abandon(STUCK);
      },
      noticeRaw(command) {
        if (command[0] === 0xff && command[1] === 0x82) keySlots.forget();
        listener.sentRaw(command);
      },
    };
    this.#watcher = new CardWatcher(this.slot, this.#context, listener);
    void ccid.closed.then((reason) => {
      this.#watcher.stop();
      this.#ending.abort(reason);
    });
  }

  /** Aborts with the error that has ended the connection. */
  get ended(): AbortSignal {
    return this.#ending.signal;
  }

  get watcher(): CardWatcher {
    return this.#watcher;
  }

  /** An escape that may reach the card takes its turn with the card's drivers, and has them start afresh. */
  rawEscape(command: Uint8Array, options: CommandOptions | undefined): Promise<Uint8Array> {
    const send = () => this.commands.escape(command, options).finally(() => this.#context.noticeRaw(command));
    return this.#watcher.lock?.hold(this, send, options) ?? send();
  }

  async withHostPolling<T>(work: (chip: Pn532) => Promise<T>, options: WaitOptions | undefined): Promise<T> {
    if (typeof work !== "function")
      throw new NfcError("INVALID_ARGUMENT", "withHostPolling takes a function.");
    const run = async () => {
      const polling = new HostPolling(this.slot, this.firmware.profile, this.ccid.timeoutMs);
      this.#hostPolling = polling;
      this.#watcher.stop();
      try {
        await polling.start();
        return await work(polling.chip);
      } finally {
        await polling.end().finally(() => this.#resumeWatching());
      }
    };
    return this.#hostPollingTurns.hold(
      this,
      () => interruptCard(this.#watcher.lock, "host-polling", run),
      options,
    );
  }

  async close(): Promise<void> {
    // A reader that is left with its polling off looks dead to the next program.
    // But a long poll of the application's is not sat out: the next opening starts the polling again.
    const restoring = this.#hostPolling?.end().catch(() => {});
    if (restoring) await Promise.race([restoring, pause(CLOSING_PATIENCE_MS, this.ended).catch(() => {})]);
    await this.ccid.close();
  }

  /** The commands wait in the queue until the reader answers again. */
  async #afterReset(): Promise<void> {
    this.#context.keySlots.forget();
    this.#context.lastTap.lostSight();
    // A failure here has a recovery of its own, and the end of the reader is reported elsewhere.
    if (!this.#hostPolling) await this.#restartPolling().catch(() => {});
    await this.#listener.restore().catch(() => {});
  }

  async #restartPolling(): Promise<void> {
    const { profile } = this.firmware;
    // First of all, since a later power-off could end the card that the watcher finds next.
    await powerOffFirst(this.slot, profile, {});
    await repairPolling(this.commands, { ...profile, keepsPolling: true }, {});
  }

  async #resumeWatching(): Promise<void> {
    this.#hostPolling = undefined;
    this.#watcher = new CardWatcher(this.slot, this.#context, this.#listener);
    await this.#watcher.start().catch((error) => {
      if (!isNfcError(error, "CLOSED", "DISCONNECTED")) throw error;
    });
  }
}

/** Nobody knows which of the ACR122U's habits an ACR122L shares, so those that cost nothing are expected of both. */
function quirksOf(profile: FirmwareProfile, { device: { deviceVersion } }: UsbPipe): Quirks {
  const { cardDetection, emptyPacketAfterCommand, emptyPacketAfterReply } = correctionsOf(profile);
  const hasFrozenStatus = profile.acr122uHabits && deviceVersion >= 0x0200 && deviceVersion <= 0x0204;
  return {
    sockets: SAM_SLOTS,
    lowSequenceAfterLongWrite: true,
    servesUnpoweredCards: true,
    dummyAtr: "3B 00",
    notifications:
      cardDetection === "auto" ? "unproven" : cardDetection === "polling" ? "unreliable" : "reliable",
    presenceByNotification:
      cardDetection === "notifications-only" || (cardDetection === "auto" && hasFrozenStatus),
    emptyPacketAfterCommand,
    noEmptyPacketAfterReply: !emptyPacketAfterReply,
  };
}
