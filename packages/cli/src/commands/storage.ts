import { NfcError, toBytes, toHex } from "@acr122l/core";
import type { DataArea } from "acr122l";
import { type Register, wholeNumber } from "../arguments.js";
import type { Context } from "../context.js";
import { countOf } from "../describe.js";
import { printable } from "../printable.js";
import { withReader } from "../session.js";

export const registerStorage: Register = (program, context) => {
  const storage = program.command("storage").description("read or write the reader's two data areas");
  storage
    .command("read")
    .description("print an area as hex")
    .argument("<area>", "1 or 2", wholeNumber(1, 2))
    .option("--length <n>", "so many bytes (default: 256)", wholeNumber(1, 256))
    .option("--text", "print it as UTF-8, up to the first 00 or FF")
    .action((area, flags) => read(context(), area, flags));
  storage
    .command("write")
    .description("replace what an area holds, and read it back")
    .argument("<area>", "1 or 2", wholeNumber(1, 2))
    .argument("<data>", "hex; most readers take 254 bytes")
    .option("--text", "the data is text, to be stored as UTF-8 with a closing 00")
    .action((area, data, { text }) =>
      write(context(), area, text ? new TextEncoder().encode(`${data}\0`) : toBytes(data, "The data")),
    );
};

function read(
  context: Context,
  area: DataArea,
  { length, text: asText }: { length?: number; text?: boolean },
): Promise<void> {
  return withReader(context, async ({ storage }) => {
    const data = await storage.read(area, { length, signal: context.signal });
    const end = data.findIndex((byte) => byte === 0x00 || byte === 0xff);
    const text = asText ? new TextDecoder().decode(end < 0 ? data : data.subarray(0, end)) : undefined;
    context.output.result({ area, data, text }, [text === undefined ? toHex(data) : printable(text)]);
  });
}

function write(context: Context, area: DataArea, data: Uint8Array): Promise<void> {
  const { signal, output } = context;
  return withReader(context, async ({ storage }) => {
    await storage.write(area, data, { signal });
    const stored = await storage.read(area, { length: data.length, signal });
    if (toHex(stored) !== toHex(data))
      throw new NfcError("INTEGRITY_FAILED", `Area ${area} does not read back as it was written.`);
    output.result({ area, data: stored }, [`Stored ${countOf(data.length, "byte")} in area ${area}.`]);
  });
}
