import { type FirmwareProfile, unsupported } from "@acr122l/acr122l-protocol";
import {
  type ApduLink,
  type BytesLike,
  CardLock,
  COMMAND_OPTIONS,
  type CommandOptions,
  checkInteger,
  guardCalls,
  isNfcError,
  NfcError,
  type Shape,
  type Signatures,
  takes,
} from "@acr122l/core";
import {
  POWER_ON_OPTIONS,
  type PowerOnOptions,
  type Protocol,
  type Slot,
  TRANSMIT_OPTIONS,
  type TransmitOptions,
  type Transport,
} from "../transport/transport.js";

/** A SAM, from its power-on until it is powered off or reset, or the reader is closed or unplugged. */
export interface Sam extends ApduLink {
  /** Its socket, from 0. */
  readonly socket: number;
  /** The answer to reset. */
  readonly atr: Uint8Array;
  /** T=0 or T=1. Undefined where the reader chooses the protocol and runs it alone. */
  readonly protocol: Protocol | undefined;
  /** False once it has lost its power, and with that any authentication. */
  readonly present: boolean;
  /** Sends one command and returns the whole response, whatever its status word. */
  transmit(command: BytesLike, options?: TransmitOptions): Promise<Uint8Array>;
  /** Cuts its power. */
  powerOff(options?: CommandOptions): Promise<void>;
}

const SAM_CALLS: Signatures<Sam> = {
  transmit: takes(null, TRANSMIT_OPTIONS),
  powerOff: takes(COMMAND_OPTIONS),
};

/** Options of {@link Reader.openSam}. Voltage and protocol count only when it is powered on. */
export interface OpenSamOptions extends PowerOnOptions {
  /** Resets a SAM that is already open, which ends the earlier object. Default false. */
  readonly reset?: boolean | undefined;
}

export const OPEN_SAM_OPTIONS: Shape<OpenSamOptions> = { fields: { ...POWER_ON_OPTIONS.fields, reset: {} } };

/** The SAM sockets of one connection. */
export class SamSockets {
  readonly count: number;
  readonly #transport: Transport;
  readonly #profile: FirmwareProfile;
  readonly #open = new Map<number, Sam>();
  readonly #lock = new CardLock();

  constructor(transport: Transport, profile: FirmwareProfile) {
    this.count = profile.sams ? transport.samSlots.length : 0;
    this.#transport = transport;
    this.#profile = profile;
  }

  async open(socket: number, options: OpenSamOptions): Promise<Sam> {
    if (this.count === 0) throw unsupported(this.#profile, "SAM sockets", "sams");
    checkInteger("The SAM socket", socket, 0, this.count - 1);
    const openOnce = async () => {
      const earlier = this.#open.get(socket);
      const sam = earlier?.present && !options.reset ? earlier : await this.#powerOn(socket, options);
      this.#open.set(socket, sam);
      return sam;
    };
    return this.#lock.hold(this, openOnce, options);
  }

  async #powerOn(socket: number, options: OpenSamOptions): Promise<Sam> {
    const slot = this.#transport.samSlots[socket] as Slot;
    // By default 10 s, which the vendor's driver gives a SAM to answer a reset.
    const { timeoutMs = 2 * this.#transport.timeoutMs } = options;
    const card = await slot.powerOn({ ...options, timeoutMs }).catch((cause) => {
      if (!isNfcError(cause, "NO_CARD")) throw cause;
      throw new NfcError("NO_CARD", `SAM socket ${socket} is empty, or its SAM does not answer.`, { cause });
    });
    const sam: Sam = {
      socket,
      atr: card.atr,
      protocol: card.protocol,
      get present() {
        return card.present;
      },
      transmit: card.transmit,
      // An object that has ended must not end its successor.
      powerOff: (offOptions) =>
        this.#lock.hold(this, async () => (card.present ? slot.powerOff(offOptions) : undefined), offOptions),
    };
    return guardCalls(sam, SAM_CALLS, "sam");
  }
}
