import { type Cure, NfcError, type Shape } from "@acr122l/core";

/** The largest file that {@link parseDump} and {@link parseKeyList} accept: 16 MiB. Check it before reading one. */
export const MAX_DUMP_FILE_BYTES: number = 16 * 1024 * 1024;

/** Options of {@link parseDump} and {@link parseKeyList}. */
export interface ParseFileOptions {
  /** What to call the file in errors. The format is told by content. */
  readonly fileName?: string | undefined;
}

export const FILE_OPTIONS: Shape<ParseFileOptions> = { fields: { fileName: { also: ["file", "path"] } } };

/** One file that is being read: its bytes, its name for errors, and the warnings so far. */
export class Source {
  readonly bytes: Uint8Array;
  readonly name: string;
  readonly warnings: string[] = [];
  /** The name of a product that we wrote into the file. */
  note: string | undefined;

  constructor(bytes: Uint8Array, options: ParseFileOptions | undefined) {
    if (!(bytes instanceof Uint8Array)) {
      throw new NfcError(
        "INVALID_ARGUMENT",
        "bytes must be a Uint8Array: read the file without an encoding.",
      );
    }
    if (typeof (options ?? {}) !== "object" || typeof (options?.fileName ?? "") !== "string") {
      throw new NfcError("INVALID_ARGUMENT", "options must be an object, and its fileName a string.");
    }
    this.bytes = bytes;
    this.name = options?.fileName || "Input";
    if (bytes.length > MAX_DUMP_FILE_BYTES) {
      throw this.malformed("the file is larger than 16 MiB, which no dump or key list is.");
    }
  }

  warn(warning: string): void {
    this.warnings.push(warning);
  }

  /** The product of the note. One that is not among `products`, or that does not fit the file, gets a warning. */
  notedProduct<Product extends string>(
    products: readonly Product[],
    fits: (product: Product) => boolean,
  ): Product | undefined {
    const noted = products.find((product) => product === this.note && fits(product));
    if (this.note && !noted)
      this.warn("The product that the file notes is not known or does not fit, and is ignored.");
    return noted;
  }

  /** `problem` must not quote the file: any of its bytes may be a key. */
  malformed(problem: string, line?: number, cure?: Cure): NfcError {
    const place = line === undefined ? this.name : `${this.name}, line ${line}`;
    return new NfcError("MALFORMED_DATA", `${place}: ${problem}`, { cure });
  }
}
