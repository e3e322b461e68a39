import type { Canvas } from "@acr122l/lcd-font";
import type { Clock } from "../time.js";
import { COLUMNS, ROWS } from "./frame-buffer.js";

/** By the high nibble of the speed byte. */
const PERIOD_UNITS = [1, 3, 5, 7, 17, 19, 21, 23, 129, 131, 133, 135, 145, 147, 149, 151];
/** Nobody documents the unit. */
const UNIT_MS = 10;
/** By the direction byte: right, left, down, up. */
const MOVES = [
  [1, 0],
  [-1, 0],
  [0, 1],
  [0, -1],
];

/** One scrolling region (manual, 6.3.9). What leaves it on one side comes back on the other. */
export class Scroller {
  readonly #fields: Uint8Array;
  #steps = 0;
  #running: AbortController | undefined;

  /** Undefined for a region or speed that the manual does not allow. */
  static of(fields: Uint8Array): Scroller | undefined {
    const [x = 0, y = 0, width = 0, height = 0, speed = 0, direction = 0] = fields;
    const fits = width > 0 && height > 0 && x + width <= COLUMNS && y + height <= ROWS;
    return fields.length === 6 && fits && speed & 0x0f && direction <= 3
      ? new Scroller(fields.slice())
      : undefined;
  }

  private constructor(fields: Uint8Array) {
    this.#fields = fields;
  }

  get isRunning(): boolean {
    return this.#running !== undefined;
  }

  isSameAs(other: Scroller): boolean {
    return this.#fields.every((field, index) => field === other.#fields[index]);
  }

  /** Takes one step at once, and in real time one more each period. */
  async run(clock: Clock, onStep: () => void): Promise<void> {
    this.pause();
    this.#running = new AbortController();
    const { signal } = this.#running;
    do {
      this.#steps++;
      onStep();
      await clock.sleep((PERIOD_UNITS[(this.#fields[4] ?? 0) >> 4] ?? 1) * UNIT_MS, signal);
    } while (clock.isReal && !signal.aborted);
  }

  pause(): void {
    this.#running?.abort();
    this.#running = undefined;
  }

  /** The picture as far as it has moved. */
  apply(still: Canvas): Canvas {
    const [column = 0, top = 0, columns = 0, height = 0, speed = 0, direction = 0] = this.#fields;
    const [left, width] = [column * 8, columns * 8];
    const [dx = 0, dy = 0] = (MOVES[direction] ?? []).map((unit) => unit * this.#steps * (speed & 0x0f));
    const wrap = (value: number, size: number) => ((value % size) + size) % size;
    const moved = still.clone();
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x++) {
        moved.setPixel(
          left + wrap(x + dx, width),
          top + wrap(y + dy, height),
          still.getPixel(left + x, top + y),
        );
      }
    }
    return moved;
  }
}
