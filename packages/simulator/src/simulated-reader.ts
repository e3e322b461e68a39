import { EventEmitter } from "node:events";
import { checkInteger, type Shape, takeOptions, type UsbPipe } from "@acr122l/core";
import type { Canvas } from "@acr122l/lcd-font";
import { type CardName, createCard, type SimulatedCard } from "./cards/index.js";
import { FAULT_OPTIONS, type FaultKind, type FaultOptions, FaultPlan } from "./faults.js";
import type { BuzzerState } from "./firmware/buzzer.js";
import { DataAreas } from "./firmware/data-areas.js";
import type { LedsState } from "./firmware/leds.js";
import type { LcdState } from "./lcd/lcd.js";
import { type ModelOptions, modelOf } from "./models.js";
import { type Hardware, type PoweredReader, powerUp } from "./power-up.js";
import { createSam, type SamName } from "./sams/create-sam.js";
import type { SimulatedSam } from "./sams/sam.js";
import { SimulatedPipe } from "./usb/pipe.js";
import { serveUsbIp, USB_IP_OPTIONS, type UsbIpOptions, type UsbIpServer } from "./usbip/server.js";

/** Options of {@link SimulatedReader}. */
export interface SimulatedReaderOptions extends ModelOptions {
  /** A card that lies on the reader from the start. */
  readonly card?: SimulatedCard | CardName | undefined;
  /** What is in the SAM sockets, from socket 0. Default: nothing. */
  readonly sams?: readonly (SimulatedSam | SamName | undefined)[] | undefined;
  /** Whether a beep or a poll keeps the reader busy for as long as it lasts, and scrolling goes on. Default true. */
  readonly realTime?: boolean | undefined;
  /** How long each command takes beyond any beep, in real time whatever `realTime` says. Default 0. */
  readonly latencyMs?: number | undefined;
}

const READER_OPTIONS: Shape<SimulatedReaderOptions> = {
  fields: {
    model: {},
    unit: {},
    traits: {},
    version: { also: ["firmware"] },
    exchangeLevel: {},
    maxMessageLength: {},
    card: {},
    sams: {},
    realTime: {},
    latencyMs: { also: ["delayMs"] },
  },
};

/** The events of a {@link SimulatedReader}. */
export interface SimulatedReaderEvents {
  /** The card, display, LEDs or buzzer may have changed. */
  change: [];
}

/**
 * An ACR122L-USB, down to its USB packets.
 *
 * @example
 * ```ts
 * const simulator = new SimulatedReader();
 * const reader = await openReader({ pipe: simulator.connect() });
 * simulator.place("classic-1k");
 * const card = await reader.waitForCard();
 * await reader.display.text(card.uid);
 * console.log(simulator.lcd.lines); // ["A1B2C3D4", ""]
 * await reader.close();
 * ```
 */
export class SimulatedReader extends EventEmitter<SimulatedReaderEvents> {
  readonly #hardware: Hardware;
  #powered: PoweredReader;
  #card: SimulatedCard | undefined;

  constructor(options: SimulatedReaderOptions = {}) {
    super();
    options = takeOptions("new SimulatedReader", READER_OPTIONS, options);
    const { card, sams = [], realTime = true, latencyMs = 0 } = options;
    const model = modelOf(options);
    checkInteger("The number of SAMs", sams.length, 0, model.slotCount - 1);
    this.#hardware = {
      model,
      realTime,
      latencyMs: checkInteger("latencyMs", latencyMs, 0, 60_000),
      sams: sams.map((sam) => (typeof sam === "string" ? createSam(sam) : sam)),
      dataAreas: new DataAreas(),
      faults: new FaultPlan(),
      onChange: () => this.emit("change"),
      surroundings: {
        lift: () => this.lift(),
        swap: (other = "classic-1k") => void this.place(other),
        unplug: () => this.unplug(),
      },
    };
    this.#powered = powerUp(this.#hardware);
    if (card !== undefined) this.place(card);
  }

  /** The card on the reader, if any. */
  get card(): SimulatedCard | undefined {
    return this.#card;
  }

  /** The display as it is now. */
  get lcd(): LcdState {
    return this.#powered.peripherals.lcd.state;
  }

  /** The LEDs as they are now. */
  get leds(): LedsState {
    return this.#powered.peripherals.leds.state;
  }

  /** The buzzer as it is now. */
  get buzzer(): BuzzerState {
    return this.#powered.peripherals.buzzer.state;
  }

  /** The pixels of the display as they are now. The built-in fonts are not known, and have stand-ins. */
  screen(): Canvas {
    return this.#powered.peripherals.lcd.render();
  }

  /** Puts a card on the reader, in place of any that lies there, and returns it. */
  place(card: SimulatedCard | CardName): SimulatedCard {
    const placed = typeof card === "object" && card?.activation ? card : createCard(card as CardName);
    this.#setCard(placed);
    return placed;
  }

  /** Takes the card away, if there is one. */
  lift(): void {
    if (this.card) this.#setCard(undefined);
  }

  /** Opens the reader in this process. It has one host at a time, here or over USB/IP. */
  connect(): UsbPipe {
    return new SimulatedPipe(this.#powered.usb);
  }

  /**
   * Serves the reader on loopback, so that `usbip attach` makes it a device of a real kernel. Open that
   * device from another process: libusb blocks its thread at times until the device has answered.
   */
  serveUsbIp(options: UsbIpOptions = {}): Promise<UsbIpServer> {
    return serveUsbIp(() => this.#powered.usb, takeOptions("serveUsbIp", USB_IP_OPTIONS, options));
  }

  /** Pulls the cable. */
  unplug(): void {
    this.#powered.clock.stop();
    this.#powered.usb.unplug();
  }

  /** Plugs it in again. Display, LEDs, settings and keys are as at first; cards, SAMs and data areas keep theirs. */
  plugIn(): void {
    if (this.#powered.usb.isPluggedIn) return;
    this.#powered = powerUp(this.#hardware);
    this.#setCard(this.#card);
  }

  /**
   * Has something go wrong with one command: the next, unless the options say otherwise.
   *
   * @example
   * ```ts
   * // The next value operation takes effect, but the card is gone before it can say so.
   * simulator.inject("tear", { when: ([, ins]) => ins === 0xd7 });
   * ```
   */
  inject(fault: FaultKind, options: FaultOptions = {}): void {
    this.#hardware.faults.add(fault, takeOptions("inject", FAULT_OPTIONS, options));
  }

  /** Withdraws the faults that have not struck yet. */
  clearFaults(): void {
    this.#hardware.faults.clear();
  }

  #setCard(card: SimulatedCard | undefined): void {
    this.#card = card;
    if (this.#powered.usb.isPluggedIn) this.#powered.slot.place(card);
    this.emit("change");
  }
}
