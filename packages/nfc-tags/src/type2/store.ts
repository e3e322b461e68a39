import {
  checkInteger,
  guardCalls,
  isNfcError,
  NfcError,
  type ProgressOptions,
  toHex,
  viewOf,
} from "@acr122l/core";
import { invalid, malformed, throwIfAborted } from "../checks.js";
import { type NdefStore, STORE_CALLS } from "../ndef.js";
import { readOnly } from "../ndef-errors.js";
import { equalBytes } from "../numbers.js";
import { isFormatted, NDEF_MAGIC, parseCapability, VERSION_1_0 } from "../tlv/capability.js";
import type { TlvMemory } from "../tlv/memory.js";
import { applyWrites, createTlvStore, planEmptying, planNewArea } from "../tlv/store.js";
import { checkDynamicLocks } from "./dynamic-locks.js";
import {
  CC_PAGE,
  DATA_START,
  dataAreaOf,
  FIRST_USER_PAGE,
  LAST_ADDRESSABLE_PAGE,
  LAST_STATIC_PAGE,
  LOCK_PAGE,
  PAGE_LENGTH,
  READ_PAGES,
  SIZE_STEP,
} from "./layout.js";

/** The pages of one Type 2 tag, as a driver that knows the product reaches them. It takes no lock. */
export interface Type2Pages {
  /** The last page of user memory. No later page is written. Undefined: believe the CC. */
  readonly lastUserPage: number | undefined;
  /** The last user page of the first sector, on a tag whose data area goes on in a second. Default: 255. */
  readonly lastReachablePage?: number | undefined;
  /** Whether the tag has accepted its password or key, which proprietary write access asks for. Default: false. */
  readonly authenticated?: boolean | undefined;
  /** The most pages to ask for at once: 4 for READ, more for FAST_READ. */
  readonly pagesPerRead: number;
  /** The CC's size byte for a blank tag, such as `0x12` for 144 bytes. Default: all user memory. */
  readonly ccSize?: number | undefined;
  /** Lock and memory control TLVs to put before the NDEF TLV of a blank tag. Default: none. */
  readonly controlTlvs?: Uint8Array | undefined;
  /** Reads `count` pages, never below page 2. It may stop short at a page that cannot be read. */
  read(page: number, count: number): Promise<Uint8Array>;
  /** Writes one page: user memory, or page 3 when a blank tag is formatted. */
  write(page: number, data: Uint8Array): Promise<void>;
  /**
   * Told all pages of a message before the first is written. Rejects if the tag would refuse one. Default: read
   * the dynamic lock bits that the tag's lock control TLVs name.
   */
  checkWrites?(pages: readonly number[]): Promise<void>;
}

/** The first read: lock bytes, CC and, where one read can take them, the 48 bytes that every tag has. */
interface Head {
  readonly pages: Type2Pages;
  /** Bit n says that page n is locked. */
  readonly staticLocks: number;
  readonly cc: Uint8Array;
  readonly data: Uint8Array;
}

/**
 * The NDEF store of a Type 2 tag. With reads of 14 pages or more, a message of up to 41 bytes costs one.
 *
 * Formatting a blank tag sets the one-way bits of the CC. It checks first that they can come out right,
 * writes them last and reads them back.
 *
 * @param open - Gives the pages at the start of each call, bound to that call's signal.
 */
export function createType2Store<Options extends ProgressOptions = ProgressOptions>(
  open: (options: Options | undefined) => Type2Pages | Promise<Type2Pages>,
): NdefStore<Options> {
  const store: NdefStore<Options> = {
    ...createTlvStore<Options>(async (options) => openType2Memory(await open(options), options)),
    async format(options) {
      const head = await readHead(await open(options), options);
      if (!isFormatted(head.cc)) return formatBlank(head, options);
      const memory = memoryOf(head, head.cc);
      return applyWrites(memory, await planEmptying(memory, options), options);
    },
  };
  return guardCalls(store, STORE_CALLS, "store");
}

async function openType2Memory(pages: Type2Pages, options: ProgressOptions | undefined): Promise<TlvMemory> {
  const head = await readHead(pages, options);
  return memoryOf(head, head.cc);
}

async function readHead(pages: Type2Pages, options: ProgressOptions | undefined): Promise<Head> {
  throwIfAborted(options);
  // Going further would fail on a tag whose later pages need a password.
  const lastPage = Math.min(LAST_STATIC_PAGE, pages.lastUserPage ?? LAST_STATIC_PAGE);
  const bytes = await readPages(pages, LOCK_PAGE, lastPage + 1 - LOCK_PAGE);
  return {
    pages,
    staticLocks: viewOf(bytes).getUint16(2, true),
    cc: bytes.subarray(PAGE_LENGTH, 2 * PAGE_LENGTH),
    data: bytes.subarray(2 * PAGE_LENGTH),
  };
}

async function readPages(pages: Type2Pages, page: number, wanted: number): Promise<Uint8Array> {
  const count = Math.min(wanted, Math.max(pages.pagesPerRead, READ_PAGES));
  const bytes = await pages.read(page, count);
  const received = Math.min(count, Math.floor(bytes.length / PAGE_LENGTH));
  if (received < (page === LOCK_PAGE ? 2 : 1)) {
    throw malformed(`Reading ${count} pages from page ${page} gave only ${bytes.length} bytes.`);
  }
  return bytes.subarray(0, received * PAGE_LENGTH);
}

function memoryOf({ pages, staticLocks, data }: Head, cc: Uint8Array): TlvMemory {
  const { sizeByte, ...access } = parseCapability(cc, pages.authenticated);
  const area = dataAreaOf(sizeByte);
  const end = Math.min(area.end, ((pages.lastUserPage ?? Infinity) + 1) * PAGE_LENGTH);
  const reachEnd = ((pages.lastReachablePage ?? LAST_ADDRESSABLE_PAGE) + 1) * PAGE_LENGTH;
  const memory: TlvMemory = {
    ...area,
    end,
    unitLength: PAGE_LENGTH,
    ...access,
    reach: { end: reachEnd, reason: "a second sector needs SECTOR SELECT, which this driver does not send" },
    isLocked: (address) => isLocked(staticLocks, Math.floor(address / PAGE_LENGTH)),
    async read(address, length) {
      if (address < DATA_START + data.length) return data.subarray(address - DATA_START);
      const available = Math.min(end, reachEnd) - address;
      const wanted = Math.min(Math.max(length, READ_PAGES * PAGE_LENGTH), available);
      return readPages(pages, address / PAGE_LENGTH, wanted / PAGE_LENGTH);
    },
    write: (address, bytes) => pages.write(address / PAGE_LENGTH, bytes),
    checkWrites: (addresses) =>
      pages.checkWrites?.(addresses.map((address) => address / PAGE_LENGTH)) ??
      checkDynamicLocks(memory, addresses, (page) => readPages(pages, page, 1)),
  };
  return memory;
}

function isLocked(staticLocks: number, page: number): boolean {
  return page <= LAST_STATIC_PAGE && (staticLocks & (1 << page)) !== 0;
}

async function formatBlank(head: Head, options: ProgressOptions | undefined): Promise<void> {
  const { pages } = head;
  const cc = Uint8Array.of(NDEF_MAGIC, VERSION_1_0, sizeByteFor(pages), 0x00);
  if (isLocked(head.staticLocks, CC_PAGE))
    throw readOnly("page 3, where the capability container goes, is locked");
  if (head.cc.some((byte, index) => byte & ~(cc[index] ?? 0))) {
    throw readOnly(
      `page 3 holds ${toHex(head.cc, " ")}, and since its bits never clear it cannot become ${toHex(cc, " ")}`,
    );
  }
  const memory = memoryOf(head, cc);
  const writes = await planNewArea(memory, pages.controlTlvs, options);
  await applyWrites(memory, [...writes, { address: CC_PAGE * PAGE_LENGTH, data: cc }], options);
  const stored = await readPages(pages, CC_PAGE, 1).catch((cause: unknown) => {
    // A call that was stopped this late must not look as if it had done nothing.
    if (!isNfcError(cause, "ABORTED", "CLOSED")) throw cause;
    const message = `${cause.message} The tag had taken its capability container, so it is probably formatted.`;
    throw new NfcError(cause.code, message, { cause, outcomeUnknown: true });
  });
  if (!equalBytes(stored, cc)) {
    throw new NfcError(
      "INTEGRITY_FAILED",
      `Page 3 reads ${toHex(stored, " ")} after ${toHex(cc, " ")} was written to it. Use another tag.`,
    );
  }
}

function sizeByteFor({ lastUserPage, ccSize }: Type2Pages): number {
  const userLength =
    lastUserPage === undefined ? undefined : (lastUserPage + 1 - FIRST_USER_PAGE) * PAGE_LENGTH;
  const largest = Math.min(0xff, Math.floor((userLength ?? Infinity) / SIZE_STEP));
  if (ccSize !== undefined) return checkInteger("ccSize", ccSize, 1, largest);
  if (userLength !== undefined) return largest;
  throw invalid(
    "A blank Type 2 tag does not tell its size, and a wrong size in its capability container is for good.",
    { options: ["lastUserPage"], advice: "Give the driver lastUserPage from the datasheet." },
  );
}
