import { type Atr, NfcError, parseAtr, toHex } from "@acr122l/core";
import { CcidError } from "../ccid-error.js";
import { HEADER_LENGTH } from "../commands.js";
import { type CcidDescriptor, Feature } from "../descriptor.js";
import { apduLevelExchange } from "./apdu-level.js";
import {
  type Choice,
  choose,
  DEFAULT_SPEED,
  encodeParameters,
  isProtocol,
  type Protocol,
  t1ParametersOf,
} from "./card-parameters.js";
import type { Exchange, SendToSlot } from "./exchange.js";
import { t0Exchange } from "./t0.js";
import { T1 } from "./t1.js";
import { MAX_DATA_LENGTH, MAX_OVERHEAD } from "./t1-block.js";

/** A card that is ready for commands. */
export interface Connection {
  /** Undefined where the reader chooses it and keeps it to itself. */
  readonly protocol: Protocol | undefined;
  readonly exchange: Exchange;
}

/** Does after a reset what the descriptor leaves to the host. */
export async function negotiate(
  send: SendToSlot,
  descriptor: CcidDescriptor,
  atrBytes: Uint8Array,
  preferred: Protocol | undefined,
  atFullSpeed: boolean,
): Promise<Connection> {
  const { exchangeLevel, features } = descriptor;
  const readerNegotiates = (features & Feature.negotiation) !== 0;
  if (exchangeLevel === "character") return { protocol: undefined, exchange: refuseCharacterLevel };
  if (readerNegotiates && exchangeLevel !== "tpdu") {
    return { protocol: undefined, exchange: apduLevelExchange(descriptor) };
  }

  const atr = parseAtr(atrBytes);
  const choice = choose(atr, descriptor, preferred, atFullSpeed);
  if (!choice) throw new NfcError("UNSUPPORTED", "The card speaks neither T=0 nor T=1.");
  const protocol = readerNegotiates ? await protocolInUse(send, atr, choice) : choice.protocol;
  if (!readerNegotiates) {
    const needsPps = choice.needsPps && !(features & Feature.pps);
    await setParameters(send, atr, needsPps ? await exchangePps(send, choice) : choice);
  }
  if (exchangeLevel !== "tpdu") return { protocol, exchange: apduLevelExchange(descriptor) };
  return { protocol, exchange: protocol === 0 ? t0Exchange : await startT1(send, descriptor, atr) };
}

async function protocolInUse(send: SendToSlot, atr: Atr, choice: Choice): Promise<Protocol> {
  if (atr.protocols.length === 1) return choice.protocol;
  const { parameter } = await send({ type: "GetParameters" });
  return isProtocol(parameter) ? parameter : choice.protocol;
}

/** The card echoes the request, or leaves the speed out to keep the default. */
async function exchangePps(send: SendToSlot, choice: Choice): Promise<Choice> {
  const { data: response } = await send({ type: "XfrBlock", data: encodePps(choice) });
  const agreed = [choice, { ...choice, speed: DEFAULT_SPEED }].find(
    (candidate) => toHex(encodePps(candidate)) === toHex(response),
  );
  if (agreed) return agreed;
  throw new NfcError(
    "EXCHANGE_FAILED",
    `The card does not confirm T=${choice.protocol} and its speed (PPS).`,
  );
}

function encodePps({ protocol, speed }: Choice): Uint8Array {
  const request = speed === DEFAULT_SPEED ? [0xff, protocol] : [0xff, 0x10 | protocol, speed];
  return Uint8Array.of(
    ...request,
    request.reduce((sum, byte) => sum ^ byte),
  );
}

async function setParameters(send: SendToSlot, atr: Atr, choice: Choice): Promise<void> {
  try {
    await send({ type: "SetParameters", protocol: choice.protocol, data: encodeParameters(atr, choice) });
  } catch (error) {
    // Many readers refuse a field that they cannot change, and work all the same. A speed has to be taken.
    const isRefusal = error instanceof CcidError && error.bError < 0x80;
    if (!isRefusal || choice.speed !== DEFAULT_SPEED) throw error;
  }
}

async function startT1(send: SendToSlot, descriptor: CcidDescriptor, atr: Atr): Promise<Exchange> {
  const room = descriptor.maxMessageLength - HEADER_LENGTH - MAX_OVERHEAD;
  const maxDataLength = Math.max(1, Math.min(MAX_DATA_LENGTH, room));
  const ifsd = Math.min(descriptor.maxIfsd || 32, maxDataLength);
  const t1 = new T1({ ...t1ParametersOf(atr), ifsd, maxDataLength });
  if (!(descriptor.features & Feature.ifsd)) await t1.announceIfsd(send);
  return (sendBlock, apdu) => t1.exchange(sendBlock, apdu);
}

async function refuseCharacterLevel(): Promise<never> {
  throw new NfcError(
    "UNSUPPORTED",
    "This reader leaves the character protocol to the host, which transmit() does not do.",
    { cure: { calls: ["slot.send"], advice: "Use slot.send()." } },
  );
}
