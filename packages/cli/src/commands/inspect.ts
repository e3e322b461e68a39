import { type ExplainedSector, explainDump, type Protection } from "@acr122l/mifare";
import { ndefToJson, toHex } from "acr122l";
import { inputFile, type Register } from "../arguments.js";
import type { Context } from "../context.js";
import { listOf, recordLine, recordsIn, unitsOf } from "../describe.js";
import { noteIfPartial, readDumpFile } from "../files/dump-files.js";
import { noteUnusedOptions } from "../simulation.js";

export const registerInspect: Register = (program, context) => {
  program
    .command("inspect")
    .description("explain a dump, with no reader")
    .argument("<file>", "a dump in any format", inputFile)
    .option("--show-keys", "also print keys and passwords, those of Wi-Fi records too")
    .action((path, { showKeys = false }) => inspect(context(), path, showKeys));
};

async function inspect(context: Context, path: string, showsKeys: boolean): Promise<void> {
  const { output } = context;
  noteUnusedOptions(context, "inspect");
  const { dump, format } = await readDumpFile(path, context);
  const explained = await explainDump(dump);
  const { name, ndefProblem, unread, sectors, protection, password, signatureValid } = explained;
  const { unit, count, unknown } = unitsOf(dump);
  noteIfPartial(output, path, dump, unread);
  const secret = (bytes: Uint8Array | undefined) =>
    bytes ? (showsKeys ? toHex(bytes) : "known") : "unknown";
  const decoded = recordsIn(explained) ?? null;
  const records = decoded && ndefToJson(decoded, { showKeys: showsKeys });
  const noMessage = unread.length === 0 ? "none" : "none in what is known";
  const shownSectors = sectors?.map(({ keyA, keyB, access }) => ({
    keyA: secret(keyA),
    keyB: secret(keyB),
    access,
  }));
  const { uid = null, family, product } = dump;
  const identity =
    dump.family === "mifare-classic"
      ? { atqa: dump.atqa, sak: dump.sak }
      : { version: dump.version, counters: dump.counters };

  const rows: [string, string | false | undefined][] = [
    ["Format", format],
    ["Card", `${name}, ${count} ${unit}s`],
    ["UID", uid ? toHex(uid) : "unknown"],
    ["Unknown", unknown.length > 0 && listOf(unit, unknown)],
    ["Signature", signatureValid !== undefined && (signatureValid ? "NXP's, for this UID" : "not valid")],
    ["Protected", protection && protectionText(protection)],
    ["Password", password && secret(password)],
    ["NDEF", ndefProblem ? "damaged" : records ? records.length === 0 && "formatted, no message" : noMessage],
    ["Damage", ndefProblem],
    ...(records ?? []).map((record): [string, string] => ["NDEF", recordLine(record)]),
    ...sectorRows(shownSectors ?? []),
  ];
  output.result(
    {
      uid,
      product,
      name,
      family,
      format,
      ...identity,
      records,
      ndefProblem,
      unknown,
      unread,
      signatureValid,
      protection,
      password: password && secret(password),
      sectors: shownSectors,
    },
    rows.flatMap(([label, text]) => (text ? [`${label.padEnd(10)} ${text}`] : [])),
  );
}

function protectionText({ fromPage, protectReads, attemptLimit, configurationLocked }: Protection): string {
  const reach =
    fromPage === undefined
      ? "nothing"
      : `${protectReads ? "reads and writes" : "writes"} from page ${fromPage}`;
  return [reach, attemptLimit > 0 && `${attemptLimit} attempts`, configurationLocked && "settings locked"]
    .filter(Boolean)
    .join(", ");
}

/** Sectors that are alike share their lines. */
function sectorRows(
  sectors: readonly { keyA: string; keyB: string; access: ExplainedSector["access"] }[],
): [string, string][] {
  const groups = new Map<string, number[]>();
  for (const [sector, { keyA, keyB, access }] of sectors.entries()) {
    const text = [`key A ${keyA}, key B ${keyB}`, ...accessLines(access)].join("\n");
    groups.set(text, [...(groups.get(text) ?? []), sector]);
  }
  return [...groups].flatMap(([text, numbers]) => [
    ["Access", listOf("sector", numbers)] as [string, string],
    ...text.split("\n").map((line): [string, string] => ["", line]),
  ]);
}

function accessLines(access: ExplainedSector["access"]): string[] {
  if (typeof access === "string") return [`access bits ${access}`];
  const rights = ({ condition, ...each }: { condition: string }) =>
    `${condition}: ${Object.entries(each)
      .map(([action, keys]) => `${action} ${keys}`)
      .join(", ")}`;
  const data = access.data.map(rights);
  const lines =
    new Set(data).size === 1 ? [`data ${data[0]}`] : data.map((text, group) => `data ${group} ${text}`);
  return [...lines, `trailer ${rights(access.trailer)}`];
}
