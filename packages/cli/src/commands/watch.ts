import type { Context } from "../context.js";
import { cardData, cardLine } from "../describe.js";
import { chosenSimulator, withReader } from "../session.js";

export interface WatchOptions {
  readonly count?: number;
  readonly show?: boolean;
}

export async function watch(context: Context, { count, show }: WatchOptions): Promise<void> {
  const { options, output, signal } = context;
  const simulator = await chosenSimulator(options);
  await withReader(context, simulator, async (reader) => {
    reader.on("cardError", (error) => output.note(`The card cannot be read. ${error.message}`));
    const cards = reader.cards({ signal });
    if (simulator && !simulator.card)
      output.note("The simulated reader is empty: put a card on it with --card.");
    if (!reader.card) output.note("Waiting for a card. Ctrl-C ends.");
    if (show) await reader.display.backlight(true);
    if (show && !reader.card) await reader.display.text("Tap a card");

    let taps = 0;
    for await (const card of cards) {
      output.result(cardData(card), [cardLine(card)]);
      if (show) {
        await reader.display.text(["Card", card.uid]);
        await reader.buzzer.beep();
      }
      if (++taps === count) break;
      // Nobody else can tap a simulated card, and the count would never be reached.
      if (count !== undefined && simulator?.card) simulator.place(simulator.card);
    }
  });
}
