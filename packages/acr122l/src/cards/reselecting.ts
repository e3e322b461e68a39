import type { Corrections } from "@acr122l/acr122l-protocol";
import type { CommandOptions, TagLink } from "@acr122l/core";
import type { PoweredCard } from "../transport/transport.js";

/** The link to a card, for a reader that does not leave it selected in the PN532, or loses it when the host selects it. */
export function withReselecting(
  link: TagLink,
  card: PoweredCard,
  { chipTarget, reselect }: Corrections,
): TagLink {
  if (chipTarget !== 0 && reselect === "chip") return link;
  let isSelected = chipTarget !== 0;
  const select = async (options: CommandOptions | undefined) => {
    await link.reselect(options);
    isSelected = true;
  };
  const whenSelected =
    (send: TagLink["exchange"]): TagLink["exchange"] =>
    async (bytes, options) => {
      if (!isSelected) await select(options);
      return send(bytes, options);
    };
  return {
    ...link,
    exchange: whenSelected(link.exchange),
    transceive: whenSelected(link.transceive),
    async reselect(options) {
      if (reselect === "chip") return select(options);
      isSelected = chipTarget !== 0;
      await card.reset(options);
    },
  };
}
