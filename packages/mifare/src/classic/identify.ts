import { isNfcError, NfcError, toHex } from "@acr122l/core";
import { CLASSIC_LAYOUTS, type ClassicProduct } from "./layout.js";
import type { ClassicSession } from "./session.js";

/** Which product a card of the Classic family is. */
export interface ClassicIdentity {
  /** The layout. A Plus SE has that of a Classic 1K, and a Plus 4K that of a Classic 4K. */
  readonly product: ClassicProduct;
  /** The name to show, such as `MIFARE Plus 2K`. */
  readonly name: string;
  /** The number of sectors. */
  readonly sectorCount: number;
  /** The number of 16-byte blocks, trailers included. */
  readonly blockCount: number;
}

/** A MIFARE Plus at security level 1. It has the SAK of a Classic, but answers RATS (NXP AN10833). */
interface Plus {
  readonly product: ClassicProduct;
  /** Where that of the layout would be wrong. */
  readonly name?: string;
  /** Matches its historical bytes, in hex. */
  readonly historical: RegExp;
  /** The size byte of GetVersion, which an EV1 or EV2 answers even if its owner has changed the ATS. */
  readonly size?: number;
}

const PLUSES: readonly Plus[] = [
  { product: "classic-1k", name: "MIFARE Plus SE 1K", historical: /^C1052[01]/ },
  { product: "plus-2k", historical: /^C1052[2F]/, size: 0x16 },
  { product: "classic-4k", name: "MIFARE Plus 4K", historical: /^C1052[3F]/, size: 0x18 },
];

/** How block 0 goes on after the UID on chips that are no Plus, as Proxmark3's client knows them. */
const CLASSIC_MAKER_DATA: readonly RegExp[] = [
  // NXP and Infineon
  /^[08]8[04]400(4[3-8]|C[0-8])/,
  // Fudan's FM11RF08 and FM11RF08S, with 4 bytes of UID and with 7
  /^0804000[1-5].{12}(1D|9[018])$/,
  /^000[13]0010.{8}(1D|90)$/,
  // Older Fudans, and most copies of them
  /6263646566676869$/,
];

/** For frames of 64 bytes, as libnfc asks. */
const RATS = Uint8Array.of(0xe0, 0x50);
/** In the first I-block of ISO 14443-4. */
const GET_VERSION = Uint8Array.of(0x02, 0x60);
const DESELECT = Uint8Array.of(0xc2);
const MORE_FRAMES = 0xaf;
const PLUS_TYPE = 0x02;

/** The largest product that the card may yet turn out to be. */
export function largestProduct(session: ClassicSession): ClassicProduct {
  return possiblePluses(session).at(-1)?.product ?? session.product;
}

/** Tells whether the card may have more sectors than its SAK says. A known maker's block 0 rules that out. */
export function mayBeLarger(session: ClassicSession, block0?: Uint8Array): boolean {
  if (largestProduct(session) === session.product) return false;
  const makerData = block0 ? toHex(block0).slice(session.link.uid.length === 4 ? 10 : 14) : "";
  return !CLASSIC_MAKER_DATA.some((pattern) => pattern.test(makerData));
}

/** Identifies the card if only a larger one has that many blocks. */
export async function identifyToReach(session: ClassicSession, blockCount: number): Promise<void> {
  if (blockCount > session.layout.blocks && mayBeLarger(session)) await identify(session);
}

/**
 * Asks the card once in a tap. That a sector beyond 15 opens would prove nothing: a Classic EV1 keeps its
 * signature there, and some clones answer for sectors that they lack.
 */
export async function identify(session: ClassicSession): Promise<ClassicIdentity> {
  const candidates = possiblePluses(session);
  if (candidates.length > 0) {
    const plus = await findPlus(session, candidates);
    const product = plus?.product ?? session.product;
    session.settle(product, plus?.name ?? CLASSIC_LAYOUTS[product].name);
  }
  const { product, layout, exactName: name = layout.name } = session;
  return { product, name, sectorCount: layout.sectors, blockCount: layout.blocks };
}

function possiblePluses({ exactName, link, layout, sak }: ClassicSession): Plus[] {
  if (exactName !== undefined || !link.transceive || layout.sak !== sak) return [];
  return PLUSES.filter(({ product }) => CLASSIC_LAYOUTS[product].sak === sak);
}

async function findPlus(session: ClassicSession, candidates: readonly Plus[]): Promise<Plus | undefined> {
  // A card takes RATS only right after it has been selected.
  await session.selection.reselect();
  // A lost frame looks like a refusal, and would cost half of the card.
  const first = await askWhichPlus(session, candidates);
  const found = first === "silence" ? await askWhichPlus(session, candidates) : first;
  return found === "silence" ? undefined : found;
}

async function askWhichPlus(
  session: ClassicSession,
  candidates: readonly Plus[],
): Promise<Plus | "silence" | undefined> {
  const ats = await askForAts(session);
  if (!ats) return "silence";
  try {
    // After the length and T0 come those of TA, TB and TC that T0 announces.
    const start = 2 + [0x10, 0x20, 0x40].filter((bit) => (ats[1] ?? 0) & bit).length;
    const named = candidates.find(({ historical }) => historical.test(toHex(ats.subarray(start))));
    if (named) return named;
    const version = await answerTo(session, GET_VERSION);
    if (!version) return "silence";
    const [, status, , type = 0, , , , size] = version;
    const isPlus = status === MORE_FRAMES && (type & 0x0f) === PLUS_TYPE && size !== undefined;
    return isPlus ? candidates.find((plus) => plus.size === size) : undefined;
  } finally {
    // Sent even after an abort: until then the card takes no Classic command, and cannot be selected.
    await session.link.transceive?.(DESELECT).catch(() => {});
    await session.selection.reselect();
  }
}

async function askForAts(session: ClassicSession): Promise<Uint8Array | undefined> {
  const answer = await answerTo(session, RATS);
  if (answer && answer.length > 1 && answer[0] === answer.length) return answer;
  await session.selection.reselect();
  return undefined;
}

/** Undefined for a refusal or silence, after which the card is not selected again. */
async function answerTo({ selection, link }: ClassicSession, frame: Uint8Array) {
  const answer = await selection.ask(async (options) =>
    link.transceive?.(frame, options).catch((error: unknown) => {
      if (!isNfcError(error, "EXCHANGE_FAILED")) throw error;
      return undefined;
    }),
  );
  return answer instanceof NfcError ? undefined : answer;
}
