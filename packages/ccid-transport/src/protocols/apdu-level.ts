import { concatBytes, NfcError } from "@acr122l/core";
import { HEADER_LENGTH } from "../commands.js";
import type { CcidDescriptor } from "../descriptor.js";
import { type CcidReply, MAX_RESPONSE_LENGTH } from "../replies.js";
import { afterDelivery, type Exchange, type SendToSlot } from "./exchange.js";

/** The values of `wLevelParameter` and `bChainParameter`. */
export const Chain = { whole: 0x00, first: 0x01, last: 0x02, middle: 0x03, sendNext: 0x10 } as const;

/** For readers that run the card's protocol themselves. */
export function apduLevelExchange({ exchangeLevel, maxMessageLength }: CcidDescriptor): Exchange {
  const partLength = exchangeLevel === "extended-apdu" ? maxMessageLength - HEADER_LENGTH : Infinity;
  // Some readers chain their replies at the short level too.
  return async (send, apdu) => {
    const reply = await (apdu.length <= partLength
      ? send({ type: "XfrBlock", data: apdu, levelParameter: Chain.whole })
      : sendInParts(send, apdu, partLength));
    if (!hasMore(reply)) return reply.data;
    return collectResponse(send, reply).catch((error) => {
      throw afterDelivery(error);
    });
  };
}

async function sendInParts(send: SendToSlot, apdu: Uint8Array, partLength: number): Promise<CcidReply> {
  for (let offset = 0; ; offset += partLength) {
    const data = apdu.subarray(offset, offset + partLength);
    if (offset + partLength >= apdu.length) {
      return send({ type: "XfrBlock", data, levelParameter: Chain.last });
    }
    const reply = await send({
      type: "XfrBlock",
      data,
      levelParameter: offset === 0 ? Chain.first : Chain.middle,
    });
    // The card may refuse a command before it has seen all of it.
    if (reply.parameter !== Chain.sendNext) return reply;
  }
}

function hasMore({ parameter }: CcidReply): boolean {
  return parameter === Chain.first || parameter === Chain.middle;
}

async function collectResponse(send: SendToSlot, firstReply: CcidReply): Promise<Uint8Array> {
  let reply = firstReply;
  let response = reply.data;
  while (hasMore(reply)) {
    if (reply.data.length === 0 || response.length >= MAX_RESPONSE_LENGTH) {
      throw new NfcError("MALFORMED_DATA", "The reader's chained response does not come to an end.");
    }
    reply = await send({ type: "XfrBlock", data: new Uint8Array(), levelParameter: Chain.sendNext });
    response = concatBytes(response, reply.data);
  }
  return response;
}
