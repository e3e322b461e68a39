import { existsSync } from "node:fs";
import { toBytes } from "@acr122l/core";
import { type DesfireKey, joinKeys } from "@acr122l/mifare";
import type { Card } from "acr122l";
import type { Command } from "commander";
import { collected, inputFile } from "./arguments.js";
import type { Context } from "./context.js";
import { UsageError } from "./errors.js";
import { readKeyFile } from "./files/dump-files.js";
import { LOOKS_LIKE_KEY } from "./hidden-keys.js";
import { CLASSIC_KEY_LENGTH, parseKey, parsePassword, ULTRALIGHT_C_KEY_LENGTH } from "./key-text.js";

export interface KeyFlags {
  readonly keys?: string | undefined;
  readonly key?: readonly string[] | undefined;
  readonly password?: string | undefined;
}

/** The options of every family's calls. Each takes what it knows. */
export interface CardKeys {
  readonly keys?: Iterable<Uint8Array>;
  readonly key?: Uint8Array;
  readonly password?: Uint8Array;
  readonly masterKey?: DesfireKey;
}

/** The factory's, the MAD's and NDEF's. */
const PUBLISHED_KEYS = ["FFFFFFFFFFFF", "A0A1A2A3A4A5", "D3F7D3F7D3F7"].map((text) => toBytes(text));

/** The family that each member of {@link CardKeys} is for, and how the user knows it. */
const USES: Readonly<Record<keyof CardKeys, readonly [family: Card["family"], name: string]>> = {
  keys: ["mifare-classic", "Classic keys"],
  key: ["mifare-ultralight", "an Ultralight C's key"],
  password: ["mifare-ultralight", "--password"],
  masterKey: ["mifare-desfire", "a DESFire's key"],
};

/** @param withDesfire - For the commands that may create a DESFire's NDEF application. */
export function addKeyOptions(command: Command, withDesfire = false): Command {
  const desfire = withDesfire
    ? ", or a DESFire's master key as aes:HEX, des:HEX, 2k3des:HEX or 3k3des:HEX"
    : "";
  return command
    .option(
      "--keys <file>",
      "Classic keys to try before the published ones: a key list, or a dump",
      inputFile,
    )
    .option("--key <hex>", `a Classic key (may be repeated) or an Ultralight C's${desfire}`, collected)
    .option("--password <hex>", "the 4-byte password of an NTAG or Ultralight EV1; it is tried once");
}

/** Reads and checks the keys before there is a card, and then picks those for it. */
export async function readKeys(
  flags: KeyFlags,
  context: Context,
): Promise<(family: Card["family"]) => CardKeys> {
  const given = await givenKeys(flags, context);
  return (family) => {
    if (family === "mifare-desfire" && given.key)
      throw new UsageError("Give a DESFire's key with its type, such as aes:HEX or 2k3des:HEX.");
    const fitting = Object.entries(given).filter(([member]) => {
      const [itsFamily, name] = USES[member as keyof CardKeys];
      if (itsFamily !== family) context.output.note(`This card has no use for ${name}.`);
      return itsFamily === family;
    });
    return Object.fromEntries(fitting);
  };
}

async function givenKeys(
  { keys: path, key: texts = [], password: passwordText }: KeyFlags,
  context: Context,
): Promise<CardKeys> {
  const parsed = texts.map(parseKey);
  const [masterKey, otherMasterKey] = parsed.filter((key) => "type" in key);
  const plain = parsed.filter((key) => key instanceof Uint8Array);
  const [key, otherKey] = plain.filter(({ length }) => length === ULTRALIGHT_C_KEY_LENGTH);
  if (otherKey || otherMasterKey) throw new UsageError("Only a Classic takes several keys.");
  const password = passwordText === undefined ? undefined : parsePassword(passwordText);
  if (key && password) throw new UsageError("Give --password or an Ultralight C's key; no tag has both.");
  // "Cannot read" would print it.
  if (path !== undefined && LOOKS_LIKE_KEY.test(path) && !existsSync(path))
    throw new UsageError("--keys takes a file. A single key goes after --key.");
  const classic = plain.filter(({ length }) => length === CLASSIC_KEY_LENGTH);
  const listed = path === undefined ? undefined : await readKeyFile(path, context);
  return {
    ...((listed || classic.length > 0) && { keys: joinKeys(classic, listed ?? [], PUBLISHED_KEYS) }),
    ...(key && { key }),
    ...(password && { password }),
    ...(masterKey && { masterKey }),
  };
}
