import { NfcError, type ProgressOptions, type TagLink, toBytes, toHex, viewOf } from "@acr122l/core";
import type { NdefStore } from "../ndef.js";
import { isFormatted, NDEF_MAGIC, parseCapability, VERSION_1_0 } from "../tlv/capability.js";
import type { TlvMemory } from "../tlv/memory.js";
import { applyWrites, checkUnlocked, createTlvStore, planEmptying, planNewArea } from "../tlv/store.js";
import type { UnitWrite } from "../tlv/write-plan.js";
import { OUT_OF_REACH, readAll, type TopazContents, writeByte } from "./commands.js";
import { BLOCK_LENGTH, ccOf, dataAreaOf, LOCK_START, STATIC_LENGTH, USER_START } from "./layout.js";

/** By the first byte of the header ROM. A Topaz 512 names its lock and reserved bytes, 120 to 127. */
const FORMATS = new Map([
  [0x11, { sizeByte: 0x0e, controlTlvs: "" }],
  [0x12, { sizeByte: 0x3f, controlTlvs: "0103F23033 0203F00203" }],
]);
/** In the low half of that byte: there is no memory past the static 120 bytes. */
const STATIC_ONLY = 0x01;

export function createType1Store(link: TagLink): NdefStore {
  const memoryOf = (
    { headerRom, memory }: TopazContents,
    cc: Uint8Array,
    options: ProgressOptions | undefined,
  ): TlvMemory => {
    const { sizeByte, ...access } = parseCapability(cc);
    const area = dataAreaOf(sizeByte);
    const isStatic = ((headerRom[0] ?? 0) & 0x0f) === STATIC_ONLY;
    const locks = viewOf(memory).getUint16(LOCK_START, true);
    return {
      ...area,
      end: isStatic ? Math.min(area.end, STATIC_LENGTH) : area.end,
      unitLength: 1,
      ...access,
      reach: { end: STATIC_LENGTH, reason: OUT_OF_REACH },
      isLocked: (address) => (locks & (1 << Math.floor(address / BLOCK_LENGTH))) !== 0,
      read: async (address) => memory.subarray(address),
      write: (address, [value = 0]) => writeByte(link, address, value, options),
    };
  };

  return {
    ...createTlvStore(async (options) => {
      const contents = await readAll(link, options);
      return memoryOf(contents, ccOf(contents.memory), options);
    }),
    async format(options) {
      const contents = await readAll(link, options);
      if (isFormatted(ccOf(contents.memory))) {
        const memory = memoryOf(contents, ccOf(contents.memory), options);
        return applyWrites(memory, await planEmptying(memory, options), options);
      }
      const { sizeByte, controlTlvs } = formatFor(contents);
      const cc = Uint8Array.of(NDEF_MAGIC, VERSION_1_0, sizeByte, 0x00);
      const memory = memoryOf(contents, cc, options);
      const ccWrites = planCapability(ccOf(contents.memory), cc);
      const areaWrites = await planNewArea(memory, toBytes(controlTlvs), options);
      return applyWrites(memory, [...areaWrites, ...checkUnlocked(memory, ccWrites)], options);
    },
  };
}

/** The magic number is 00 until the rest is there. Beside any other byte, half a CC would read as a damaged one. */
function planCapability(present: Uint8Array, cc: Uint8Array): UnitWrite[] {
  const write = (index: number, byte = 0) => ({ address: USER_START + index, data: Uint8Array.of(byte) });
  const rest = [3, 2, 1]
    .filter((index) => present[index] !== cc[index])
    .map((index) => write(index, cc[index]));
  return [...(present[0] !== 0 && rest.length > 0 ? [write(0, 0)] : []), ...rest, write(0, NDEF_MAGIC)];
}

function formatFor({ headerRom }: TopazContents): { sizeByte: number; controlTlvs: string } {
  const format = FORMATS.get(headerRom[0] ?? 0);
  if (format) return format;
  throw new NfcError(
    "UNSUPPORTED",
    `The header ROM ${toHex(headerRom, " ")} is that of neither a Topaz 96 nor a Topaz 512, so the tag ` +
      "cannot be formatted. Use another tag.",
  );
}
