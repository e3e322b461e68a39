import type { FirmwareProfile, SettingCodec } from "@acr122l/acr122l-protocol";
import type { CommandOptions } from "@acr122l/core";
import type { EscapeOptions, Slot } from "./transport.js";

/** Sends one of the reader's own commands, which need no card. */
export type Escape = (command: Uint8Array, options?: EscapeOptions) => Promise<Uint8Array>;

/** Sends escapes over the current connection. Do not cache its fields: they change at a reconnect. */
export interface ReaderCommands {
  readonly profile: FirmwareProfile;
  /** What a command may take, beyond the length of a pattern that it plays. */
  readonly timeoutMs: number;
  readonly maxPayloadLength: number;
  /** Whether the reader is expected back after it has been unplugged. */
  readonly reconnects: boolean;
  readonly escape: Escape;
  /** Waits, unless the signal aborts or the reader is closed or unplugged. */
  pause(ms: number, signal: AbortSignal | undefined): Promise<void>;
}

/** A part of the reader whose state is lost with its power. */
export interface Restorable {
  /** Sends again what the application has set. */
  restore(): Promise<void>;
}

const READER_CLASS = 0xff;

/** By Escape, unless the reader takes its commands by XfrBlock. There, any class but `FF` would go to the card. */
export function escapeThrough(slot: Slot, { readerCommands }: FirmwareProfile): Escape {
  if (readerCommands !== "xfr-block") return slot.escape.bind(slot);
  return (command, options) => slot.escape(command, { ...options, asXfrBlock: command[0] === READER_CLASS });
}

type ByteCodec = Pick<SettingCodec<string>, "encodeRead" | "encodeWrite" | "decode">;

export async function readSetting(send: Escape, codec: ByteCodec, options?: CommandOptions): Promise<number> {
  return codec.decode(await send(codec.encodeRead(), options));
}

/** Returns the setting as the reader has echoed it. */
export async function writeSetting(
  send: Escape,
  codec: ByteCodec,
  value: number,
  options?: CommandOptions,
): Promise<number> {
  return codec.decode(await send(codec.encodeWrite(value), options));
}
