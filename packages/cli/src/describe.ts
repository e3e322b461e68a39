import { type Card, toHex, type UsbDeviceInfo } from "acr122l";

export function cardData({ uid, family, name, atr }: Card): Record<string, string> {
  return { uid, family, name, atr: toHex(atr) };
}

export function cardLine({ uid, name }: Card): string {
  return `${uid}  ${name}`;
}

export function deviceData({ port, vendorId, productId }: UsbDeviceInfo): { port: string; usbId: string } {
  const hex = (id: number) => id.toString(16).padStart(4, "0");
  return { port, usbId: `${hex(vendorId)}:${hex(productId)}` };
}
