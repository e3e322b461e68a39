import { type Dump, type ExplainedDump, explainDump } from "@acr122l/mifare";
import { decodeNdef } from "@acr122l/nfc-tags";
import {
  type Card,
  isNfcError,
  type NdefRecord,
  type NdefRecordJson,
  type UidFormat,
  type UsbDeviceInfo,
} from "acr122l";
import { printable } from "./printable.js";

export function cardData({ uid, randomUid, family, name, atr }: Card): Record<string, unknown> {
  return { uid, randomUid, family, name, atr };
}

export function cardLine(card: Card, uidFormat: UidFormat = "hex"): string {
  return `${card.uidAs(uidFormat)}  ${card.name}${card.randomUid ? ", random UID" : ""}`;
}

export function deviceData({ port, vendorId, productId }: UsbDeviceInfo): { port: string; usbId: string } {
  const digits = (id: number) => id.toString(16).padStart(4, "0");
  return { port, usbId: `${digits(vendorId)}:${digits(productId)}` };
}

/** One line for a record. Whatever came from the card is escaped. */
export function recordLine(record: NdefRecordJson): string {
  const line = `${record.kind.padEnd(12)}  ${contentOf(record)}`.trimEnd();
  return printable("problem" in record && record.problem ? `${line}  ${record.problem}` : line);
}

function contentOf(record: NdefRecordJson): string {
  switch (record.kind) {
    case "text":
      return record.language ? `${record.text}  (${record.language})` : record.text;
    case "uri":
    case "absolute-uri":
      return record.uri;
    case "smart-poster":
      return [record.uri, ...(record.titles ?? []).map(({ text }) => text)].join("  ");
    case "mime":
      return `${record.mediaType}  ${record.data}`;
    case "external":
      return `${record.type}  ${record.data}`;
    case "android-app":
      return record.packageName;
    case "wifi":
      return [record.ssid, record.authentication, record.networkKey].filter(Boolean).join("  ");
    case "empty":
      return "";
    case "raw":
      return `TNF ${record.tnf}  type ${record.type}  ${record.payload}`;
  }
}

/** What a dump is made of, and which of those it lacks in whole or in part. */
export function unitsOf(dump: Dump): { unit: "block" | "page"; count: number; unknown: number[] } {
  const [unit, units] =
    dump.family === "mifare-classic" ? (["block", dump.blocks] as const) : (["page", dump.pages] as const);
  return {
    unit,
    count: units.length,
    unknown: units.flatMap((bytes, at) => (bytes.includes(undefined) ? [at] : [])),
  };
}

/** Leaves out the check of the signature, which takes longer than reading the tag. */
export function explainQuickly(memory: Dump): Promise<ExplainedDump> {
  return explainDump(memory.family === "mifare-classic" ? memory : { ...memory, signature: undefined });
}

/** The records of a dump's message. Undefined if there is none, or if its `ndefProblem` leaves none to decode. */
export function recordsIn({ ndefMessage }: ExplainedDump): NdefRecord[] | undefined {
  try {
    return ndefMessage && decodeNdef(ndefMessage);
  } catch (error) {
    if (!isNfcError(error, "MALFORMED_DATA")) throw error;
    return undefined;
  }
}

/** "1 page", "2 pages". */
export function countOf(count: number, unit: string): string {
  return `${count} ${unit}${count === 1 ? "" : "s"}`;
}

/** Ascending numbers in short: "blocks 4-7, 12". */
export function listOf(unit: string, numbers: readonly number[]): string {
  const runs = numbers.flatMap((number, at) => {
    if (numbers[at - 1] === number - 1) return [];
    let last = at;
    while (numbers[last + 1] === number + last + 1 - at) last++;
    return [last === at ? `${number}` : `${number}-${numbers[last]}`];
  });
  return `${unit}${numbers.length === 1 ? "" : "s"} ${runs.join(", ")}`;
}
