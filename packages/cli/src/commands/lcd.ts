import { Canvas, type ImageOptions } from "@acr122l/lcd-font";
import type { Display, LcdScroll, TextOptions } from "acr122l";
import { Argument, type Command, Option } from "commander";
import { inputFile, onOrOff, type Register, wholeNumber } from "../arguments.js";
import type { Context } from "../context.js";
import { UsageError } from "../errors.js";
import { readUserFile } from "../files/read-file.js";
import { drawQrCode, QR_CAPACITY } from "../lcd/qr.js";
import { ReaderView } from "../reader-view.js";
import { withReader } from "../session.js";

interface Lit {
  readonly backlight?: boolean;
}

interface TextFlags extends Lit, Pick<TextOptions, "bold" | "align" | "row" | "column" | "strict"> {
  readonly set?: TextOptions["characterSet"];
  readonly font?: "small" | "compact" | "medium" | "large";
  readonly marquee?: boolean;
  readonly loops?: number;
  readonly step?: number;
}

const choice = (flags: string, description: string, choices: readonly string[]) =>
  new Option(flags, description).choices(choices);

export const registerLcd: Register = (program, context) => {
  const lcd = program.command("lcd").description("show text, a picture or a QR code on the display");
  const content = (name: string): Command =>
    lcd.command(name).option("--backlight", "also switch the backlight on");
  content("text")
    .description("show any text")
    .argument("<lines...>", "a line in each argument")
    .option("--bold", "in bold")
    .addOption(choice("--align <side>", "where a short line stands", ["left", "center", "right"]))
    .addOption(
      choice("--set <name>", "the built-in font: A and B have two lines, C has four", ["A", "B", "C"]),
    )
    .addOption(
      choice("--font <name>", "draw it in this pixel font", [
        "small",
        "compact",
        "medium",
        "large",
      ]).conflicts(["set", "row", "column"]),
    )
    .option("--row <n>", "replace only this line, counted from 0; 2 and 3 need --set C", wholeNumber(0, 3))
    .option("--column <n>", "start at this cell, counted from 0", wholeNumber(0, 15))
    .option("--strict", "fail if it does not fit, or a character has no glyph")
    .addOption(
      new Option("--marquee", "run it through one line, until Ctrl-C").conflicts(["font", "column", "align"]),
    )
    .addOption(
      new Option("--loops <n>", "run it so many times round")
        .argParser(wholeNumber(1, 1_000_000))
        .implies({ marquee: true }),
    )
    .addOption(
      new Option("--step <ms>", "the time for each character of a marquee (default: 300)")
        .argParser(wholeNumber(20, 10_000))
        .implies({ marquee: true }),
    )
    .action((lines, flags) => showText(context(), lines, flags));
  content("image")
    .description("show a PNG of up to 16,777,216 pixels, scaled and dithered")
    .argument("<file>", "", inputFile)
    .addOption(
      choice("--fit <how>", "how it takes the display's size (default: contain)", [
        "contain",
        "scale-down",
        "cover",
        "stretch",
      ]),
    )
    .addOption(
      choice("--dither <how>", "how grey is shown (default: floyd-steinberg)", [
        "floyd-steinberg",
        "atkinson",
        "ordered",
        "none",
      ]),
    )
    .option("--invert", "swap dark and light")
    .action(async (path: string, flags: Lit & ImageOptions & { invert?: boolean }) => {
      const { readPng } = await import("../lcd/png.js");
      const canvas = new Canvas().drawImage(
        await readPng(await readUserFile(path, context().signal), path),
        flags,
      );
      await show(context(), flags, (display, signal) =>
        display.draw(flags.invert ? canvas.invert() : canvas, { signal }),
      );
    });
  content("qr")
    .description(`show a QR code; 32 pixels hold ${QR_CAPACITY}`)
    .argument("<text>")
    .option("--caption <text>", "words to stand beside it")
    .action(async (text: string, flags: Lit & { caption?: string }) => {
      const canvas = await drawQrCode(text, flags.caption);
      await show(context(), flags, (display, signal) => display.draw(canvas, { signal }));
    });
  lcd
    .command("scroll")
    .description("have the reader move the picture; start also resumes")
    .addArgument(new Argument("[action]").choices(["start", "pause", "stop"]).default("start"))
    .addOption(choice("--direction <to>", "where it moves (default: left)", ["left", "right", "up", "down"]))
    .option("--step <pixels>", "the size of a step (default: 1)", wholeNumber(1, 15))
    .option("--period <units>", "the time between steps, 1 to 151 (default: 7)", wholeNumber(1, 151))
    .option("--text <text>", "show this first")
    .action((action: string, flags: LcdScroll & { text?: string }) => {
      if (action !== "start" && Object.keys(flags).length > 0)
        throw new UsageError(`"lcd scroll ${action}" takes no options of its own.`);
      return show(context(), {}, async (display, signal) => {
        if (flags.text !== undefined) await display.text(flags.text, { signal });
        if (action === "start") await display.scroll({ ...flags, signal });
        else await (action === "pause" ? display.pauseScroll({ signal }) : display.stopScroll({ signal }));
      });
    });
  lcd
    .command("clear")
    .description("blank the display")
    .action(() => show(context(), {}, (display, signal) => display.clear({ signal })));
  lcd
    .command("backlight")
    .description("switch the backlight")
    .argument("<on|off>", "", onOrOff)
    .action((on: boolean) => show(context(), {}, (display, signal) => display.backlight(on, { signal })));
  lcd
    .command("contrast")
    .description("set the contrast")
    .argument("<0-15>", "", wholeNumber(0, 15))
    .action((level: number) => show(context(), {}, (display, signal) => display.contrast(level, { signal })));
};

async function showText(context: Context, lines: string[], flags: TextFlags): Promise<void> {
  if (flags.marquee && lines.length > 1) throw new UsageError("A marquee is one line. Put it in quotes.");
  if ((flags.row ?? 0) > 1 && flags.set !== "C") throw new UsageError("Only --set C has rows 2 and 3.");
  if ((flags.row ?? flags.column) !== undefined && lines.length > 1)
    throw new UsageError("--row and --column place one line. Put it in quotes.");
  const font = flags.font && (await import("acr122l/fonts"))[flags.font];
  await show(context, flags, (display, signal) => {
    const options = { ...flags, characterSet: flags.set, stepMs: flags.step, font, signal };
    return flags.marquee ? display.marquee(lines.join(""), options) : display.text(lines, options);
  });
}

function show(
  context: Context,
  { backlight }: Lit,
  work: (display: Display, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  return withReader(context, async ({ display }, simulator) => {
    const change = async () => {
      if (backlight) await display.backlight(true);
      await work(display, context.signal);
    };
    if (!simulator) return change();
    const view = new ReaderView(simulator, context.output, "pixels");
    await view.follow(change);
    view.draw();
  });
}
