import { concatBytes, NfcError, parseAtr } from "@acr122l/core";
import { type CcidCommand, HEADER_LENGTH } from "./commands.js";
import type { CcidDescriptor } from "./descriptor.js";
import { type CcidReply, MAX_RESPONSE_LENGTH } from "./replies.js";

type SendToSlot = (command: CcidCommand) => Promise<CcidReply>;

/** The values of `wLevelParameter` and `bChainParameter`. */
const Chain = { whole: 0x00, first: 0x01, last: 0x02, middle: 0x03, sendNext: 0x10 } as const;

/** Carries one APDU to the card and its response back, as the reader's exchange level requires. */
export async function exchangeApdu(
  send: SendToSlot,
  descriptor: CcidDescriptor,
  atr: Uint8Array,
  apdu: Uint8Array,
): Promise<Uint8Array> {
  switch (descriptor.exchangeLevel) {
    case "extended-apdu":
      return collectResponse(
        send,
        await sendInParts(send, apdu, descriptor.maxMessageLength - HEADER_LENGTH),
      );
    case "short-apdu":
      // Some readers chain their replies at this level too.
      return collectResponse(send, await send({ type: "XfrBlock", data: apdu }));
    case "tpdu":
      if (parseAtr(atr).protocols[0] !== 0) throw unsupported("the T=1 block protocol");
      return (await send({ type: "XfrBlock", data: apdu })).data;
    case "character":
      throw unsupported("the character protocol");
  }
}

async function sendInParts(send: SendToSlot, apdu: Uint8Array, partLength: number): Promise<CcidReply> {
  for (let offset = 0; ; offset += partLength) {
    const isFirst = offset === 0;
    const data = apdu.subarray(offset, offset + partLength);
    if (offset + partLength >= apdu.length) {
      return send({ type: "XfrBlock", data, levelParameter: isFirst ? Chain.whole : Chain.last });
    }
    const reply = await send({
      type: "XfrBlock",
      data,
      levelParameter: isFirst ? Chain.first : Chain.middle,
    });
    // The card may refuse a command before it has seen all of it.
    if (reply.parameter !== Chain.sendNext) return reply;
  }
}

async function collectResponse(send: SendToSlot, firstReply: CcidReply): Promise<Uint8Array> {
  let reply = firstReply;
  let response = reply.data;
  while (reply.parameter === Chain.first || reply.parameter === Chain.middle) {
    if (reply.data.length === 0 || response.length >= MAX_RESPONSE_LENGTH) {
      throw new NfcError("MALFORMED_DATA", "The reader's chained response does not come to an end.");
    }
    reply = await send({ type: "XfrBlock", data: new Uint8Array(), levelParameter: Chain.sendNext });
    response = concatBytes(response, reply.data);
  }
  return response;
}

function unsupported(protocol: string): NfcError {
  return new NfcError(
    "UNSUPPORTED",
    `This reader leaves ${protocol} to the host, which transmit() does not do. Send XfrBlock with slot.send().`,
  );
}
