import { type CommandOptions, isNfcError, NfcError, type TagLink, viewOf } from "@acr122l/core";
import { linkOptions, unusableAnswer } from "../link.js";
import { bigEndian, equalBytes, hex16 } from "../numbers.js";
import { Command, IDM_LENGTH, sendCommand } from "./frames.js";

/** One system of a FeliCa card, as it answers Polling. */
export interface FelicaSystem {
  /** The ID by which this system is addressed. */
  readonly idm: Uint8Array;
  /** The chip's type (the second byte) and its response times. */
  readonly pmm: Uint8Array;
  /** The system's code, if it was asked for and the card tells it. */
  readonly systemCode?: number;
}

/** The system that a command is for. */
export interface Target {
  readonly link: TagLink;
  readonly idm: Uint8Array;
  readonly options: CommandOptions | undefined;
}

export const ANY_SYSTEM = 0xffff;
const REQUEST_SYSTEM_CODE = 0x01;
const PMM_LENGTH = 8;

/** Polls for systems, and remembers which one the card is in so as not to poll for it again. */
export class Systems {
  readonly #link: TagLink;
  #current: (FelicaSystem & { readonly polledAs: number }) | "as found" | "unknown" = "as found";

  constructor(link: TagLink) {
    this.#link = link;
  }

  forget(): void {
    this.#current = "unknown";
  }

  /** Undefined if the card is there and has no such system. */
  async poll(
    code: number,
    requestSystemCode: boolean,
    options: CommandOptions | undefined,
  ): Promise<FelicaSystem | undefined> {
    this.forget();
    let system = await this.#poll(code, requestSystemCode, options);
    if (system && !isSameChip(system.idm, this.#link.uid)) {
      // Any card answers Polling. A phone's systems may have unrelated IDms, but so has a card that came later.
      await this.#link.reselect(linkOptions(options));
      system = await this.#poll(code, requestSystemCode, options);
    }
    // Silence has had the card selected again.
    this.#current = system ? { ...structuredClone(system), polledAs: code } : "as found";
    return system;
  }

  /**
   * Like {@link Systems.poll}, but free if the card is in that system already. A lost frame looks like a missing
   * system, and a format would act on that, so silence counts only the second time.
   */
  async find(code: number, options: CommandOptions | undefined): Promise<FelicaSystem | undefined> {
    const current = this.#current;
    if (typeof current === "object" && current.polledAs === code) return current;
    return (await this.poll(code, false, options)) ?? this.poll(code, false, options);
  }

  async require(code: number, options: CommandOptions | undefined): Promise<FelicaSystem> {
    const system = await this.find(code, options);
    if (system) return system;
    throw new NfcError("CARD_REFUSED", `The card has no system ${hex16(code)}.`, {
      cure: { calls: ["listSystems"], advice: "listSystems() names those it has." },
    });
  }

  /** Brings the card into a system; without a code, into the one that the reader found. */
  async enter(code: number | undefined, options: CommandOptions | undefined): Promise<Target> {
    const link = this.#link;
    if (code !== undefined) return { link, idm: (await this.require(code, options)).idm, options };
    const current = this.#current;
    if (current !== "as found" && (current === "unknown" || !equalBytes(current.idm, link.uid))) {
      this.forget();
      await link.reselect(linkOptions(options));
      this.#current = "as found";
    }
    return { link, idm: link.uid, options };
  }

  async #poll(
    code: number,
    requestSystemCode: boolean,
    options: CommandOptions | undefined,
  ): Promise<FelicaSystem | undefined> {
    const action = `Polling for system ${hex16(code)}`;
    const parameters = [...bigEndian(code, 2), requestSystemCode ? REQUEST_SYSTEM_CODE : 0, 0];
    const command = { code: Command.polling, parameters, action, hint: "It has no such system." };
    const answer = await sendCommand(this.#link, command, options).catch((error: unknown) => {
      if (!isNfcError(error, "EXCHANGE_FAILED")) throw error;
    });
    if (!answer) return undefined;
    const end = IDM_LENGTH + PMM_LENGTH;
    if (answer.length !== end && answer.length !== end + 2)
      throw unusableAnswer(action, "has a wrong length");
    return {
      idm: answer.slice(0, IDM_LENGTH),
      pmm: answer.slice(IDM_LENGTH, end),
      ...(requestSystemCode && answer.length > end && { systemCode: viewOf(answer).getUint16(end) }),
    };
  }
}

/** The systems of one chip differ in the first four bits of their IDm, which number them. */
function isSameChip(idm: Uint8Array, other: Uint8Array): boolean {
  return idm.every((byte, index) => ((byte ^ (other[index] ?? 0)) & (index === 0 ? 0x0f : 0xff)) === 0);
}
