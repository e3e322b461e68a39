import { isNfcError, NfcError, type UsbPipe } from "@acr122l/core";

/** What a recovery has to work with. */
export interface Patient {
  readonly pipe: UsbPipe;
  /** Resolves once the reader has answered a harmless command, and so has nothing older left to say. */
  probe(): Promise<void>;
  onReset(): void;
  /** The pending read has been cancelled, although its failure may still be on the way. */
  onReadCancelled(): void;
}

/**
 * Tries ever stronger means until the reader answers: draining alone, clearing the halts, a USB reset.
 * Returns the last failure if none has worked.
 */
export async function revive({
  pipe,
  probe,
  onReset,
  onReadCancelled,
}: Patient): Promise<NfcError | undefined> {
  const remedies = [
    async () => {},
    async () => {
      if (!pipe.clearHalt) return;
      await pipe.clearHalt("bulk");
      onReadCancelled();
    },
    async () => {
      if (!pipe.reset) return;
      onReset();
      await pipe.reset();
      onReadCancelled();
    },
  ];
  let failure: NfcError | undefined;
  for (const remedy of remedies) {
    try {
      await remedy();
      await probe();
      return undefined;
    } catch (error) {
      if (!isNfcError(error) || isNfcError(error, "DISCONNECTED", "CLOSED")) throw error;
      failure = error;
    }
  }
  return failure;
}

export function lostError(cause: NfcError): NfcError {
  return new NfcError(
    "DISCONNECTED",
    "The reader has stopped answering, and resetting it did not help. Unplug it and plug it in again.",
    { cause },
  );
}
