import type { CommandOptions } from "@acr122l/core";
import type { Pn532 } from "@acr122l/pn532";

/** Address, mask and value of the bits that raw frames depend on. They outlive the program that changes them. */
const FRAME_SETTINGS = [
  [0x6302, 0x80, 0x80], // TxMode: add the CRC
  [0x6303, 0x80, 0x80], // RxMode: check the CRC
  [0x630d, 0x10, 0x00], // ManualRCV: parity on
  [0x6338, 0x08, 0x00], // Status2: MIFARE cipher off
  [0x633d, 0x07, 0x00], // BitFraming: whole bytes
] as const;

/** The chip's defaults, as far as they can be set. */
export async function resetChip(
  chip: Pn532,
  automaticRats: boolean,
  options?: CommandOptions,
): Promise<void> {
  await chip.setParameters({ automaticRats }, options);
  await resetFrameSettings(chip, options);
  await chip.configureRf({ item: "timeouts" }, options);
  await chip.configureRf({ item: "exchange-retries", retries: 0 }, options);
}

async function resetFrameSettings(chip: Pn532, options: CommandOptions | undefined): Promise<void> {
  const values = await chip.readRegisters(
    FRAME_SETTINGS.map(([address]) => address),
    options,
  );
  const changes = FRAME_SETTINGS.flatMap(([address, mask, bits], index) => {
    const value = values[index] ?? 0;
    return (value & mask) === bits ? [] : [[address, (value & ~mask) | bits] as const];
  });
  if (changes.length > 0) await chip.writeRegisters(changes, options);
}
