// The keys that the arguments of the calls on dumps may have, so that a misspelt one is noticed.
import type { Field, Shape } from "@acr122l/core";
import type { Dump } from "./dump.js";
import type { ParseFileOptions } from "./source.js";

/** A dump is read, not typed, so that none of its fields strays into the options. */
const READ: Field = { common: true };

export const DUMP: Shape<Dump> = {
  name: "dump",
  fields: {
    family: READ,
    product: READ,
    uid: READ,
    atqa: READ,
    sak: READ,
    blocks: READ,
    version: READ,
    signature: READ,
    counters: READ,
    tearingFlags: READ,
    pages: READ,
  },
};

export const FILE_OPTIONS: Shape<ParseFileOptions> = { fields: { fileName: { also: ["file", "path"] } } };
