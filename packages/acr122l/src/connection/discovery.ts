import type { Product } from "@acr122l/acr122l-protocol";
import { findCcidDevices } from "@acr122l/ccid-transport";
import { mayBeKey, NfcError, type UsbDeviceInfo } from "@acr122l/core";

const ACS = 0x072f;
const PRODUCTS = new Map<number, Product>([
  [0x2206, "acr122l"],
  [0x2200, "acr122u"],
]);

export function productOf({ vendorId, productId }: UsbDeviceInfo): Product | undefined {
  return vendorId === ACS ? PRODUCTS.get(productId) : undefined;
}

/** Lists the attached ACR122L-USB and ACR122U readers, in port order. Opens nothing, so it needs no permissions. */
export async function listReaders(): Promise<UsbDeviceInfo[]> {
  return (await findCcidDevices()).filter(productOf);
}

/** Never guesses among several: the units have no serial numbers, and their order can change at boot. */
export async function choosePort(wanted: string | undefined): Promise<string> {
  const ports = (await listReaders()).map(({ port }) => port);
  const [first] = ports;
  if (first === undefined) {
    throw new NfcError(
      "NO_READER",
      "No ACR122L-USB (ACR1222L) or ACR122U reader is attached. Check its cable.",
    );
  }
  if (wanted === undefined && ports.length > 1) {
    throw new NfcError(
      "SEVERAL_READERS",
      `Several readers are attached. Pick one by port: ${ports.join(", ")}.`,
    );
  }
  if (wanted !== undefined && !ports.includes(wanted)) {
    const place = mayBeKey(String(wanted)) ? "that port" : `port ${wanted}`;
    throw new NfcError("NO_READER", `There is no reader on ${place}. Attached: ${ports.join(", ")}.`);
  }
  return wanted ?? first;
}
