import { isNfcError, parseAtr } from "@acr122l/core";
import { toHex } from "acr122l";
import { tryEscape } from "./answers.js";
import { forBeep } from "./corrections.js";
import {
  type Bench,
  type Correction,
  isAcr122u,
  isAcr1222l,
  isLaterFirmware,
  isManualFirmware,
  listed,
  NONE_NEEDED,
  type Probe,
} from "./probe.js";

/** Ten times this is still within the timeout. */
const BEEP_MS = 400;

/** Whether a command that changes nothing is known. It must mean the same on all firmware that has it. */
function knows(
  id: string,
  what: string,
  command: string,
  isKnown: boolean,
  appliesTo: typeof isAcr122u,
  correction: Correction,
): Probe {
  return {
    id,
    point: `Whether this firmware knows ${what} (${command}), and how it refuses if not`,
    assumed: isKnown ? "It does" : "It does not, and is never sent it",
    appliesTo,
    correction: () => correction,
    async run(bench) {
      const { isTaken, form } = await tryEscape(bench, command);
      return { seen: `${isTaken ? "answered" : "refused"} with ${form}`, asAssumed: isTaken === isKnown };
    },
  };
}

export const FIRMWARE_PROBES: readonly Probe[] = [
  {
    id: "chip-version",
    point: "Whether the reader holds a PN532, with which firmware, and whether an escape reaches it",
    assumed: "A PN532 (IC 32), reached by FF 00 00 00 in an escape",
    correction: (_, failure) => (failure ? undefined : {}),
    async run({ reader, signal }) {
      const { ic, version, revision } = await reader.chip.firmwareVersion({ signal });
      return { seen: `IC ${toHex([ic])}, version ${version}.${revision}`, asAssumed: ic === 0x32 };
    },
  },
  {
    id: "direct-transmit-escape",
    point: "Whether E0 00 00 24 carries the D4 and D5 bytes, and whether its answer ends in 90 00",
    assumed: "It carries both, and has no status word",
    correction: () => ({ directTransmit: "pseudo-apdu" }),
    appliesTo: isManualFirmware,
    async run(bench) {
      const { bytes, form } = await tryEscape(bench, "E0 00 00 24 02 D4 02");
      const hex = toHex(bytes);
      const start = hex.startsWith("D503", 10) ? "with" : "without";
      const end = hex.endsWith("9000") ? "with" : "without";
      const asAssumed = /^E100000006D503.{8}$/.test(hex);
      const isOnlyWay = asAssumed && !(await tryEscape(bench, "FF 00 00 00 02 D4 02")).isTaken;
      if (isOnlyWay)
        return {
          seen: `${form}, and FF 00 00 00 is refused`,
          asAssumed: false,
          correction: { directTransmit: "escape" },
        };
      return { seen: `${form}, ${start} D5 03, ${end} 90 00`, asAssumed };
    },
  },
  knows("manual-polling-setting", "the polling setting", "E0 00 00 20 00", false, isManualFirmware, {
    settings: "escape",
  }),
  knows("manual-behaviour-setting", "the LED and buzzer setting", "E0 00 00 21 00", false, isManualFirmware, {
    behaviourSetting: true,
  }),
  knows("manual-serial-number", "the serial number", "E0 00 00 33 00", false, isManualFirmware, {
    serialNumber: true,
  }),
  knows("later-polling-setting", "the polling setting", "E0 00 00 20 00", true, isLaterFirmware, {
    settings: "none",
    behaviourSetting: true,
    serialNumber: true,
  }),
  knows("later-behaviour-setting", "the LED and buzzer setting", "E0 00 00 21 00", true, isLaterFirmware, {
    behaviourSetting: false,
  }),
  // An answer does not show that these two do anything, and the host can time the patterns itself.
  knows("later-blink", "blink patterns", "FF 00 40 00 04 00 00 00 00", false, isLaterFirmware, NONE_NEEDED()),
  knows(
    "later-beep-pattern",
    "beep patterns",
    "FF 00 42 00 03 00 00 00",
    false,
    isLaterFirmware,
    NONE_NEEDED(),
  ),
  knows(
    "acr122u-version-command",
    "the ACR122U's version command",
    "FF 00 48 00 00",
    false,
    isAcr1222l,
    NONE_NEEDED(),
  ),
  {
    id: "polling-answer",
    point: "The form in which the polling setting is given",
    assumed: "The byte alone, after 90, or before 90 00",
    correction: () => ({ settings: "none" }),
    appliesTo: isAcr122u,
    async run(bench) {
      const { bytes, form } = await tryEscape(bench, "FF 00 50 00 00");
      return { seen: form, asAssumed: /^(..|90..|..9000)$/.test(toHex(bytes)) };
    },
  },
  {
    id: "serial-number-form",
    point: "Whether the serial number is text or binary",
    assumed: "Either: it is given as bytes",
    correction: () => ({ serialNumber: false }),
    appliesTo: isLaterFirmware,
    async run({ reader, signal }) {
      const bytes = await reader.serialNumber({ signal });
      const isText = bytes.every((byte) => byte >= 0x20 && byte < 0x7f);
      return { seen: `${bytes.length} bytes of ${isText ? "text" : "binary"}` };
    },
  },
  {
    id: "data-area-answer",
    point: "Whether a data area can be read whole, and whether a status word follows",
    assumed: "256 bytes, with or without 90 00",
    appliesTo: isAcr1222l,
    async run(bench) {
      const { bytes, isTaken, form } = await tryEscape(bench, "FF 00 4C 00 00 01 00");
      const hasStatus = bytes.length === 258 && toHex(bytes.subarray(256)) === "9000";
      // The length alone: the last two bytes of an area are content too.
      const seen = !isTaken || hasStatus ? form : `${bytes.length} bytes`;
      if (hasStatus || bytes.length === 256) return { seen, asAssumed: true };
      return { seen, asAssumed: false, correction: await dataAreaCorrection(bench) };
    },
  },
  {
    id: "beep-reply",
    point: "Whether a beep holds its reply back, and whether time extensions come meanwhile",
    assumed: "Either: the timeout allows for the whole beep",
    correction: (profile) => forBeep(profile, "none"),
    async run({ reader, wire, signal }) {
      const [beep] = await wire.during(() => reader.buzzer.beep({ durationMs: BEEP_MS, signal }));
      const tookMs = Math.round((beep?.replies.at(-1)?.timeMs ?? Number.NaN) - (beep?.command.timeMs ?? 0));
      const extensions = beep?.replies.filter(
        ({ commandStatus }) => commandStatus === "time-extension",
      ).length;
      return {
        seen: `a beep of ${BEEP_MS} ms was answered after ${tookMs} ms and ${extensions} time extensions`,
      };
    },
  },
  ...[0, 1, 2].map(
    (socket): Probe => ({
      id: `sam-socket-${socket}`,
      point: `How SAM socket ${socket} answers a power-on`,
      assumed: "With an ATR; if it is empty, with a failure or an empty ATR",
      appliesTo: ({ samCount }) => socket < samCount,
      async run(bench) {
        let found = "";
        const exchanges = await bench.wire.during(async () => {
          found = await powerSam(bench, socket);
        });
        const headers = exchanges
          .filter(({ command }) => command.type === "IccPowerOn" && command.slot === socket + 1)
          .flatMap(({ replies }) => replies)
          .map(
            ({ status, commandStatus, error }) =>
              `bStatus ${toHex([status])}${commandStatus === "failed" ? ` with bError ${toHex([error])}` : ""}`,
          );
        return { seen: `${found}; ${listed(headers)}`, asAssumed: true };
      },
    }),
  ),
];

/** The longest read that works, of a few that are tried. */
async function dataAreaCorrection(bench: Bench): Promise<Correction> {
  for (const length of [254, 128, 48]) {
    const { bytes } = await tryEscape(bench, `FF 00 4C 00 00 00 ${toHex([length])}`);
    if (bytes.length === length || bytes.length === length + 2) return { dataAreaLength: length };
  }
  return { dataAreas: false };
}

/** The SAM is sent no command. Its ATR stays out of the report, since that can hold a serial number. */
async function powerSam({ reader, signal }: Bench, socket: number): Promise<string> {
  try {
    const sam = await reader.openSam(socket, { signal });
    await sam.powerOff();
    return `a SAM that offers ${listed(parseAtr(sam.atr).protocols.map((protocol) => `T=${protocol}`))}`;
  } catch (error) {
    if (isNfcError(error, "NO_CARD")) return "empty";
    throw error;
  }
}
