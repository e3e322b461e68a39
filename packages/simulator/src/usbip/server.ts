import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { checkInteger, NfcError, type Shape } from "@acr122l/core";
import type { UsbDevice } from "../usb/device.js";
import { Connection } from "./connection.js";
import { BUS_ID } from "./messages.js";

/** Options of {@link SimulatedReader.serveUsbIp}. */
export interface UsbIpOptions {
  /** The TCP port; 0 picks a free one. Default 3240, which `usbip` assumes. */
  readonly port?: number | undefined;
}

export const USB_IP_OPTIONS: Shape<UsbIpOptions> = { fields: { port: {} } };

/** A running USB/IP server. */
export interface UsbIpServer {
  /** Always loopback, since USB/IP has no authentication. */
  readonly host: string;
  /** The TCP port. */
  readonly port: number;
  /** What `usbip attach -b` takes. */
  readonly busId: string;
  /** Stops serving. A kernel that has the reader attached sees it unplugged. */
  close(): Promise<void>;
}

const LOOPBACK = "127.0.0.1";

export async function serveUsbIp(
  device: () => UsbDevice,
  { port = 3240 }: UsbIpOptions,
): Promise<UsbIpServer> {
  checkInteger("port", port, 0, 0xffff);
  const connections = new Set<Connection>();
  // Without noDelay, a read posted before its write costs some 48 ms.
  const server = createServer({ noDelay: true }, (socket) => {
    const connection = new Connection(socket, device());
    connections.add(connection);
    socket.on("close", () => connections.delete(connection));
  });
  try {
    await once(server.listen(port, LOOPBACK), "listening");
  } catch (cause) {
    const reason = (cause as NodeJS.ErrnoException).code;
    throw new NfcError(
      "USB_UNAVAILABLE",
      `Cannot serve USB/IP on port ${port} (${reason}). Pick another port.`,
      {
        cause,
      },
    );
  }
  return {
    host: LOOPBACK,
    port: (server.address() as AddressInfo).port,
    busId: BUS_ID,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const connection of connections) connection.close();
      }),
  };
}
