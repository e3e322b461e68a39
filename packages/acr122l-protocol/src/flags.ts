import { checkChoice, checkFlag, NfcError } from "@acr122l/core";

/** Switches by name. */
export type Flags<Name extends string> = { readonly [Key in Name]?: boolean | undefined };

/** The switches that are given, or an error that names the wrong one. */
export function checkFlags<Name extends string>(
  what: string,
  flags: Flags<Name>,
  names: readonly Name[],
): [name: Name, on: boolean][] {
  if (typeof flags !== "object" || flags === null || Array.isArray(flags)) {
    throw new NfcError("INVALID_ARGUMENT", `Expected an object such as { ${names[0]}: true }.`);
  }
  return Object.entries(flags)
    .filter(([, on]) => on !== undefined)
    .map(([name, on]) => [checkChoice(what, name, names), checkFlag(name, on)]);
}
