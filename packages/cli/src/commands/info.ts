import type { Context } from "../context.js";
import { cardData, cardLine, deviceData } from "../describe.js";
import { chosenSimulator, withReader } from "../session.js";

export async function info(context: Context): Promise<void> {
  await withReader(context, await chosenSimulator(context.options), async (reader) => {
    const { card, cardError, firmware } = reader;
    if (cardError) context.output.note(`The card cannot be read. ${cardError.message}`);
    const { exchangeLevel, maxMessageLength, maxSlotIndex } = reader.descriptor;
    const device = deviceData(reader.device);
    const sams = Array.from({ length: maxSlotIndex }, (_, sam) => ({ slot: sam + 1, kind: "sam", sam }));
    const guess = firmware.recognised ? "" : " (the nearest: this version is not known)";
    context.output.result(
      {
        ...device,
        firmware: firmware.version,
        profile: firmware.profile.name,
        recognised: firmware.recognised,
        exchangeLevel,
        maxMessageLength,
        slots: [{ slot: 0, kind: "contactless", card: card ? cardData(card) : null }, ...sams],
      },
      [
        `Reader    ${device.usbId} on port ${device.port}`,
        `Firmware  ${firmware.version}`,
        `Profile   ${firmware.profile.name}${guess}`,
        `Exchange  ${exchangeLevel}, messages of up to ${maxMessageLength} bytes`,
        `Slot 0    contactless: ${card ? cardLine(card) : cardError ? "unreadable" : "no card"}`,
        ...sams.map(({ slot, sam }) => `Slot ${slot}    SAM socket ${sam}`),
      ],
    );
  });
}
