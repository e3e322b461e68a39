import { correctionsOf } from "@acr122l/acr122l-protocol";
import { HEADER_LENGTH } from "@acr122l/ccid-transport/internal";
import { concatBytes } from "@acr122l/core";
import { toHex } from "acr122l";
import { nameOf } from "./answers.js";
import { type Bench, type Correction, isRefusal, type Probe, Skipped } from "./probe.js";

/** What stands around a PN532 frame in a message: `FF 00 00 00 Lc` before a command, and `90 00` after an answer. */
const COMMAND_OVERHEAD = HEADER_LENGTH + 5;
const REPLY_OVERHEAD = HEADER_LENGTH + 2;
/** `D4 00` and the number of the test. */
const ECHO_HEADER_LENGTH = 3;
const SEVERAL_PACKETS = 103;
export const ONE_PACKET_FRAME = 48;
/** The least that a profile allows; one packet; two; what an owner saw work; an NTAG's longest read. None of them fills its last packet. */
const FRAME_LENGTHS = [32, ONE_PACKET_FRAME, 100, 170, 243];

/** These come after the others, since a reader that fails one may take a while to recover. */
export const TRANSFER_PROBES: readonly Probe[] = [
  {
    id: "long-write-sequence",
    point: "Whether the reply to a message of several packets has a bSeq that is one too low",
    assumed: "Either",
    async run(bench) {
      const [long] = await bench.wire.during(() => echo(bench, SEVERAL_PACKETS));
      const reply = long?.replies.at(-1);
      if (!long || !reply || long.command.payload.length < SEVERAL_PACKETS)
        throw new Skipped("the message went out in smaller parts");
      return { seen: reply.sequence === long.command.sequence ? "the right number" : "one too low" };
    },
  },
  {
    id: "full-packet-reply",
    point: "Whether a reply that fills its last packet is delivered, and followed by an empty one",
    assumed: "It is delivered; empty packets are skipped",
    correction: (_, failure) => (failure?.code === "TIMEOUT" ? { emptyPacketAfterReply: false } : undefined),
    async run(bench) {
      const exchanges = await bench.wire.during(async () => {
        await echo(bench, packetSize(bench) - REPLY_OVERHEAD);
        // An empty packet shows only in the next read.
        await echo(bench, ECHO_HEADER_LENGTH + 1);
      });
      const isSeparate = exchanges.some(({ emptyPackets }) => emptyPackets > 0);
      return { seen: `delivered, with ${isSeparate ? "an" : "no"} empty read after it`, asAssumed: true };
    },
  },
  {
    id: "full-packet-write",
    point: "Whether a command that fills its last packet needs an empty one after it",
    assumed: "It does not, and none is sent",
    correction: (_, failure) => (failure?.code === "TIMEOUT" ? { emptyPacketAfterCommand: true } : undefined),
    async run(bench) {
      const isWhole = await echo(bench, packetSize(bench) - COMMAND_OVERHEAD);
      const how = bench.reader.firmware.profile.emptyPacketAfterCommand ? "with" : "without";
      return { seen: isWhole ? `answered ${how} one` : "the echo differs", asAssumed: isWhole };
    },
  },
];

/** This comes last of all, since a frame that is too long is reported to silence a reader until it is unplugged. */
export const LONGEST_FRAME_PROBE: Probe = {
  id: "longest-chip-frame",
  point: "How long a PN532 command and its answer may be",
  assumed: "254 bytes, as nfcpy sends them, unless the profile says less",
  async run(bench) {
    const limit = limitOf(bench);
    let correction: Correction | undefined;
    for (const length of [...FRAME_LENGTHS.filter((shorter) => shorter < limit), limit]) {
      const problem = await echo(bench, length).then(
        (isWhole) => (isWhole ? undefined : "the echo differs"),
        (error) => (isRefusal(error) ? nameOf(error) : Promise.reject(error)),
      );
      if (problem) return { seen: `at ${length} bytes: ${problem}`, asAssumed: false, correction };
      correction = { maxFrameLength: length };
    }
    return { seen: `${limit} bytes were echoed whole`, asAssumed: true };
  },
};

/** The chip's communication test, in a frame of this length. It involves no card. Tells whether the data came back. */
async function echo(bench: Bench, frameLength: number): Promise<boolean> {
  if (frameLength > limitOf(bench)) throw new Skipped("its frame is longer than the profile allows");
  const test = concatBytes(
    [0x00],
    Array.from({ length: frameLength - ECHO_HEADER_LENGTH }, (_, at) => at),
  );
  return toHex(await bench.reader.chip.command(0x00, test, { signal: bench.signal })) === toHex(test);
}

function limitOf({ reader }: Bench): number {
  return correctionsOf(reader.firmware.profile).maxFrameLength;
}

function packetSize({ wire }: Bench): number {
  const size = wire.header?.bulkPacketSize;
  if (size !== 32 && size !== 64) throw new Skipped(`no echo fills a packet of ${size} bytes exactly once`);
  return size;
}
