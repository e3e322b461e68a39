import { styleText } from "node:util";
import { toHex } from "@acr122l/core";
import type { LedsState, SimulatedReader } from "@acr122l/simulator";
import type { Output } from "./context.js";

type Style = Parameters<typeof styleText>[0];

const LED_STYLES: Readonly<Record<keyof LedsState, Style>> = {
  green: "greenBright",
  blue: "blueBright",
  orange: "yellowBright",
  red: "redBright",
};
const LED_COLORS = Object.keys(LED_STYLES) as (keyof LedsState)[];
const GLASS_WIDTH = 18;

/** Draws a simulated reader: in place on a terminal, one picture below the other in a pipe. */
export class ReaderView {
  readonly #simulator: SimulatedReader;
  readonly #output: Output;
  #caption: string | undefined;
  #drawnLines = 0;
  #drawnState = "";

  constructor(simulator: SimulatedReader, output: Output) {
    this.#simulator = simulator;
    this.#output = output;
  }

  /** Shows the reader as it is now, unless nothing has changed. */
  draw(caption: string | undefined = this.#caption): void {
    const { card, lcd, leds, buzzer } = this.#simulator;
    const state = { caption, card: card ? toHex(card.uid) : null, lcd, leds, buzzer };
    const fingerprint = JSON.stringify(state);
    if (fingerprint === this.#drawnState) return;
    this.#drawnState = fingerprint;
    this.#caption = caption;

    const lines = ["", ...(caption === undefined ? [] : [caption]), ...this.#picture()];
    // Up to the top of the last picture, then erase to the end of the screen.
    if (this.#output.isLive && this.#drawnLines > 0) lines[0] = `\x1b[${this.#drawnLines}F\x1b[J`;
    this.#drawnLines = lines.length;
    this.#output.result(state, lines);
  }

  /** Leaves the last picture where it is, because something else has been printed below it. */
  keep(): void {
    this.#drawnLines = 0;
  }

  #picture(): string[] {
    const { card, lcd, leds, buzzer } = this.#simulator;
    const glass = lcd.lines.map((line) =>
      this.#paint(lcd.backlight ? ["black", "bgGreenBright"] : "reset", ` ${line}`.padEnd(GLASS_WIDTH)),
    );
    const lamps = LED_COLORS.map((color) => (leds[color] ? this.#paint(LED_STYLES[color], "●") : "○"));
    const body = [
      `╭─${"─ ACR122L-USB ".padEnd(GLASS_WIDTH + 2, "─")}─╮`,
      `│ ┌${"─".repeat(GLASS_WIDTH)}┐ │`,
      ...glass.map((line) => `│ │${line}│ │`),
      `│ └${"─".repeat(GLASS_WIDTH)}┘ │`,
      `│   ${lamps.join("    ")}   │`,
      `╰─${"─".repeat(GLASS_WIDTH + 2)}─╯`,
    ];
    const legend = [
      `card    ${card ? toHex(card.uid) : "none"}`,
      `LEDs    ${LED_COLORS.filter((color) => leds[color]).join(", ") || "dark"}`,
      `buzzer  ${buzzer.sounding ? this.#paint("bold", `BEEP, ${buzzer.lastBeepMs} ms`) : "silent"}`,
    ];
    return body.map((line, row) => [line, legend[row - 2]].join("  ").trimEnd());
  }

  #paint(style: Style, text: string): string {
    return this.#output.isLive && !process.env.NO_COLOR ? styleText(style, text) : text;
  }
}
