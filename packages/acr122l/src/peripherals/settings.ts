import {
  BEHAVIOUR_FLAGS,
  type BehaviourFlag,
  behaviourSetting,
  decodeStatusResponse,
  encodeBeepOnCard,
  type Flags,
  POLLING_FLAGS,
  type PollingFlag,
  pollingSetting,
  type SettingCodec,
} from "@acr122l/acr122l-protocol";
import {
  CardLock,
  COMMAND_OPTIONS,
  type CommandOptions,
  guardCalls,
  type Signatures,
  takes,
} from "@acr122l/core";
import {
  type ReaderCommands,
  type Restorable,
  readSetting,
  writeSetting,
} from "../transport/reader-commands.js";

/** What the firmware does by itself. The manual's firmware has no known settings, and gives `UNSUPPORTED`. */
export interface Settings {
  /** Which cards it polls for. */
  polling(options?: CommandOptions): Promise<Flags<PollingFlag>>;
  /**
   * Changes the flags named. Opening the reader switches them all on again, unless its profile has `keepsPolling`.
   *
   * @example
   * ```ts
   * await reader.settings.setPolling({ typeB: false });
   * ```
   */
  setPolling(changes: Flags<PollingFlag>, options?: CommandOptions): Promise<void>;
  /** What it does with its LEDs and buzzer. An ACR122U cannot be asked. */
  behaviour(options?: CommandOptions): Promise<Flags<BehaviourFlag>>;
  /**
   * Changes the flags named. An ACR122U has `beepOnCard` only.
   *
   * @example
   * ```ts
   * await reader.settings.setBehaviour({ beepOnCard: false });
   * ```
   */
  setBehaviour(changes: Flags<BehaviourFlag>, options?: CommandOptions): Promise<void>;
}

const SETTINGS_CALLS: Signatures<Settings> = {
  polling: takes(COMMAND_OPTIONS),
  setPolling: takes(POLLING_FLAGS, COMMAND_OPTIONS),
  behaviour: takes(COMMAND_OPTIONS),
  setBehaviour: takes(BEHAVIOUR_FLAGS, COMMAND_OPTIONS),
};

export class SettingsDriver implements Settings, Restorable {
  readonly #reader: ReaderCommands;
  readonly #lock = new CardLock();
  readonly #polling: Flags<PollingFlag> = {};
  readonly #behaviour: Flags<BehaviourFlag> = {};

  static {
    guardCalls<Settings>(SettingsDriver.prototype, SETTINGS_CALLS, "settings");
  }

  constructor(reader: ReaderCommands) {
    this.#reader = reader;
  }

  async polling(options?: CommandOptions): Promise<Flags<PollingFlag>> {
    const codec = pollingSetting(this.#reader.profile);
    return codec.flagsOf(await readSetting(this.#reader.escape, codec, options));
  }

  async setPolling(changes: Flags<PollingFlag>, options?: CommandOptions): Promise<void> {
    await this.#change(pollingSetting(this.#reader.profile), changes, this.#polling, options);
  }

  async behaviour(options?: CommandOptions): Promise<Flags<BehaviourFlag>> {
    const codec = behaviourSetting(this.#reader.profile);
    return codec.flagsOf(await readSetting(this.#reader.escape, codec, options));
  }

  async setBehaviour(changes: Flags<BehaviourFlag>, options?: CommandOptions): Promise<void> {
    const { profile } = this.#reader;
    const isBeepOnly = Object.keys(changes ?? {}).length === 1 && changes.beepOnCard !== undefined;
    if (profile.settings !== "pseudo-apdu" || !isBeepOnly) {
      return this.#change(behaviourSetting(profile), changes, this.#behaviour, options);
    }
    const command = encodeBeepOnCard(changes.beepOnCard);
    const write = async () => {
      Object.assign(this.#behaviour, changes);
      decodeStatusResponse(await this.#reader.escape(command, options), "take its buzzer setting");
    };
    return this.#lock.hold(this, write, options);
  }

  async restore(): Promise<void> {
    if (Object.keys(this.#polling).length > 0) await this.setPolling(this.#polling);
    if (Object.keys(this.#behaviour).length > 0) await this.setBehaviour(this.#behaviour);
  }

  #change<Flag extends string>(
    codec: SettingCodec<Flag>,
    changes: Flags<Flag>,
    remembered: Flags<Flag>,
    options: CommandOptions | undefined,
  ): Promise<void> {
    // Checks the names before anything is sent.
    codec.change(0, changes);
    const readAndWrite = async () => {
      // Not before its turn, or a call that is aborted unsent would take effect at the next reconnect.
      Object.assign(remembered, changes);
      const before = await readSetting(this.#reader.escape, codec, options);
      await writeSetting(this.#reader.escape, codec, codec.change(before, changes), options);
    };
    return this.#lock.hold(this, readAndWrite, options);
  }
}
