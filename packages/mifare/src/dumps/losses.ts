import { toHex } from "@acr122l/core";
import { type ClassicDump, keyIn } from "../classic/dump-data.js";
import { CLASSIC_LAYOUTS, isTrailer, TRAILER, trailerBlockOf } from "../classic/layout.js";
import { listOf, range, sameBytes } from "../common/bytes.js";
import type { DumpBytes } from "../common/dump-bytes.js";
import { COUNTERS, type UltralightDump } from "../ultralight/dump-data.js";
import { layoutOfDump, secretPagesOf, ULTRALIGHT_LAYOUTS } from "../ultralight/products.js";
import { listOfBlocks } from "./classic-memory.js";
import type { Dump } from "./dump.js";
import { pagesReadOf } from "./flipper-writer.js";
import type { DumpFormat } from "./formats.js";
import { proxmarkPagesOf } from "./proxmark-header.js";
import { secretName } from "./ultralight-memory.js";

/** Warns of the unknown values for which the file has zeros. */
export function zeroFillWarnings(dump: Dump, format: DumpFormat): string[] {
  const filled =
    dump.family === "mifare-classic" ? classicZeros(dump, format) : ultralightZeros(dump, format);
  return sentence("This format cannot mark these as unknown, so they are written as zeros", filled);
}

/** Warns of what `dump` knows but `copy`, which was read from its file, does not. */
export function lossWarnings(dump: Dump, copy: Dump): string[] {
  const warnings = sentence("This format does not keep", droppedValues(dump, copy));
  if (copy.product !== dump.product) {
    warnings.push(`The file cannot say that this is the ${nameOf(dump)}: it reads as the ${nameOf(copy)}.`);
  }
  const [size, keptSize] = [memoryOf(dump).length, memoryOf(copy).length];
  if (copy.product === dump.product && keptSize < size) {
    warnings.push(`The file cannot say that the tag states ${size} pages: it reads as one of ${keptSize}.`);
  }
  if (dump.uid && !(copy.uid && sameBytes(copy.uid, dump.uid))) {
    const reading = copy.uid ? toHex(copy.uid) : "unknown";
    warnings.push(`The file does not keep the UID ${toHex(dump.uid)}: it reads as ${reading}.`);
  }
  const copied = memoryOf(copy);
  const gaps = dump.family === "mifare-classic" ? undefined : layoutOfDump(dump).missingPages;
  const lost = indexesOf(
    memoryOf(dump),
    (bytes, index) =>
      !gaps?.includes(index) &&
      bytes.some((byte, at) => byte !== undefined && copied[index]?.[at] === undefined),
  );
  const noun = dump.family === "mifare-classic" ? "block" : "page";
  return [
    ...warnings,
    ...sentence("Known bytes will read as unknown from this format, in", listed(noun, lost)),
  ];
}

function classicZeros({ product, blocks }: ClassicDump, format: DumpFormat): string[] {
  if (format === "flipper" || format === "mct") return [];
  const unread = indexesOf(blocks, (bytes, block) =>
    hasUnknown(isTrailer(block) ? bytes.slice(TRAILER.access, TRAILER.keyB) : bytes),
  );
  const keys = (["A", "B"] as const).flatMap((type) => {
    const sectors = range(0, CLASSIC_LAYOUTS[product].sectors).filter(
      (sector) =>
        !unread.includes(trailerBlockOf(sector)) && hasUnknown(keyIn(blocks[trailerBlockOf(sector)], type)),
    );
    return listed("sector", sectors).map((list) => `key ${type} of ${list}`);
  });
  return [...(unread.length > 0 ? [listOfBlocks(unread)] : []), ...keys];
}

function ultralightZeros(dump: UltralightDump, format: DumpFormat): string[] {
  const layout = layoutOfDump(dump);
  const isProxmark = format === "proxmark-eml" || format === "proxmark-json";
  const written =
    format === "flipper"
      ? pagesReadOf(dump)
      : range(0, (isProxmark ? proxmarkPagesOf(dump) : dump.pages).length);
  const unknown = indexesOf(dump.pages, hasUnknown).filter(
    (page) => written.includes(page) && !layout.missingPages?.includes(page),
  );
  const secrets = unknown.filter((page) => secretPagesOf(layout).includes(page));
  const unread = unknown.filter((page) => !secrets.includes(page));
  const zeros = [
    ...listed("page", unread),
    ...listed("page", secrets).map((list) => `${list} (${secretName(layout)})`),
  ];
  if (format !== "flipper" && format !== "proxmark-eml") return zeros;
  if (layout.versions.length > 0 && !dump.version) zeros.push("the version");
  if (layout.originalityKey && !dump.signature) zeros.push("the signature");
  const counters = layout.counters.filter((index) => dump.counters?.[index] === undefined);
  return [...zeros, ...listed("counter", counters)];
}

function droppedValues(dump: Dump, copy: Dump): string[] {
  if (dump.family === "mifare-classic") {
    const kept = copy.family === dump.family ? copy : undefined;
    // The usual SAK follows from the size.
    const isSakLost = isDropped(dump.sak, kept?.sak) && dump.sak !== CLASSIC_LAYOUTS[dump.product].sak;
    return [...(isDropped(dump.atqa, kept?.atqa) ? ["the ATQA"] : []), ...(isSakLost ? ["the SAK"] : [])];
  }
  const kept = copy.family === dump.family ? copy : undefined;
  const dropped = (name: "counters" | "tearingFlags") =>
    COUNTERS.filter((index) => isDropped(dump[name]?.[index], kept?.[name]?.[index]));
  return [
    ...(["version", "signature"] as const).flatMap((name) =>
      isDropped(dump[name], kept?.[name]) ? [`the ${name}`] : [],
    ),
    ...listed("counter", dropped("counters")),
    ...listed("tearing flag", dropped("tearingFlags")),
  ];
}

function isDropped(value: unknown, kept: unknown): boolean {
  return value !== undefined && kept === undefined;
}

export function nameOf(dump: Dump): string {
  return dump.family === "mifare-classic"
    ? CLASSIC_LAYOUTS[dump.product].name
    : ULTRALIGHT_LAYOUTS[dump.product].name;
}

function memoryOf(dump: Dump): readonly DumpBytes[] {
  return dump.family === "mifare-classic" ? dump.blocks : dump.pages;
}

function hasUnknown(bytes: DumpBytes): boolean {
  return bytes.includes(undefined);
}

function indexesOf(
  units: readonly DumpBytes[],
  test: (bytes: DumpBytes, index: number) => boolean,
): number[] {
  return units.flatMap((bytes, index) => (test(bytes, index) ? [index] : []));
}

function listed(noun: string, numbers: readonly number[]): string[] {
  return numbers.length > 0 ? [listOf(noun, numbers)] : [];
}

function sentence(opening: string, items: readonly string[]): string[] {
  return items.length > 0 ? [`${opening}: ${items.join("; ")}.`] : [];
}
