import { isNfcError } from "@acr122l/core";
import { LONG_LENGTH, Tlv } from "./layout.js";
import type { MemoryCache } from "./memory.js";

/** A longer run of NULL TLVs is taken for empty memory, which is not worth reading to its end. */
const MAX_PADDING = 8;

/**
 * The TLVs that follow the NDEF TLV, without padding and terminator. They are somebody else's, so a new message
 * has to take them along.
 *
 * Where the terminator is missing, the remains of an older message lie here instead. So a TLV counts only if it
 * is a proprietary one, or if the chain is whole up to a terminator.
 *
 * @param addresses - The free addresses after the message.
 * @param isEmpty - Whether the message is empty, as an interrupted write leaves it, with new bytes behind it.
 */
export async function readTrailingTlvs(
  cache: MemoryCache,
  addresses: readonly number[],
  isEmpty: boolean,
): Promise<number[]> {
  let next = 0;
  const take = async (count: number): Promise<number[] | undefined> => {
    const wanted = addresses.slice(next, next + count);
    next += count;
    return wanted.length < count
      ? undefined
      : cache.load(wanted).then((bytes) => [...bytes], unlessProtected);
  };

  const tlvs: number[][] = [];
  for (let padding = 0; padding <= MAX_PADDING; ) {
    const [tag] = (await take(1)) ?? [];
    if (tag === Tlv.terminator) return tlvs.flat();
    padding = tag === Tlv.null ? padding + 1 : 0;
    if (tag === Tlv.null) continue;
    if (tag === undefined || (isEmpty && tlvs.length === 0 && tag !== Tlv.proprietary)) break;
    const [first] = (await take(1)) ?? [];
    const long = first === LONG_LENGTH ? await take(2) : [];
    if (first === undefined || !long) break;
    const [high = 0, low = first] = long;
    const value = await take((high << 8) | low);
    if (!value) break;
    tlvs.push([tag, first, ...long, ...value]);
  }
  const firstOther = tlvs.findIndex(([tag]) => tag !== Tlv.proprietary);
  return (firstOther < 0 ? tlvs : tlvs.slice(0, firstOther)).flat();
}

/** What the card does not let us read, it does not let us overwrite either. */
function unlessProtected(error: unknown): undefined {
  if (!isNfcError(error, "CARD_REFUSED", "AUTHENTICATION_FAILED")) throw error;
}
