import { type Firmware, type Product, type ProfileOverride, pollingSetting } from "@acr122l/acr122l-protocol";
import { type CommandOptions, isNfcError, NfcError } from "@acr122l/core";
import type { Pn532 } from "@acr122l/pn532";
import { createChip } from "../transport/direct-transmit.js";
import { escapeThrough, readSetting } from "../transport/reader-commands.js";
import { resetChip } from "../transport/reset-chip.js";
import type { Transport } from "../transport/transport.js";
import { askFirmware } from "./ask-firmware.js";
import { attempt, attemptTwice, findsNoCardsError } from "./attempts.js";
import { powerOffFirst, repairPolling, waitForFirstPoll } from "./start-polling.js";

/** A reader that is ready to report cards. */
export interface PreparedReader {
  readonly firmware: Firmware;
  /** Tells whether the reader now fails a question that it answered when it was opened. */
  isStuck(): Promise<boolean>;
}

export const STUCK: string =
  "The reader is stuck: it claims a card that it cannot read, and refuses its own commands. " +
  "Resetting it did not help. Unplug it and plug it in again.";

/** The reader has just answered its probes, so a question that it drops need not cost the whole default timeout. */
const QUESTION_TIMEOUT_MS = 1500;

/** Identifies the reader, and repairs what another program may have left behind. If that fails, a USB reset may help. */
export async function prepareReader(
  transport: Transport,
  product: Product,
  override: ProfileOverride | undefined,
  { signal, timeoutMs = QUESTION_TIMEOUT_MS }: CommandOptions,
): Promise<PreparedReader> {
  const first = await attempt(() => prepare(transport, product, override, { signal, timeoutMs }));
  if (!isNfcError(first)) return first;
  await attempt(async () => transport.usb?.reset({ signal }));
  return prepare(transport, product, override, { signal, timeoutMs: transport.timeoutMs });
}

async function prepare(
  transport: Transport,
  product: Product,
  override: ProfileOverride | undefined,
  options: CommandOptions & { readonly timeoutMs: number },
): Promise<PreparedReader> {
  const { firmware, askAgain } = await askFirmware(transport, product, override, options);
  const { profile } = firmware;
  const send = escapeThrough(transport.contactless, profile);
  const { wasChanged, automaticAts, failure } = await repairPolling(send, profile, options);

  const chip = createChip(send, () => profile, options.timeoutMs);
  await repairChip(chip, automaticAts, wasChanged, options);
  await powerOffFirst(transport, profile, options);
  if (profile.acr122uHabits) await waitForFirstPoll(transport, options.signal);

  const askSetting = failure ?? (() => readSetting(send, pollingSetting(profile)));
  // Each is a question that has been answered, or its failure. A stuck reader may still give its version.
  const questions = profile.settings === "none" ? [askAgain] : [askSetting, askAgain];
  const [main] = questions;
  if (isNfcError(main, "COMMAND_FAILED") && (await hasPhantomCard(transport, options)))
    throw new NfcError("COMMAND_FAILED", STUCK, { cause: main });
  const answered = questions.find((question) => typeof question === "function");
  return {
    firmware,
    isStuck: async () => answered !== undefined && isNfcError(await attemptTwice(answered)),
  };
}

/** @param wasTaken - Whether a program has had the chip to itself. A fresh field then wakes a card that it has halted. */
async function repairChip(
  chip: Pn532,
  automaticAts: boolean,
  wasTaken: boolean,
  options: CommandOptions,
): Promise<void> {
  // A reader that does not let us reach its chip has not let others either.
  if (isNfcError(await attemptTwice(() => resetChip(chip, automaticAts, options)))) return;
  if (wasTaken) await attempt(() => chip.configureRf({ item: "field", on: false }, options));
  const failure = await attemptTwice(() => chip.configureRf({ item: "field", on: true }, options));
  if (isNfcError(failure)) throw findsNoCardsError(failure.code, "antenna cannot be switched on", failure);
}

async function hasPhantomCard({ contactless, usb }: Transport, options: CommandOptions): Promise<boolean> {
  if (!usb || (await attempt(() => usb.status(options))) === "absent") return false;
  const failure = await contactless.powerOn({ ...options, protocol: 1 }).catch((error: unknown) => error);
  return isNfcError(failure, "NO_CARD");
}
