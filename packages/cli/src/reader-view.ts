import { styleText } from "node:util";
import { toHex } from "@acr122l/core";
import type { Canvas } from "@acr122l/lcd-font";
import type { LedsState, SimulatedReader } from "@acr122l/simulator";
import type { GlobalOptions, Output } from "./context.js";
import { pixelLines } from "./lcd/terminal.js";
import { simulatesAcr122u } from "./simulation.js";

type Style = Parameters<typeof styleText>[0];

const LED_STYLES: Readonly<Record<keyof LedsState, Style>> = {
  green: "greenBright",
  blue: "blueBright",
  orange: "yellowBright",
  red: "redBright",
};
const LED_COLORS = Object.keys(LED_STYLES) as (keyof LedsState)[];
const TEXT_WIDTH = 18;
/** The frame, the longest legend and the prompt. */
const LINES_AROUND_PIXELS = 10;
const ERASE_LINE = "\x1b[2K";
const ERASE_BELOW = "\x1b[J";
const WRAP_OFF = "\x1b[?7l";
const WRAP_ON = "\x1b[?7h";
const WIDE = /[\u2e80-\uffef]/g;

/** With "text", the display is drawn as pixels only while it has graphics. "lamps" is for a reader without one. */
type Detail = "text" | "pixels" | "lamps";

export function detailFor(options: GlobalOptions): Detail {
  return simulatesAcr122u(options) ? "lamps" : "text";
}

/** Draws a simulated reader: in place on a terminal, one picture below the other in a pipe. */
export class ReaderView {
  readonly #simulator: SimulatedReader;
  readonly #output: Output;
  readonly #detail: Detail;
  #caption: string | undefined;
  #drawnLines = 0;
  #drawnState = "";

  constructor(simulator: SimulatedReader, output: Output, detail: Detail = "text") {
    this.#detail = detail;
    this.#simulator = simulator;
    this.#output = output;
  }

  /** Shows the reader as it is now, unless nothing has changed. */
  draw(caption: string | undefined = this.#caption): void {
    const { card, lcd, leds, buzzer } = this.#simulator;
    const showsPixels = this.#detail === "pixels" || lcd.graphics || lcd.scrolling !== "stopped";
    const screen = showsPixels ? this.#simulator.screen() : undefined;
    const state = {
      caption,
      card: card ? toHex(card.uid) : null,
      lcd: { ...lcd, pixels: screen?.toAscii() },
      leds,
      buzzer,
    };
    const fingerprint = JSON.stringify(state);
    if (fingerprint === this.#drawnState) return;
    this.#drawnState = fingerprint;
    this.#caption = caption;

    const picture =
      this.#detail === "lamps" ? this.#legend() : screen ? this.#pixelPicture(screen) : this.#textPicture();
    const lines = ["", ...(caption === undefined ? [] : [caption]), ...picture];
    this.#output.result(state, this.#output.isLive ? this.#inPlace(lines) : lines);
  }

  /** Shows each change during `work`, if a person is watching. */
  async follow(work: () => Promise<unknown>): Promise<void> {
    const redraw = () => this.draw();
    if (this.#output.isLive) this.#simulator.on("change", redraw);
    await work().finally(() => this.#simulator.off("change", redraw));
  }

  /** Leaves the last picture where it is, because something else has been printed below it. */
  keep(): void {
    this.#drawnLines = 0;
  }

  /** Cut to the terminal, since the cursor finds the top again only if no line has wrapped or scrolled away. */
  #inPlace(lines: readonly string[]): string[] {
    const shown = lines.slice(0, Math.max(1, this.#output.rows - 1));
    const up = this.#drawnLines > 0 ? `\x1b[${this.#drawnLines}F` : "";
    this.#drawnLines = shown.length;
    // Erasing all from the top would flicker, and makes tmux keep every picture in its history.
    const start = (row: number) =>
      (row === 0 ? up + WRAP_OFF : "") + (row === shown.length - 1 ? ERASE_BELOW : ERASE_LINE);
    return shown.map((line, row) => start(row) + line + (row === shown.length - 1 ? WRAP_ON : ""));
  }

  #textPicture(): string[] {
    const pad = (line: string) => ` ${line}`.padEnd(TEXT_WIDTH - (line.match(WIDE)?.length ?? 0));
    const lamps = LED_COLORS.map((color) =>
      this.#simulator.leds[color] ? this.#paint(LED_STYLES[color], "●") : "○",
    );
    const body = [
      `╭─${"─ ACR122L-USB ".padEnd(TEXT_WIDTH + 2, "─")}─╮`,
      ...this.#lcdPanel(this.#simulator.lcd.lines.map(pad), TEXT_WIDTH).map((line) => `│ ${line} │`),
      `│   ${lamps.join("    ")}   │`,
      `╰─${"─".repeat(TEXT_WIDTH + 2)}─╯`,
    ];
    const legend = this.#legend();
    return body.map((line, row) => [line, legend[row - 2]].join("  ").trimEnd());
  }

  #pixelPicture(screen: Canvas): string[] {
    const { lines: texts, backlight, contrast, scrolling } = this.#simulator.lcd;
    const { columns, rows } = this.#output;
    const lines = pixelLines(screen, columns - 2, rows - LINES_AROUND_PIXELS);
    const words = texts.filter(Boolean).map((text) => text.trim());
    return [
      ...this.#lcdPanel(lines, lines[0]?.length ?? 0),
      ...(words.length > 0
        ? [`text    ${words.join(" / ")}`, "font    a stand-in for the reader's own"]
        : []),
      `LCD     backlight ${backlight ? "on" : "off"}, contrast ${contrast}, scrolling ${scrolling}`,
      ...(this.#detail === "text" ? this.#legend() : []),
    ];
  }

  #lcdPanel(lines: readonly string[], width: number): string[] {
    const style: Style = this.#simulator.lcd.backlight ? ["black", "bgGreenBright"] : "reset";
    return [
      `┌${"─".repeat(width)}┐`,
      ...lines.map((line) => `│${this.#paint(style, line)}│`),
      `└${"─".repeat(width)}┘`,
    ];
  }

  #legend(): string[] {
    const { card, leds, buzzer } = this.#simulator;
    return [
      `card    ${card ? toHex(card.uid) : "none"}`,
      `LEDs    ${LED_COLORS.filter((color) => leds[color]).join(", ") || "dark"}`,
      `buzzer  ${buzzer.sounding ? this.#paint("bold", `BEEP, ${buzzer.lastBeepMs} ms`) : "silent"}`,
    ];
  }

  #paint(style: Style, text: string): string {
    return this.#output.isLive && !process.env.NO_COLOR ? styleText(style, text) : text;
  }
}
