import { isNfcError, NfcError, type ProgressOptions, toBytes } from "@acr122l/core";
import type { Dump } from "@acr122l/mifare";
import { decodeNdef, encodeNdef, type Ndef, type NdefRecord, ndefToJson } from "@acr122l/nfc-tags";
import type { Register } from "../arguments.js";
import { addKeyOptions, type KeyFlags, readKeys } from "../card-keys.js";
import type { Context } from "../context.js";
import { countOf, explainQuickly, recordLine, recordsIn } from "../describe.js";
import { UsageError } from "../errors.js";
import { requireSeparateFiles } from "../files/named-files.js";
import { withProgress } from "../progress.js";
import { addRecordOptions, filesAmong, recordsOf } from "../record-options.js";
import { withCard } from "../session.js";

interface WriteFlags extends KeyFlags {
  readonly hex?: string;
  readonly empty?: boolean;
  readonly format?: boolean;
}

export const registerNdef: Register = (program, context) => {
  const ndef = program.command("ndef").description("read, write or format the NDEF message of any card");
  addKeyOptions(ndef.command("read").description("print the records")).action((flags) =>
    read(context(), flags),
  );

  const writing = ndef
    .command("write")
    .description("replace the message with these records, in the order given");
  const given = addRecordOptions(writing);
  addKeyOptions(writing, true)
    .option("--hex <message>", "a whole message as hex, in place of records")
    .option("--empty", "no records at all")
    .option("--format", "format the card first if it needs that, which cannot be undone")
    .action(async (flags: WriteFlags) => {
      requireSeparateFiles([program], filesAmong(given));
      await write(context(), await recordsOf(given, context()), flags);
    });

  addKeyOptions(
    ndef
      .command("format")
      .description("make the card an empty NDEF tag; on a blank one that cannot be undone"),
    true,
  ).action((flags) =>
    withNdef(context(), flags, "Formatting", async (card, options) => {
      await card.format(options);
      const { capacity } = await card.info(options);
      return [{ capacity }, [`Formatted. The card takes a message of ${capacity} bytes.`]];
    }),
  );
};

async function read(context: Context, flags: KeyFlags): Promise<void> {
  const { output } = context;
  const print = (decoded: NdefRecord[]) => {
    const records = ndefToJson(decoded, { showKeys: true });
    output.result({ records }, records.map(recordLine));
  };
  const keysFor = await readKeys(flags, context);
  await withCard(context, async (card) => {
    const keys = keysFor(card.family);
    const reading = <Result>(work: (options: ProgressOptions) => Promise<Result>) =>
      withProgress(context, "Reading", (progress) => work({ ...progress, ...keys }));
    try {
      const records = await reading((options) => card.ndef.read(options));
      if (records.length === 0) output.note("The card is formatted, and holds no message.");
      print(records);
    } catch (cause) {
      const isDamage = isNfcError(
        cause,
        "INTEGRITY_FAILED",
        "MALFORMED_DATA",
        "NOT_FORMATTED",
        "UNSUPPORTED",
      );
      if (!isDamage || (card.family !== "mifare-classic" && card.family !== "mifare-ultralight")) throw cause;
      // A key search on every sector is too slow for a card that is most likely blank.
      const limit = cause.code === "NOT_FORMATTED" ? { keys: undefined } : {};
      // The whole memory may show what is wrong, and the message too. If it cannot be read, the first error stands.
      const found = await reading<Dump>((options) => card.dump({ ...options, ...limit })).then(
        explainQuickly,
        () => undefined,
      );
      const records = found?.ndefProblem ? recordsIn(found) : undefined;
      if (!records) throw cause;
      print(records);
      throw new NfcError(
        cause.code,
        `${found?.ndefProblem} The records were found in the card's memory, but a phone may not find them.`,
        { cause },
      );
    }
  });
}

function write(context: Context, requested: NdefRecord[], flags: WriteFlags): Promise<void> {
  if ([requested.length > 0, flags.hex !== undefined, flags.empty].filter(Boolean).length !== 1) {
    throw new UsageError("Say what to write: records such as --text and --uri, or --hex, or --empty.");
  }
  const message = flags.hex === undefined ? encodeNdef(requested) : messageOf(flags.hex);
  const records = ndefToJson(decodeNdef(message));
  return withNdef(context, flags, "Writing", async (ndef, options) => {
    await ndef.writeMessage(message, options).catch(async (error) => {
      if (!flags.format || !isNfcError(error, "NOT_FORMATTED")) throw error;
      await ndef.format(options);
      await ndef.writeMessage(message, options).catch((cause) => {
        // Its "nothing was written" is only true of the message.
        if (!isNfcError(cause, "NO_SPACE")) throw cause;
        throw new NfcError("NO_SPACE", `${cause.message} The card has been formatted, and is empty.`, {
          cause,
        });
      });
    });
    return [{ length: message.length, records }, [`Wrote a message of ${countOf(message.length, "byte")}.`]];
  });
}

function messageOf(hex: string): Uint8Array {
  const message = toBytes(hex, "--hex");
  // A shell variable that was never set must not wipe a card.
  if (message.length === 0) throw new UsageError("--hex is empty. To remove the message, use --empty.");
  try {
    decodeNdef(message);
  } catch (cause) {
    throw isNfcError(cause) ? new UsageError(`--hex: ${cause.message}`, { cause }) : cause;
  }
  return message;
}

async function withNdef(
  context: Context,
  flags: KeyFlags,
  label: string,
  work: (ndef: Ndef, options: ProgressOptions) => Promise<[data: unknown, lines: string[]]>,
): Promise<void> {
  const keysFor = await readKeys(flags, context);
  await withCard(context, async (card) => {
    const keys = keysFor(card.family);
    const result = await withProgress(context, label, (progress) =>
      work(card.ndef, { ...progress, ...keys }),
    );
    context.output.result(...result);
  });
}
