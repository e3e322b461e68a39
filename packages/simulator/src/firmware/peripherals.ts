import { concatBytes } from "@acr122l/core";
import type { Model } from "../models.js";
import { Buzzer, type Sleep } from "./buzzer.js";
import { Lcd } from "./lcd.js";

/** Which of the simulated LEDs the host has lit. */
export type LedsState = Readonly<Record<"green" | "blue" | "orange" | "red", boolean>>;

const TIME_UNIT_MS = 100;

/** The commands that need no card: display, LEDs, buzzer and the reader's own data. */
export class Peripherals {
  readonly lcd: Lcd = new Lcd();
  readonly buzzer: Buzzer;
  readonly #model: Model;
  readonly #onChange: () => void;
  #ledBits = 0;
  #hostOwnsLeds = false;

  constructor(model: Model, sleep: Sleep, onChange: () => void) {
    this.buzzer = new Buzzer(sleep, onChange);
    this.#model = model;
    this.#onChange = onChange;
  }

  get leds(): LedsState {
    const lit = (bit: number) => (this.#ledBits & (1 << bit)) !== 0;
    return { green: lit(0), blue: lit(1), orange: lit(2), red: lit(3) };
  }

  /** Runs `FF option opcode P2 Lc data`. Like a buzzer pattern, it answers only when it is over. */
  async runPseudoApdu(command: Uint8Array): Promise<Uint8Array> {
    const [, option = 0, opcode = 0, p2 = 0, length] = command;
    const data = command.subarray(5);
    const done = length === data.length && (await this.#perform(option, opcode, p2, data));
    if (done) this.#onChange();
    return Uint8Array.of(done ? 0x90 : 0x63, 0x00);
  }

  /** Runs `E0 00 00 function length data`; undefined if the firmware does not know it. */
  async runEscape(command: Uint8Array): Promise<Uint8Array | undefined> {
    const [cla, ins, p1, code, length, argument = 0] = command;
    if (cla !== 0xe0 || ins !== 0 || p1 !== 0 || length !== command.length - 5) return undefined;
    const answer = (data: ArrayLike<number>) => concatBytes([0xe1, 0x00, 0x00, 0x00, data.length], data);
    if (code === 0x18 && length === 0) return answer(new TextEncoder().encode(this.#model.version));
    if (code === 0x28 && length === 1 && this.#model.generation === "later") {
      await this.buzzer.play(argument * TIME_UNIT_MS, 0, 1);
      return answer([0x00]);
    }
    return undefined;
  }

  async #perform(option: number, opcode: number, p2: number, data: Uint8Array): Promise<boolean> {
    if (opcode === 0x68) return this.lcd.write(option, p2, data);
    if (option !== 0) return false;
    if (opcode === 0x42 && this.#model.generation === "manual" && p2 === 0 && data.length === 3) {
      const [on = 0, off = 0, repeats = 0] = data;
      await this.buzzer.play(on * TIME_UNIT_MS, off * TIME_UNIT_MS, repeats);
      return true;
    }
    return data.length === 0 && this.#switch(opcode, p2);
  }

  #switch(opcode: number, p2: number): boolean {
    const isManual = this.#model.generation === "manual";
    const isOnOrOff = p2 === 0x00 || p2 === 0xff;
    if (opcode === 0x60 && p2 === 0) {
      this.lcd.clear();
    } else if (opcode === 0x64 && isOnOrOff) {
      this.lcd.backlight = p2 === 0xff;
    } else if (opcode === 0x43 && isManual && isOnOrOff) {
      this.#hostOwnsLeds = p2 === 0xff;
      if (!this.#hostOwnsLeds) this.#ledBits = 0;
    } else if (opcode === (isManual ? 0x41 : 0x44) && p2 <= 0x0f && (this.#hostOwnsLeds || !isManual)) {
      this.#ledBits = p2;
    } else {
      // On later firmware 41 is said to set a timeout: it succeeds, and lights nothing.
      return opcode === 0x41 && !isManual;
    }
    return true;
  }
}
