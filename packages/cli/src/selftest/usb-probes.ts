import { toHex } from "acr122l";
import { isAcr122u, isAcr1222l, listed, NONE_NEEDED, type Probe, Skipped } from "./probe.js";

export const DESCRIPTOR_PROBES: readonly Probe[] = [
  {
    id: "firmware-family",
    point: "Which family the firmware's version string belongs to",
    assumed: "V301, 3xx or 4xx of the ACR1222L, or 2xx of the ACR122U; any other gets the nearest profile",
    correction: ({ name }) => ({ name }),
    run: ({ reader: { firmware } }) => ({
      seen: `${firmware.version || "no version"}, driven as ${firmware.profile.name}`,
      asAssumed: firmware.recognised,
    }),
  },
  {
    id: "exchange-level",
    point: "The exchange level and the longest message",
    assumed: "Short APDUs and 271 bytes, though the descriptor is obeyed",
    correction: NONE_NEEDED,
    run: ({ reader: { descriptor } }) => ({
      seen: `${descriptor.exchangeLevel}, ${descriptor.maxMessageLength} bytes`,
      asAssumed: descriptor.exchangeLevel === "short-apdu" && descriptor.maxMessageLength === 271,
    }),
  },
  {
    id: "slots-and-endpoints",
    point: "The slots and the endpoints",
    assumed: "Four slots, or one on an ACR122U; packets of 64 bytes; an interrupt endpoint",
    correction: NONE_NEEDED,
    run({ reader, wire: { header } }) {
      const slots = reader.descriptor.maxSlotIndex + 1;
      return {
        seen: `slots: ${slots}; packets of ${header?.bulkPacketSize} bytes; ${header?.hasInterrupt ? "an" : "no"} interrupt endpoint`,
        asAssumed:
          slots === (isAcr122u(reader) ? 1 : 4) && header?.bulkPacketSize === 64 && header.hasInterrupt,
      };
    },
  },
];

/** These look back on all the traffic, and send nothing. */
export const QUIRK_PROBES: readonly Probe[] = [
  {
    id: "error-byte-of-good-replies",
    point: "What bError holds when a command succeeds",
    assumed: "Anything: it is ignored. An ACR122U sends 81 or FE",
    run({ wire }) {
      const good = wire.exchanges
        .flatMap(({ replies }) => replies)
        .filter(({ commandStatus }) => commandStatus === "done");
      return { seen: listed(good.map(({ error }) => toHex([error]))) };
    },
  },
  {
    id: "dummy-atr",
    point: "Whether the reader claims a card that it lacks, and powers it on with the ATR 3B 00",
    assumed: "Either: that counts as no card",
    run({ wire }) {
      const count = wire.exchanges.filter(
        ({ command, replies }) =>
          command.type === "IccPowerOn" &&
          command.slot === 0 &&
          toHex(replies.at(-1)?.payload ?? []) === "3B00",
      ).length;
      return { seen: count > 0 ? `it did, ${count} times` : "not during the test" };
    },
  },
  {
    id: "sam-notifications",
    point: "What notifications say of the SAM sockets",
    assumed: "Anything: only their bits for slot 0 are used",
    appliesTo: isAcr1222l,
    run({ wire }) {
      if (wire.notifications.length === 0)
        throw new Skipped("none came; lay a card on the reader during the test");
      return { seen: listed(wire.notifications.map((bytes) => toHex(bytes.subarray(0, 4), " "))) };
    },
  },
];
