import { takeOptions } from "@acr122l/core";
import { parseAccessBits, type SectorAccess } from "../classic/access-bits.js";
import type { ClassicDump } from "../classic/dump-data.js";
import { CLASSIC_LAYOUTS, KEY_LENGTH, TRAILER, trailerBlockOf } from "../classic/layout.js";
import { type DumpBytes, knownBytes } from "../common/dump-bytes.js";
import { DUMP } from "../common/dump-checks.js";
import { verifyOriginality } from "../common/originality.js";
import type { UltralightDump } from "../ultralight/dump-data.js";
import { layoutOfDump, secretPagesOf } from "../ultralight/products.js";
import { type Protection, protectionOf } from "../ultralight/protection.js";
import { checkDump, type Dump, withoutHoles } from "./dump.js";
import { findMessage } from "./dump-message.js";

/** The trailer of a Classic sector, as far as a dump knows it. */
export interface ExplainedSector {
  /** Undefined if it is unknown. */
  readonly keyA: Uint8Array | undefined;
  /** Undefined if it is unknown. */
  readonly keyB: Uint8Array | undefined;
  /** The rights, or why there are none to tell. Inconsistent access bits kill a sector. */
  readonly access: SectorAccess | "unknown" | "inconsistent";
}

/** What a dump says about its card. A member is absent where the product or the dump has nothing to say. */
export interface ExplainedDump {
  /** The product's name, such as `NTAG215`. */
  readonly name: string;
  /** The NDEF message, if there is one and all of it is known. */
  readonly ndefMessage: Uint8Array | undefined;
  /** What is damaged in the directory, the capability container, the TLVs or the message. `ndefMessage` is then what could still be found. */
  readonly ndefProblem?: string | undefined;
  /** The blocks or pages that the dump lacks in whole or in part, other than those that no reader gets from the card. */
  readonly unread: readonly number[];
  /** Each sector of a Classic. */
  readonly sectors?: readonly ExplainedSector[] | undefined;
  /** What the password or key of an Ultralight or NTAG protects. */
  readonly protection?: Protection | undefined;
  /** The password of an EV1 or NTAG21x. */
  readonly password?: Uint8Array | undefined;
  /** Whether the dump's signature is NXP's for its UID. A clone can carry a copy of both. */
  readonly signatureValid?: boolean | undefined;
}

/**
 * Reads out of a dump what its bytes mean.
 *
 * @example
 * ```ts
 * const { name, ndefMessage } = await explainDump(await card.dump());
 * console.log(name, ndefMessage && decodeNdef(ndefMessage));
 * ```
 */
export async function explainDump(dump: Dump): Promise<ExplainedDump> {
  dump = takeOptions("explainDump", DUMP, dump);
  checkDump(dump);
  const dense = withoutHoles(dump);
  const { message, problem } = findMessage(dense);
  return {
    ndefMessage: message,
    ...(problem && { ndefProblem: problem }),
    ...(dense.family === "mifare-classic" ? explainClassic(dense) : await explainUltralight(dense)),
  };
}

function explainClassic({ product, blocks }: ClassicDump): Omit<ExplainedDump, "ndefMessage"> {
  const { name, sectors } = CLASSIC_LAYOUTS[product];
  const explainSector = (_: unknown, sector: number): ExplainedSector => {
    const field = (start: number, length: number) =>
      knownBytes(blocks[trailerBlockOf(sector)]?.slice(start, start + length));
    const bits = field(TRAILER.access, 3);
    const access = bits ? (parseAccessBits(bits) ?? "inconsistent") : "unknown";
    return { keyA: field(TRAILER.keyA, KEY_LENGTH), keyB: field(TRAILER.keyB, KEY_LENGTH), access };
  };
  return { name, unread: unknownIn(blocks), sectors: Array.from({ length: sectors }, explainSector) };
}

async function explainUltralight(dump: UltralightDump): Promise<Omit<ExplainedDump, "ndefMessage">> {
  const { pages, uid, signature } = dump;
  const layout = layoutOfDump(dump);
  const { name, configPage, secretPage, originalityKey } = layout;
  const config =
    configPage === undefined ? undefined : knownBytes(pages.slice(configPage, configPage + 2).flat());
  const unreadable = [...secretPagesOf(layout), ...(layout.missingPages ?? [])];
  return {
    name,
    unread: unknownIn(pages).filter((page) => !unreadable.includes(page)),
    protection: config && protectionOf(config, layout),
    password: layout.protection === "password" ? knownBytes(pages[secretPage ?? -1]) : undefined,
    signatureValid:
      originalityKey && uid && signature && (await verifyOriginality(originalityKey, uid, signature)),
  };
}

function unknownIn(units: readonly DumpBytes[]): number[] {
  return units.flatMap((bytes, address) => (bytes.includes(undefined) ? [address] : []));
}
