import { NfcError, toBytes, toHex } from "@acr122l/core";
import type { Card, Reader } from "acr122l";
import type { Context } from "../context.js";
import { UsageError } from "../errors.js";
import { chosenSimulator, withReader } from "../session.js";

export interface ApduOptions {
  readonly escape?: boolean;
}

/** This many one-byte commands are an APDU typed without quotes. Fewer can be native DESFire: `60 AF AF`. */
const APDU_HEADER_LENGTH = 4;
const CCID_HEADER_LENGTH = 10;

export async function apdu(context: Context, hexCommands: string[], apduOptions: ApduOptions): Promise<void> {
  const { options, output, signal } = context;
  const commands = parseCommands(hexCommands);
  await withReader(context, await chosenSimulator(options), async (reader) => {
    // One card for all commands, even if another takes its place meanwhile.
    const card = apduOptions.escape ? undefined : requireCard(reader, options.simulate === true);
    // At the extended level, a command for the card is sent in as many messages as it takes.
    if (!card || reader.descriptor.exchangeLevel !== "extended-apdu") requireFit(commands, reader);
    for (const command of commands) {
      const response = toHex(
        await (card ? card.transmit(command, { signal }) : reader.escape(command, { signal })),
      );
      output.result({ response }, [response]);
    }
  });
}

/** All of them before the first is sent, so that a typing mistake does not stop a sequence halfway. */
function parseCommands(hexCommands: string[]): Uint8Array[] {
  const commands = hexCommands.map((hex, index) => {
    const command = toBytes(hex, `Command ${index + 1}`);
    if (command.length === 0) throw new UsageError(`Command ${index + 1} is empty.`);
    return command;
  });
  if (commands.filter(({ length }) => length === 1).length >= APDU_HEADER_LENGTH) {
    throw new UsageError(
      'Each argument is a whole command. Put one with spaces in quotes: "FF CA 00 00 00".',
    );
  }
  return commands;
}

function requireFit(commands: Uint8Array[], { descriptor }: Reader): void {
  const limit = descriptor.maxMessageLength - CCID_HEADER_LENGTH;
  const index = commands.findIndex(({ length }) => length > limit);
  if (index >= 0) throw new UsageError(`Command ${index + 1} is too long: the reader takes ${limit} bytes.`);
}

function requireCard(reader: Reader, isSimulated: boolean): Card {
  if (reader.card) return reader.card;
  if (reader.cardError) throw reader.cardError;
  const cure = isSimulated ? "Put one there with --card" : "Lay one on it";
  throw new NfcError(
    "NO_CARD",
    `There is no card on the reader. ${cure}, or talk to the reader with --escape.`,
  );
}
