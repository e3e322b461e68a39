import type { CardLockOptions, Shape } from "@acr122l/core";
import type { IrreversibleOptions } from "@acr122l/nfc-tags";
import { CLASSIC_OPTIONS, type ClassicOptions } from "./keys.js";
import type { ClassicProduct } from "./layout.js";
import { VALUE_BLOCK } from "./value-block.js";

/** Options of {@link MifareClassic}. */
export interface MifareClassicOptions extends CardLockOptions {
  /** The size, which the card's SAK tells. */
  readonly product: ClassicProduct;
  /** The answer to request, for dumps to record. */
  readonly atqa?: number | undefined;
  /** The select acknowledge, for dumps to record. With `08` or `18`, the card may turn out to be a MIFARE Plus. */
  readonly sak?: number | undefined;
}

export const DRIVER_OPTIONS: Shape<MifareClassicOptions> = {
  fields: { lock: {}, product: {}, atqa: {}, sak: {} },
};

/** Options of a call on several blocks. */
export interface BlockRangeOptions extends ClassicOptions {
  /** Step over trailers and count data blocks only, as if they were one run of memory. Default: false. */
  readonly skipTrailers?: boolean | undefined;
}

export const RANGE_OPTIONS: Shape<BlockRangeOptions> = {
  fields: { ...CLASSIC_OPTIONS.fields, skipTrailers: {} },
};

/** Options of {@link MifareClassic.writeValue}. */
export interface WriteValueOptions extends ClassicOptions {
  /** The address byte to store with the value. Default: the number of the block. */
  readonly address?: number | undefined;
}

export const VALUE_OPTIONS: Shape<WriteValueOptions> = {
  fields: { ...CLASSIC_OPTIONS.fields, address: VALUE_BLOCK.fields.address },
};

export const WRITE_TRAILER_OPTIONS: Shape<ClassicOptions & IrreversibleOptions> = {
  fields: { ...CLASSIC_OPTIONS.fields, irreversible: {} },
};
