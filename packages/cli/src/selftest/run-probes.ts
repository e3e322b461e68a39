import { pollingSetting } from "@acr122l/acr122l-protocol";
import { type FirmwareProfile, isNfcError, type Reader, toHex } from "acr122l";
import { attempt } from "../doctor/system.js";
import { nameOf } from "./answers.js";
import { CARD_PROBES } from "./card-probes.js";
import { FIRMWARE_PROBES } from "./firmware-probes.js";
import type { Choices, Owner } from "./owner.js";
import { OWNER_PROBES } from "./owner-probes.js";
import { type Bench, isRefusal, type Probe, Skipped } from "./probe.js";
import type { Finding } from "./report.js";
import { LONGEST_FRAME_PROBE, TRANSFER_PROBES } from "./transfer-probes.js";
import { DESCRIPTOR_PROBES, QUIRK_PROBES } from "./usb-probes.js";
import type { Wire } from "./wire.js";

export interface Run {
  readonly reader: Reader;
  /** It must have seen the opening. */
  readonly wire: Wire;
  readonly signal: AbortSignal;
  readonly owner: Owner | undefined;
  /** Called when something has been shown for the owner to look at. */
  readonly onShown?: (() => void) | undefined;
}

const POLLING_AT_OPENING: Probe = {
  id: "polling-at-opening",
  point: "Whether the firmware polls for cards when the reader is found",
  assumed: "Either: the driver starts it if need be",
  appliesTo: ({ firmware }) => firmware.profile.settings !== "none",
  // Every opening starts the polling, and this is the one command that promises to leave it as it was.
  async run(bench) {
    const { profile } = bench.reader.firmware;
    // Later firmware may have the ACR122U's setting beside its own.
    if (profile.settings === "escape") await putBack(bench, { ...profile, settings: "pseudo-apdu" });
    const seen = await putBack(bench, profile);
    if (!seen) throw new Skipped("the reader does not give its setting");
    return { seen };
  },
};

/** Says what the polling setting was at the opening. Undefined if the reader did not give it. */
async function putBack({ reader, wire }: Bench, profile: FirmwareProfile): Promise<string | undefined> {
  const codec = pollingSetting(profile);
  const first = wire.exchanges.find(({ command }) => toHex(command.payload) === toHex(codec.encodeRead()));
  const found = attempt(() => codec.decode(first?.replies.at(-1)?.payload ?? ""));
  if (found === undefined) return undefined;
  const isChanged = codec.decode(await reader.escape(codec.encodeRead())) !== found;
  if (isChanged) codec.decode(await reader.escape(codec.encodeWrite(found)));
  return `the setting was ${toHex([found])}${isChanged ? ", and has been put back" : ""}`;
}

const PROBES = [
  ...DESCRIPTOR_PROBES,
  ...FIRMWARE_PROBES,
  ...CARD_PROBES,
  ...OWNER_PROBES,
  ...TRANSFER_PROBES,
  ...QUIRK_PROBES,
  POLLING_AT_OPENING,
  LONGEST_FRAME_PROBE,
];

/** Runs every probe that suits the reader. One that fails is a finding, and the rest go on. */
export async function runProbes(run: Run): Promise<Finding[]> {
  const { reader, wire, signal } = run;
  const bench: Bench = { reader, wire, signal, ask: (...question) => ask(run, ...question) };
  const findings: Finding[] = [];
  for (const probe of PROBES.filter(({ appliesTo }) => appliesTo?.(reader) ?? true)) {
    const { id, point, assumed } = probe;
    findings.push({ id, point, assumed, ...(await outcomeOf(probe, bench, run.owner)) });
  }
  return findings;
}

async function outcomeOf(
  probe: Probe,
  bench: Bench,
  owner: Owner | undefined,
): Promise<Pick<Finding, "seen" | "verdict" | "profile">> {
  const { profile } = bench.reader.firmware;
  const isInterrupted = () => bench.signal.aborted && probe !== POLLING_AT_OPENING;
  try {
    if (!bench.reader.connected) throw new Skipped("the reader is gone");
    if (isInterrupted()) bench.signal.throwIfAborted();
    if (probe.asks && !owner?.isThere) throw new Skipped("the owner was not asked");
    const { seen, asAssumed, correction } = await probe.run(bench);
    if (asAssumed !== false) return { seen, verdict: asAssumed ? "as-assumed" : "noted" };
    return { seen, verdict: "differs", profile: correction ?? probe.correction?.(profile) };
  } catch (error) {
    if (isInterrupted()) return { seen: "the test was interrupted", verdict: "skipped" };
    if (error instanceof Skipped) return { seen: error.message, verdict: "skipped" };
    if (isNfcError(error, "UNSUPPORTED")) return { seen: "the profile rules it out", verdict: "skipped" };
    const correction = isRefusal(error) ? probe.correction?.(profile, error) : undefined;
    return { seen: nameOf(error), verdict: "failed", profile: correction };
  }
}

async function ask<Key extends string>(
  { owner, onShown }: Run,
  question: string,
  choices: Choices<Key>,
  show?: () => Promise<unknown>,
): Promise<Key> {
  for (;;) {
    await show?.();
    onShown?.();
    const choice = await owner?.choose(question, Object.values(choices));
    if (choice === "again") continue;
    const key = typeof choice === "number" ? (Object.keys(choices) as Key[])[choice] : undefined;
    if (key === undefined) throw new Skipped("the owner skipped the question");
    return key;
  }
}
