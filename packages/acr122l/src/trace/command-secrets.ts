import { type ByteRange, findSecrets, identifyCard, type Secrets } from "@acr122l/acr122l-protocol";
import { allOf, directRouteOf, NO_SECRETS } from "@acr122l/acr122l-protocol/internal";
import { startsWith } from "@acr122l/core";

const ADDITIONAL_FRAME = 0xaf;
const DESFIRE_CLASS = 0x90;
/** The mutual authentications of DESFire and Ultralight C. Whoever sees all of one can search for its key. */
const AUTHENTICATIONS = [0x0a, 0x1a, 0xaa, 0x71, 0x77];
const MORE_PARTS = 0x40;

/** What a command holds for the card, and where that and the card's answer begin. */
interface CardFrame {
  readonly bytes: Uint8Array;
  readonly start: number;
  readonly answerStart: number;
  /** Whether more InDataExchange commands of it are to come. */
  readonly isChained: boolean;
}

/**
 * Follows the commands of one slot, since some are secret only through what came before. Commands for the
 * display and the like can come between the parts of a card's command, and change nothing here.
 */
export class CommandSecrets {
  #secretIfNext: "any-frame" | "additional-frame" | undefined;
  /** For an ACR122U 1.x, which gives the chip's answer only when it is fetched. */
  #pendingResponse: readonly ByteRange[] = [];
  #hasNoTrailers = false;

  /** An Ultralight's pages 3, 7, 11 and so on are read just as a Classic's trailers are, and hold no key. */
  poweredOn(atr: Uint8Array): void {
    try {
      this.#hasNoTrailers = identifyCard(atr).family === "mifare-ultralight";
    } catch {
      this.#hasNoTrailers = false;
    }
  }

  next(command: Uint8Array): Secrets {
    if (startsWith(command, [0xff, 0xc0])) return { command: [], response: this.#pendingResponse };
    const frame = cardFrameOf(command);
    // Whatever the ATR said, a Classic may have come since. It shows no trailer without this step.
    if (authenticatesClassic(command, frame)) this.#hasNoTrailers = false;
    const isRead = startsWith(command, [0xff, 0xb0]) || (frame?.bytes[0] === 0x30 && frame.bytes.length <= 4);
    const own = isRead && this.#hasNoTrailers ? NO_SECRETS : findSecrets(command);
    const secrets = frame ? this.#follow(frame, own) : own;
    if (directRouteOf(command) === "pseudo-apdu") this.#pendingResponse = secrets.response;
    return secrets;
  }

  #follow(frame: CardFrame, own: Secrets): Secrets {
    const secrets = allOf(own, this.#asContinuation(frame));
    const [first = 0, second = 0] = frame.bytes;
    const code = first === DESFIRE_CLASS ? second : first;
    const isSecret = secrets.command.length > 0;
    // Sent raw, a MIFARE write names its address in one frame and has its data in the next.
    const announcesWrite = first === 0xa0 && frame.bytes.length <= 4;
    if ((frame.isChained && isSecret) || announcesWrite) this.#secretIfNext = "any-frame";
    else this.#secretIfNext = isSecret || AUTHENTICATIONS.includes(code) ? "additional-frame" : undefined;
    return secrets;
  }

  #asContinuation({ bytes, start, answerStart }: CardFrame): Secrets {
    const from = (at: number): ByteRange[] => [[at, Infinity]];
    if (this.#secretIfNext === "any-frame") return { command: from(start), response: [] };
    if (this.#secretIfNext !== "additional-frame") return NO_SECRETS;
    if (bytes[0] === ADDITIONAL_FRAME) return { command: from(start + 1), response: from(answerStart + 1) };
    const isWrapped = startsWith(bytes, [DESFIRE_CLASS, ADDITIONAL_FRAME]);
    return isWrapped ? { command: from(start + 5), response: from(answerStart) } : NO_SECRETS;
  }
}

function cardFrameOf(command: Uint8Array): CardFrame | undefined {
  const route = directRouteOf(command);
  if (!route) {
    const isForReader = command[0] === 0xff || startsWith(command, [0xe0, 0x00, 0x00]);
    return isForReader ? undefined : { bytes: command, start: 0, answerStart: 0, isChained: false };
  }
  const [direction, code, target = 0] = command.subarray(5);
  if (direction !== 0xd4 || (code !== 0x40 && code !== 0x42)) return undefined;
  const start = code === 0x40 ? 8 : 7;
  const isChained = code === 0x40 && (target & MORE_PARTS) !== 0;
  return { bytes: command.subarray(start), start, answerStart: route === "escape" ? 8 : 3, isChained };
}

function authenticatesClassic([cla, ins]: Uint8Array, frame: CardFrame | undefined): boolean {
  if (!frame) return cla === 0xff && (ins === 0x86 || ins === 0x88);
  // A lone 60 is GET_VERSION.
  return (frame.bytes[0] === 0x60 || frame.bytes[0] === 0x61) && frame.bytes.length > 1;
}
