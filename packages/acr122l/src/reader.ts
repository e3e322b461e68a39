import { EventEmitter } from "node:events";
import { setImmediate as nextTurn } from "node:timers/promises";
import {
  decodeEnterUpgradeMode,
  decodeSerialNumber,
  encodeEnterUpgradeMode,
  encodeGetSerialNumber,
  type Firmware,
  type UpgradeConfirmation,
} from "@acr122l/acr122l-protocol";
import {
  abortedError,
  type BytesLike,
  COMMAND_OPTIONS,
  type CommandOptions,
  changesForGood,
  guardCalls,
  isNfcError,
  NfcError,
  type Shape,
  type Signatures,
  type TimedWaitOptions,
  takeOptions,
  takes,
  toBytes,
  type UsbDeviceInfo,
  WAIT_OPTIONS,
  type WaitOptions,
  withTimeLimit,
} from "@acr122l/core";
import type { Pn532 } from "@acr122l/pn532";
import type { Card } from "./cards/card.js";
import { CardFeed } from "./cards/card-feed.js";
import { Contactless, type ContactlessListener } from "./cards/contactless.js";
import { LastTap } from "./cards/last-tap.js";
import { callListener } from "./common/call-listener.js";
import { interruptCard } from "./common/interruptions.js";
import type { OpenReaderOptions } from "./connection/options.js";
import { Reconnector } from "./connection/reconnector.js";
import type { Display } from "./display/display.js";
import { DisplayDriver } from "./display/display-driver.js";
import { type Buzzer, createBuzzer } from "./peripherals/buzzer.js";
import { Feedback, SHOW_OPTIONS, type ShowOptions } from "./peripherals/feedback.js";
import { LedDriver, type Leds } from "./peripherals/leds.js";
import { type Settings, SettingsDriver } from "./peripherals/settings.js";
import { createStorage, type Storage } from "./peripherals/storage.js";
import { OPEN_SAM_OPTIONS, type OpenSamOptions, type Sam, SamSockets } from "./sams/sams.js";
import { createChip } from "./transport/direct-transmit.js";
import type { Restorable } from "./transport/reader-commands.js";
import type { CcidDescriptor, UsbDevice } from "./transport/transport.js";

/** The events of a {@link Reader}. */
export interface ReaderEvents {
  /** A card has arrived. If nobody was listening then, the first listener hears of it while it is still there. */
  card: [card: Card];
  /** The card has left, or the reader was closed or unplugged with the card on it. */
  cardRemoved: [card: Card];
  /** Looking at the card failed three times in a row. The driver keeps trying. */
  cardError: [error: NfcError];
  /** The reader has been unplugged, has stopped answering, or is stuck. Without `reconnect` it stays unusable. */
  disconnect: [error: NfcError];
  /** The reader is back, and has been restored. */
  reconnect: [];
  /** The reader is back but cannot be opened, or refuses a part of its restoration. The driver carries on. */
  reconnectError: [error: NfcError];
}

const UPGRADE_OPTIONS: Shape<UpgradeConfirmation & CommandOptions> = {
  fields: { ...COMMAND_OPTIONS.fields, confirm: {} },
};

const READER_CALLS: Signatures<Reader> = {
  waitForCard: takes(COMMAND_OPTIONS),
  show: takes(null, SHOW_OPTIONS),
  openSam: takes(null, OPEN_SAM_OPTIONS),
  withHostPolling: takes(null, WAIT_OPTIONS),
  serialNumber: takes(COMMAND_OPTIONS),
  enterUpgradeMode: changesForGood(UPGRADE_OPTIONS),
  escape: takes(null, COMMAND_OPTIONS),
};

/** An open ACR122L-USB or ACR122U. {@link openReader} makes one. */
export class Reader extends EventEmitter<ReaderEvents> {
  /** The LCD. */
  readonly display: Display;
  /** The LEDs. */
  readonly leds: Leds;
  /** The buzzer. */
  readonly buzzer: Buzzer;
  /** The two data areas. */
  readonly storage: Storage;
  /** What the firmware does by itself. */
  readonly settings: Settings;
  readonly #reconnector: Reconnector;
  readonly #feedback: Feedback;
  readonly #feed = new CardFeed(this as EventEmitter);
  /** These two last for one connection. The first is made before `open` returns. */
  #contactless!: Contactless;
  #sams!: SamSockets;
  #chip: Pn532 | undefined;
  #connected = true;

  static {
    guardCalls(Reader.prototype, READER_CALLS, "reader");
  }

  /** @internal */
  static async open(options: OpenReaderOptions): Promise<Reader> {
    const reader = new Reader(options);
    await reader.#reconnector.open();
    return reader;
  }

  private constructor(options: OpenReaderOptions) {
    super();
    const tell = <Name extends keyof ReaderEvents>(name: Name, ...details: ReaderEvents[Name]) =>
      callListener(() => (this as EventEmitter).emit(name, ...details));
    const lastTap = new LastTap();
    const cardListener: ContactlessListener = {
      arrived: (card) => this.#feed.push(card),
      removed: (card) => tell("cardRemoved", card),
      failed: (error) => tell("cardError", error),
      sentRaw: (command) => display.noticeRaw(command),
    };
    const restore = () => restoreAll([settings, leds, display], (error) => tell("reconnectError", error));
    this.#reconnector = new Reconnector(options, {
      opened: async (connection, isReconnect) => {
        this.#contactless = new Contactless(connection, lastTap, cardListener);
        this.#sams = new SamSockets(connection.transport, connection.firmware.profile);
        if (isReconnect) await restore();
        await this.#contactless.watcher.start();
      },
      // The end of the reader is reported by the events below.
      reset: () =>
        void this.#contactless
          .afterReset()
          .then(restore)
          .catch(() => {}),
      disconnected: (reason) => {
        this.#connected = false;
        display.forget();
        tell("disconnect", reason);
      },
      reconnected: () => {
        this.#connected = true;
        tell("reconnect");
      },
      reconnectFailed: (error) => tell("reconnectError", error),
      ended: (reason) => {
        this.#connected = false;
        display.end();
        void this.#feedback.end();
        this.#feed.end(reason);
      },
    });
    const { commands } = this.#reconnector;
    this.buzzer = createBuzzer(commands);
    const [display, leds, settings] = [
      new DisplayDriver(commands),
      new LedDriver(commands, this.buzzer),
      new SettingsDriver(commands),
    ];
    this.display = display;
    this.leds = leds;
    this.settings = settings;
    this.storage = createStorage(commands);
    this.#feedback = new Feedback(commands, display, leds, this.buzzer);
  }

  /** The USB device and its port. */
  get device(): UsbDeviceInfo {
    return this.#usb.device;
  }

  /** What the reader says about its slots and limits. */
  get descriptor(): CcidDescriptor {
    return this.#usb.descriptor;
  }

  /** The firmware version, and the profile that the reader is driven with. */
  get firmware(): Firmware {
    return this.#reconnector.connection.firmware;
  }

  /** False while the reader is away, and once it has been closed. */
  get connected(): boolean {
    return this.#connected;
  }

  /** The card on the reader, if any. */
  get card(): Card | undefined {
    return this.#contactless.watcher.card;
  }

  /** Why the driver cannot read the card that may lie there, for as long as that lasts. */
  get cardError(): NfcError | undefined {
    return this.#contactless.watcher.error;
  }

  /** The number of SAM sockets. */
  get samCount(): number {
    return this.#sams.count;
  }

  /**
   * The reader's PN532, which the firmware goes on using. That suits questions such as its version; to list
   * cards yourself, use {@link Reader.withHostPolling}.
   */
  get chip(): Pn532 {
    const profile = () => this.firmware.profile;
    this.#chip ??= createChip(
      this.escape.bind(this),
      profile,
      this.#reconnector.connection.transport.timeoutMs,
    );
    return this.#chip;
  }

  /**
   * Yields the card that is on the reader, if any, and then each one that arrives. Up to 256 taps wait for
   * a loop that is busy; {@link Tap.present} says whether a card is still there.
   *
   * The loop ends when the signal aborts or the reader is closed. It throws `DISCONNECTED` if the reader
   * is unplugged, unless that was opened with `reconnect`.
   *
   * @example
   * ```ts
   * for await (const card of reader.cards()) console.log(card.uid);
   * ```
   */
  cards(options: WaitOptions = {}): AsyncIterableIterator<Card> {
    const { signal } = takeOptions("reader.cards", WAIT_OPTIONS, options);
    return this.#feed.stream(this.card, signal);
  }

  /**
   * Resolves with the card that is on the reader, or else with the next to arrive. To handle each tap once,
   * use {@link Reader.cards}, or follow this with {@link Tap.waitForRemoval}.
   *
   * @example
   * ```ts
   * const card = await reader.waitForCard({ timeoutMs: 10_000 });
   * ```
   */
  async waitForCard(options: TimedWaitOptions = {}): Promise<Card> {
    // Without a turn of the event loop, a loop around this call would never let the card leave.
    if (this.card) await nextTurn();
    const wait = async (signal: AbortSignal | undefined) => {
      for await (const card of this.cards({ signal })) return card;
      throw signal?.aborted ? abortedError(signal) : this.#feed.endReason;
    };
    return await withTimeLimit("No card was presented", wait, options);
  }

  /**
   * Shows text, lights an LED and beeps. With `durationMs`, display and LEDs then go back to what they showed
   * before, and the call resolves after that. A later `show`, `display` or `leds` call takes over at once.
   *
   * Trouble with the reader never makes it reject, so it needs neither `catch` nor `await`. It resolves with false
   * if a part failed, and a reader that comes back shows what is due by then. What the reader lacks, such as an
   * ACR122U's display, is left out. Only a wrong argument or the signal makes it reject.
   *
   * @example
   * ```ts
   * await reader.show("Tap a card", { color: "blue" });
   * await reader.show("No entry", { color: "red", beep: { repeats: 3 }, durationMs: 2000 });
   * ```
   */
  show(text: string | readonly string[] | undefined, options: ShowOptions = {}): Promise<boolean> {
    return this.#feedback.show(text, options);
  }

  /**
   * Powers the SAM in a socket, counted from 0, or returns the one that is already open. `NO_CARD` if the
   * socket is empty.
   *
   * @example
   * ```ts
   * const sam = await reader.openSam(0);
   * console.log(await sam.transmit("80 84 00 00 08"));
   * ```
   */
  openSam(socket: number, options: OpenSamOptions = {}): Promise<Sam> {
    return this.#sams.open(socket, options);
  }

  /**
   * Gives `work` the PN532 to itself. The card that lies there counts as removed, and no taps are reported
   * meanwhile. Afterwards, or at `close()`, the chip's settings and the firmware's polling are restored. The
   * manual's firmware has no known way to stop its polling, which may then get in your way.
   *
   * @example
   * ```ts
   * const targets = await reader.withHostPolling((chip) =>
   *   chip.listPassiveTargets({ type: "type-a" }, { maxTargets: 2 }),
   * );
   * ```
   */
  withHostPolling<T>(work: (chip: Pn532) => Promise<T>, options?: WaitOptions): Promise<T> {
    return this.#contactless.withHostPolling(work, options);
  }

  /** The serial number, which later firmware has. */
  async serialNumber(options?: CommandOptions): Promise<Uint8Array> {
    const { transport, firmware } = this.#reconnector.connection;
    return decodeSerialNumber(
      await transport.contactless.escape(encodeGetSerialNumber(firmware.profile), options),
    );
  }

  /**
   * Turns the reader into a USB drive for the vendor's flashing tool, and closes it. No other way back is known.
   * Returns the reader's status byte, whose values are not documented.
   */
  async enterUpgradeMode(options: UpgradeConfirmation & CommandOptions): Promise<number> {
    const { transport, firmware } = this.#reconnector.connection;
    const command = encodeEnterUpgradeMode(options, firmware.profile);
    const status = decodeEnterUpgradeMode(
      await interruptCard(this.#contactless.watcher.lock, "upgrade", () =>
        transport.contactless.escape(command, options),
      ),
    );
    await this.close();
    return status;
  }

  /**
   * Sends raw bytes to the reader itself, and returns its whole answer. Needs no card. They go as a CCID Escape,
   * except that `FF` commands follow the profile's `readerCommands`.
   */
  async escape(command: BytesLike, options?: CommandOptions): Promise<Uint8Array> {
    return this.#contactless.rawEscape(toBytes(command, "The command"), options);
  }

  /**
   * Ends card streams, rejects pending calls with `CLOSED` and gives the device back. What {@link Reader.show}
   * shows for a while is taken away first, and a change of keys or locks that has begun is finished. May be called again.
   */
  close(): Promise<void> {
    const close = () => this.#contactless.release(() => this.#reconnector.close());
    return this.#feedback.end()?.then(close) ?? close();
  }

  /** Closes the reader at the end of the block that declares it with `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  get #usb(): UsbDevice {
    const { usb } = this.#reconnector.connection.transport;
    if (usb) return usb;
    throw new NfcError("UNSUPPORTED", "Only a reader that is opened over USB tells this.");
  }
}

async function restoreAll(parts: readonly Restorable[], onRefusal: (error: NfcError) => void): Promise<void> {
  for (const part of parts) {
    await part.restore().catch((error) => {
      if (!isNfcError(error) || isNfcError(error, "CLOSED", "DISCONNECTED")) throw error;
      onRefusal(error);
    });
  }
}
