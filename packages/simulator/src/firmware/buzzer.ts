/** What the simulated buzzer does and has done. */
export interface BuzzerState {
  /** Whether it sounds right now. */
  readonly sounding: boolean;
  /** How many beeps it has begun. */
  readonly beeps: number;
  /** The length of the latest beep, or 0 before the first. */
  readonly lastBeepMs: number;
}

/** Lets simulated time pass. */
export type Sleep = (ms: number) => Promise<void>;

export class Buzzer {
  state: BuzzerState = { sounding: false, beeps: 0, lastBeepMs: 0 };
  readonly #sleep: Sleep;
  readonly #onChange: () => void;

  constructor(sleep: Sleep, onChange: () => void) {
    this.#sleep = sleep;
    this.#onChange = onChange;
  }

  async play(onMs: number, offMs: number, repeats: number): Promise<void> {
    for (let played = 0; played < repeats; played++) {
      if (onMs > 0) {
        this.#set({ sounding: true, beeps: this.state.beeps + 1, lastBeepMs: onMs });
        await this.#sleep(onMs);
        this.#set({ ...this.state, sounding: false });
      }
      if (offMs > 0) await this.#sleep(offMs);
    }
  }

  #set(state: BuzzerState): void {
    this.state = state;
    this.#onChange();
  }
}
