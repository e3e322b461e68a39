import type { BeepPattern, BlinkPattern, LedColor, Reader } from "acr122l";
import { Argument } from "commander";
import { type Register, wholeNumber } from "../arguments.js";
import type { Context } from "../context.js";
import { countOf } from "../describe.js";
import { UsageError } from "../errors.js";
import { detailFor, ReaderView } from "../reader-view.js";
import { withReader } from "../session.js";

interface LedFlags {
  readonly blink?: number;
  readonly on?: number;
  readonly off?: number;
  readonly beep?: boolean;
}

const COLORS: readonly LedColor[] = ["green", "blue", "orange", "red"];
const duration = wholeNumber(100, 25_500);
const durationOrNone = (text: string) => (text === "0" ? 0 : duration(text));

export const registerSignals: Register = (program, context) => {
  program
    .command("led")
    .description("light the LEDs named and darken the others; auto hands them back to the firmware")
    .addArgument(new Argument("<colors...>").choices([...COLORS, "off", "auto"]))
    .option("--blink <times>", "blink them instead", wholeNumber(1, 255))
    .option("--on <ms>", "how long each blink is lit (default: 500)", duration)
    .option("--off <ms>", "how long it is dark (default: 500)", durationOrNone)
    .option("--beep", "sound while they are lit")
    .action((words: string[], flags: LedFlags) => led(context(), words, flags));
  program
    .command("beep")
    .description("sound the buzzer")
    .option("--duration <ms>", "from 100 to 25500, in steps of 100 (default: 100)", duration)
    .option("--repeats <n>", "the number of beeps (default: 1)", wholeNumber(1, 255))
    .option("--pause <ms>", "the silence between them (default: 100)", durationOrNone)
    .action(({ duration: durationMs, repeats, pause }) =>
      beep(context(), { durationMs, repeats, pauseMs: pause }),
    );
};

function led(context: Context, words: string[], { blink, on, off, beep: beeps }: LedFlags): Promise<void> {
  const { signal } = context;
  const colors = COLORS.filter((color) => words.includes(color));
  const each = <Value>(value: Value) => Object.fromEntries(colors.map((color) => [color, value]));
  if (new Set(words).size > Math.max(colors.length, 1)) throw new UsageError("off and auto stand alone.");
  if (blink === undefined && (on ?? off ?? beeps) !== undefined)
    throw new UsageError("--on, --off and --beep go with --blink.");
  if (blink !== undefined && colors.length === 0)
    throw new UsageError("--blink takes colors, not off or auto.");
  const pattern: BlinkPattern = {
    ...each("first"),
    buzzer: beeps ? "first" : undefined,
    firstMs: on,
    secondMs: off,
    repeats: blink,
  };
  return andShow(context, ({ leds }) => {
    if (blink !== undefined) return leds.blink(pattern, { signal });
    return words.includes("auto") ? leds.release({ signal }) : leds.set(each(true), { signal });
  });
}

function beep(context: Context, pattern: BeepPattern): Promise<void> {
  return andShow(context, ({ buzzer }) => buzzer.beep({ ...pattern, signal: context.signal }));
}

function andShow(context: Context, work: (reader: Reader) => Promise<unknown>): Promise<void> {
  return withReader(context, async (reader, simulator) => {
    if (!simulator) return void (await work(reader));
    const view = new ReaderView(simulator, context.output, detailFor(context.options));
    await view.follow(() => work(reader));
    const { beeps, lastBeepMs } = simulator.buzzer;
    view.draw(beeps === 0 ? undefined : `${countOf(beeps, "beep")} of ${lastBeepMs} ms`);
  });
}
