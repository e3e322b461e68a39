import { type BytesLike, checkInteger, checkObject, type Shape, takeOptions, viewOf } from "@acr122l/core";
import { sameBytes } from "../common/bytes.js";
import { sizedBytes } from "../common/checks.js";
import { BLOCK_LENGTH } from "./layout.js";

export const MAX_VALUE = 0x7fffffff;

/** The content of a Classic value block. */
export interface ValueBlock {
  /** A signed 32-bit number. */
  readonly value: number;
  /** A byte that the card keeps and does not interpret; by custom, the number of the block or of its backup. */
  readonly address: number;
}

export const VALUE_BLOCK: Shape<ValueBlock> = {
  name: "the value block",
  fields: { value: {}, address: { also: ["addr"] } },
};

/** Makes the 16 bytes of a value block. */
export function encodeValueBlock(content: ValueBlock): Uint8Array {
  const { value, address } = checkObject(
    "The value block",
    takeOptions("encodeValueBlock", VALUE_BLOCK, content),
  );
  checkInteger("value", value, -MAX_VALUE - 1, MAX_VALUE);
  checkInteger("address", address, 0, 0xff);
  const block = new Uint8Array(BLOCK_LENGTH);
  for (const [index, copy] of [value, ~value, value].entries()) viewOf(block).setInt32(index * 4, copy, true);
  block.set([address, ~address, address, ~address], 12);
  return block;
}

/**
 * Reads 16 bytes as a value block. Undefined if they are not one.
 *
 * @example
 * ```ts
 * decodeValueBlock("640000009BFFFFFF6400000005FA05FA"); // { value: 100, address: 5 }
 * ```
 */
export function decodeValueBlock(block: BytesLike): ValueBlock | undefined {
  const bytes = sizedBytes("The block", block, BLOCK_LENGTH);
  const content = { value: viewOf(bytes).getInt32(0, true), address: viewOf(bytes).getUint8(12) };
  return sameBytes(encodeValueBlock(content), bytes) ? content : undefined;
}
