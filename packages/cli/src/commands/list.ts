import { listReaders, type UsbDeviceInfo } from "acr122l";
import type { Context } from "../context.js";
import { deviceData } from "../describe.js";
import { SIMULATE_HINT } from "../errors.js";
import { chosenSimulator, noteUnusedTrace } from "../session.js";

export async function list(context: Context): Promise<void> {
  const { options, output } = context;
  const readers = (await findReaders(context))
    .filter(({ port }) => options.reader === undefined || port === options.reader)
    .map(deviceData);
  noteUnusedTrace(context, "list");
  output.result(
    readers,
    readers.map(({ port, usbId }) => `${port}  ${usbId}  ACS ACR122L-USB (ACR1222L)`),
  );
  const where = options.reader === undefined ? "" : ` to port ${options.reader}`;
  if (readers.length === 0) output.note(`No reader is attached${where}. ${SIMULATE_HINT}`);
}

async function findReaders({ options }: Context): Promise<UsbDeviceInfo[]> {
  const pipe = (await chosenSimulator(options))?.connect();
  if (!pipe) return listReaders();
  await pipe.close();
  return [pipe.device];
}
