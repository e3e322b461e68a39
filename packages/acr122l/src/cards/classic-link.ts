import { StatusError } from "@acr122l/acr122l-protocol";
import { type ClassicLink, NfcError, type TagLink } from "@acr122l/core";
import type { KeySlots } from "./key-slots.js";
import type { PseudoApdus } from "./pseudo-apdus.js";

const BLOCK_LENGTH = 16;

/** Classic over the reader's own commands, which read several blocks in one trip. */
export function createClassicLink(
  commands: PseudoApdus,
  tagLink: TagLink,
  keySlots: KeySlots,
  readsSeveralBlocks: boolean,
): ClassicLink {
  return {
    uid: tagLink.uid,
    readsSeveralBlocks,
    async authenticate(block, keyType, key, options) {
      const keySlot = await keySlots.slotOf(key, (slot) => commands.loadKey(slot, key, options));
      await onAir(commands.authenticate({ block, keyType, keySlot }, options));
    },
    read: (block, count, options) => onAir(commands.readBinary(block, count * BLOCK_LENGTH, options)),
    // The driver above has checked what it writes.
    write: (block, data, options) =>
      onAir(commands.updateBinary(block, data, { ...options, irreversible: true })),
    increment: (block, amount, options) => onAir(commands.changeValue("increment", block, amount, options)),
    decrement: (block, amount, options) => onAir(commands.changeValue("decrement", block, amount, options)),
    copyValue: (source, target, options) => onAir(commands.copyValue(source, target, options)),
    reselect: (options) => tagLink.reselect(options),
  };
}

/** `63 00` does not say whether the card refused or its answer was lost. */
function onAir<T>(command: Promise<T>): Promise<T> {
  return command.catch((cause) => {
    if (!(cause instanceof StatusError)) throw cause;
    throw new NfcError("EXCHANGE_FAILED", cause.message, { cause, outcomeUnknown: cause.outcomeUnknown });
  });
}
