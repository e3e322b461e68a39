import { checkFlag, checkInteger, concatBytes, type Fields, isNfcError, NfcError } from "@acr122l/core";
import { sameBytes, split } from "../common/bytes.js";
import { notReadBack } from "../common/restore-report.js";
import { KEY_LENGTH, proveKey, reverseHalves, sendPassword } from "./authentication.js";
import { type Tag, unsupported } from "./identify.js";
import { passSecret, readPages } from "./pages.js";
import { FIRST_USER_PAGE, OTP_PAGE, PAGE_LENGTH, type UltralightLayout } from "./products.js";
import { changeProtection, type PageWriter } from "./protection-change.js";
import type { Secret } from "./session.js";

/** What a tag's password or key protects. */
export interface Protection {
  /** The first protected page; protection runs to the end of memory. Undefined if it is off. */
  readonly fromPage: number | undefined;
  /** Whether reads are protected as well as writes. */
  readonly protectReads: boolean;
  /** The tag's AUTHLIM: after so many wrong passwords in a row it never accepts one again. 0 for no limit. */
  readonly attemptLimit: number;
  /** Whether these settings are frozen by CFGLCK. */
  readonly configurationLocked: boolean;
}

/** The protection to set. What is left out stays as it is on a tag that is already protected. */
export interface ProtectionSettings {
  /** The first protected page. Default: 4, the start of user memory. */
  readonly fromPage?: number | undefined;
  /** Protect reads as well as writes. Default: false. */
  readonly protectReads?: boolean | undefined;
}

export const PROTECTION_SETTINGS: Fields<ProtectionSettings> = {
  fromPage: { also: ["auth0", "startPage", "firstPage", "protectFrom", "from"] },
  protectReads: { also: ["prot", "readProtect", "readProtected", "readProtection", "protectReading"] },
};

/** The two configuration pages that can be read, as 8 bytes. */
export type Config = Uint8Array;

/** Bits of the ACCESS byte of an EV1 or NTAG21x. */
export const Access = {
  protectReads: 0x80,
  configLock: 0x40,
  counter: 0x10,
  counterNeedsPassword: 0x08,
  attemptLimit: 0x07,
} as const;
/** Where ACCESS is in a {@link Config}, or AUTH1 on an Ultralight C. */
export const ACCESS_BYTE = 4;
const ONLY_WRITES_NEED_KEY = 0x01;
const FACTORY_PASSWORD: Secret = { bytes: new Uint8Array(4).fill(0xff), pack: new Uint8Array(2) };

export function requireProtection(tag: Tag, kind: "password" | "key" | undefined): void {
  const { protection } = tag.layout;
  if (!protection || (kind && kind !== protection))
    throw unsupported(tag, `${kind ?? "password or key"} protection`);
}

export function protectionOf(config: Config, layout: UltralightLayout): Protection {
  const auth0 = config[auth0Byte(layout)] ?? 0;
  const access = config[ACCESS_BYTE] ?? 0;
  const hasKey = layout.protection === "key";
  const limit = hasKey ? 0 : access & Access.attemptLimit;
  return {
    fromPage: auth0 < (layout.missingPages?.[0] ?? layout.pages) ? auth0 : undefined,
    protectReads: hasKey ? !(access & ONLY_WRITES_NEED_KEY) : Boolean(access & Access.protectReads),
    attemptLimit: limit && layout.lacks?.includes("exact-attempt-limit") ? 2 ** limit : limit,
    configurationLocked:
      !hasKey && !layout.lacks?.includes("configuration-lock") && Boolean(access & Access.configLock),
  };
}

export async function readConfig(tag: Tag): Promise<Config> {
  return concatBytes(...(await readPages(tag, tag.layout.configPage ?? 0, 2)));
}

/** What can be checked before the product is known. */
export function checkSettings({ fromPage, protectReads }: ProtectionSettings): void {
  if (fromPage !== undefined) checkInteger("fromPage", fromPage, 0, 0xff);
  checkFlag("protectReads", protectReads ?? false);
}

/** Protection that began after the configuration could be switched off by anybody. */
export function checkFromPage({ layout }: Tag, { fromPage }: ProtectionSettings): void {
  const lowest = layout.protection === "key" ? OTP_PAGE : 0;
  if (fromPage !== undefined) checkInteger("fromPage", fromPage, lowest, layout.configPage ?? 0);
}

export function withProtection(
  config: Config,
  layout: UltralightLayout,
  settings: ProtectionSettings,
): Config {
  const now = protectionOf(config, layout);
  const reads = settings.protectReads ?? (now.fromPage !== undefined && now.protectReads);
  const next = config.with(auth0Byte(layout), settings.fromPage ?? now.fromPage ?? FIRST_USER_PAGE);
  return layout.protection === "key"
    ? withAccessBits(next, ONLY_WRITES_NEED_KEY, reads ? 0 : ONLY_WRITES_NEED_KEY)
    : withAccessBits(next, Access.protectReads, reads ? Access.protectReads : 0);
}

export function withAccessBits(config: Config, mask: number, bits: number): Config {
  return config.with(ACCESS_BYTE, ((config[ACCESS_BYTE] ?? 0) & ~mask) | bits);
}

/**
 * Moves from one configuration to another: the secret first, proved by an authentication, and only then the
 * page where protection starts. A tag that is lifted meanwhile is never protected by a secret that nobody has.
 */
export function reconfigure(tag: Tag, from: Config, to: Config, secret?: Secret): Promise<void> {
  const newName = `the new ${tag.layout.protection}`;
  return changeProtection(tag, newName, (write) => applyConfig(tag, write, from, to, secret));
}

async function applyConfig(
  tag: Tag,
  write: PageWriter,
  from: Config,
  to: Config,
  secret?: Secret,
): Promise<void> {
  const { session, layout } = tag;
  const { configPage = 0 } = layout;
  const now = protectionOf(from, layout);
  if (!secret && sameBytes(from, to)) return;
  if (now.fromPage !== undefined && !session.authenticated) {
    throw new NfcError("CARD_REFUSED", "The tag is protected, so nothing was written.", {
      cure: passSecret("its present", layout.protection),
    });
  }
  if (now.configurationLocked && !sameBytes(from, to)) {
    throw new NfcError("CARD_REFUSED", "The tag's configuration is locked for good, so nothing was written.");
  }
  if (secret) await writeSecret(tag, write, secret);

  const unlocked =
    protectionOf(to, layout).configurationLocked && !now.configurationLocked
      ? withAccessBits(to, Access.configLock, 0)
      : to;
  const stored = split(from, PAGE_LENGTH);
  for (const [index, config] of [
    [1, unlocked],
    [0, to],
    [1, to],
  ] as const) {
    const data = config.slice(index * PAGE_LENGTH, (index + 1) * PAGE_LENGTH);
    if (!sameBytes(data, stored[index] ?? [])) await write(configPage + index, data);
    stored[index] = data;
  }
  if (!sameBytes(from, to) && !sameBytes(await readConfig(tag), to)) {
    throw notReadBack("page", [configPage, configPage + 1]);
  }
}

/** Switches protection off. A password then goes back to the factory's; a key stays. */
export async function unprotect(tag: Tag): Promise<void> {
  const { layout } = tag;
  const from = await readConfig(tag);
  if (layout.protection === "key") return reconfigure(tag, from, from.with(auth0Byte(layout), layout.pages));
  const to = withAccessBits(from.with(auth0Byte(layout), 0xff), Access.protectReads | Access.attemptLimit, 0);
  await changeProtection(tag, "the factory's password", async (write) => {
    await applyConfig(tag, write, from, to);
    await writeSecret(tag, write, FACTORY_PASSWORD);
  });
}

/** The pages that hold a secret, from the product's first secret page on. */
export function secretPages({ bytes, pack }: Secret): Uint8Array[] {
  if (bytes.length === KEY_LENGTH) return split(reverseHalves(bytes), PAGE_LENGTH);
  return pack ? [bytes, concatBytes(pack, [0, 0])] : [bytes];
}

/** These pages never read back, so using the new secret is the only check there is. */
async function writeSecret(tag: Tag, write: PageWriter, secret: Secret): Promise<void> {
  const { session, layout } = tag;
  const { secretPage = 0 } = layout;
  session.secret = undefined;
  for (const [index, data] of secretPages(secret).entries()) await write(secretPage + index, data);
  // A new key counts only from the next selection.
  await session.selection.reselect();
  const rejected = (cause?: unknown) =>
    new NfcError(
      "INTEGRITY_FAILED",
      `The tag confirmed the new ${layout.protection} and then did not accept it. Its protection was left as it was.`,
      { cause },
    );
  const proof = layout.protection === "key" ? proveKey(session, secret.bytes) : sendPassword(session, secret);
  const accepted = await proof.catch((error: unknown) => {
    throw isNfcError(error, "AUTHENTICATION_FAILED") ? rejected(error) : error;
  });
  if (!accepted) throw rejected();
}

function auth0Byte({ protection }: UltralightLayout): number {
  return protection === "key" ? 0 : 3;
}
