import { NfcError, type ProgressOptions } from "@acr122l/core";
import { range } from "../common/bytes.js";
import { unknownBytes } from "../common/dump-bytes.js";
import { hasOneWayCounters, tryCounter } from "./counters.js";
import type { UltralightDump } from "./dump-data.js";
import type { Tag } from "./identify.js";
import { readablePages, tryPages } from "./pages.js";
import { PAGE_LENGTH, secretPagesOf, Tamper } from "./products.js";
import { Access, secretPages } from "./protection.js";
import { Command } from "./session.js";
import { trySignature } from "./signature.js";

export async function dumpTag(tag: Tag, { onProgress }: ProgressOptions): Promise<UltralightDump> {
  const { session, layout, version, model } = tag;
  const secrets = secretPagesOf(layout);
  const readable = (secrets.includes(layout.pages - 1) && layout.secretPage) || readablePages(layout);
  const { pages: read, refusal } = await tryPages(tag, 0, readable, onProgress);
  if (refusal?.code === "EXCHANGE_FAILED") throw refusal;
  if (refusal) onProgress?.(readable, readable);

  const secret = session.secret ? secretPages(session.secret) : [];
  const hidesTamperMessage =
    (read[layout.configPage ?? 0]?.[Tamper.byte] ?? 0) & (Tamper.enabled | Tamper.locked);
  const hidden = [...(layout.missingPages ?? []), ...(hidesTamperMessage ? [layout.tamperPage] : [])];
  const pages = range(0, layout.pages).map((page) => {
    const bytes = secrets.includes(page) ? secret[secrets.indexOf(page)] : read[page];
    return bytes && !hidden.includes(page) ? [...bytes] : unknownBytes(PAGE_LENGTH);
  });
  const counts = await readCounts(tag, read[(layout.configPage ?? 0) + 1]?.[0]);
  let signature = layout.originalityKey || version ? await trySignature(tag) : undefined;
  // Nothing in a dump tells a signature that was lost on the air from one that the tag lacks.
  if (signature instanceof NfcError) signature = await trySignature(tag);
  return {
    family: "mifare-ultralight",
    product: model,
    uid: new Uint8Array(session.link.uid),
    ...(version && { version: version.slice() }),
    ...(signature instanceof Uint8Array && { signature }),
    ...counts,
    pages,
  };
}

async function readCounts(
  tag: Tag,
  access: number | undefined,
): Promise<Pick<UltralightDump, "counters" | "tearingFlags">> {
  const { session, layout } = tag;
  if (!hasOneWayCounters(tag) && access !== undefined) {
    // Asking for a counter that is off or protected would only end the authentication.
    const isProtected = access & Access.counterNeedsPassword && !session.authenticated;
    if (!(access & Access.counter) || isProtected) return {};
  }
  if (layout.counters.length === 0) return {};
  const counters: (number | undefined)[] = [undefined, undefined, undefined];
  const tearingFlags = [...counters];
  for (const counter of layout.counters) {
    const count = await tryCounter(tag, counter);
    if (count instanceof NfcError) continue;
    counters[counter] = count;
    if (!hasOneWayCounters(tag)) continue;
    const flag = await session.ask([Command.checkTearing, counter], 1);
    if (!(flag instanceof NfcError)) tearingFlags[counter] = flag[0];
  }
  return hasOneWayCounters(tag) ? { counters, tearingFlags } : { counters };
}
