import {
  Chain,
  decodeCommandHeader,
  decodeNotification,
  decodeReplyHeader,
  HEADER_LENGTH,
  notificationTypeOf,
  outlineBlock,
  PROLOGUE_LENGTH,
  type ReplyHeader,
  replyLength,
  slotErrorOf,
} from "@acr122l/ccid-transport/internal";
import { startsWith, toHex } from "@acr122l/core";
import { statusName } from "@acr122l/pn532";
import type { Header, Transfer } from "./format.js";
import { bytesOfMasked, isTpduLevel } from "./messages.js";
import { CARD_INSTRUCTIONS, CHIP_COMMANDS, ESCAPE_FUNCTIONS, READER_OPCODES } from "./names.js";

const ARROWS = { out: ">", in: "<", interrupt: "!" } as const;
const CARD_STATES = { active: "card active", inactive: "card inactive", absent: "no card" } as const;

/** Logs the start of a connection, and returns what logs its transfers. It is given masked bytes only. */
export function startLog(
  { device, classDescriptor }: Header,
  log: (format: string, ...values: string[]) => void,
): (transfer: Transfer) => void {
  const isTpdu = isTpduLevel(bytesOfMasked(classDescriptor));
  const id = (value: number) => value.toString(16).padStart(4, "0");
  log("%s opened %s", device.port, `${id(device.vendorId)}:${id(device.productId)}`);
  return ({ dir, hex, timeMs, error }) => {
    const describe = { out: describeCommand, in: describeReply, interrupt: describeNotification }[dir];
    const text = error ? `transfer failed: ${error}` : describe(hex, isTpdu);
    log("%s %s ms %s %s", device.port, timeMs.toFixed(1), ARROWS[dir], text);
  };
}

export function describeCommand(hex: string, isTpdu: boolean): string {
  const message = bytesOfMasked(hex);
  const { type, chain } = decodeCommandHeader(message);
  const isStart =
    (type === "XfrBlock" || type === "Escape") && (chain === Chain.whole || chain === Chain.first);
  const { block, data } = unwrap(hex, isTpdu && type === "XfrBlock");
  return logLine([addressOf(message), block, ...(isStart ? namesOf(data) : [])], hex);
}

export function describeReply(hex: string, isTpdu: boolean): string {
  const message = bytesOfMasked(hex);
  if (replyLength(message) === undefined) return hex === "" ? "empty packet" : `more bytes: ${spaced(hex)}`;
  const header = decodeReplyHeader(message);
  const { block, data } = unwrap(hex, isTpdu && header.type === "DataBlock");
  return logLine([addressOf(message), outcomeOf(header), block, chipAnswerIn(data)], hex);
}

export function describeNotification(hex: string): string {
  const message = bytesOfMasked(hex);
  const changes = decodeNotification(message)
    .filter(({ changed, present }) => changed && present !== undefined)
    .map(({ slot, present }) => `slot ${slot} ${present ? "has a card" : "is empty"}`);
  return `${[notificationTypeOf(message) ?? "unknown notification", ...changes].join(", ")}: ${spaced(hex)}`;
}

function addressOf(message: Uint8Array): string {
  const { type = decodeReplyHeader(message).type, slot, sequence } = decodeCommandHeader(message);
  return `${type ?? `message ${toHex([message[0] ?? 0])}`} slot ${slot} seq ${sequence}`;
}

function outcomeOf({ cardStatus, commandStatus, error }: ReplyHeader): string {
  const card = CARD_STATES[cardStatus];
  if (commandStatus === "failed") return `failed with ${slotErrorOf(error)[0]} (${toHex([error])}), ${card}`;
  return commandStatus === "time-extension" ? "more time wanted" : card;
}

/** The payload as hex, without the T=1 block around it if there is one. */
function unwrap(hex: string, mayBeBlock: boolean): { block?: string; data: string } {
  const data = hex.slice(2 * HEADER_LENGTH);
  const block = mayBeBlock && outlineBlock(bytesOfMasked(data));
  if (!block) return { data };
  return {
    block: `T=1 ${block.kind}-block`,
    data: data.slice(2 * PROLOGUE_LENGTH).slice(0, 2 * block.data.length),
  };
}

function namesOf(hex: string): (string | undefined)[] {
  const command = bytesOfMasked(hex);
  const [cla, ins = 0, p1 = 0, p2 = 0, , direction, code = 0] = command;
  const pseudoApdu = ins < 0x40 ? READER_OPCODES.get(p1) : CARD_INSTRUCTIONS.get(ins);
  const escaped = startsWith(command, [0xe0, 0x00, 0x00]) ? ESCAPE_FUNCTIONS.get(p2) : undefined;
  const name = cla === 0xff ? pseudoApdu : escaped;
  if (name !== "Direct Transmit" || direction !== 0xd4) return [name];
  return [name, `PN532 ${CHIP_COMMANDS.get(code)?.[0] ?? toHex([code])}`];
}

function chipAnswerIn(hex: string): string | undefined {
  const [, code, status] = /^(?:E1000000..)?D5([0-9A-F]{2})([0-9A-F]{2})?/.exec(hex) ?? [];
  const [name, hasStatus] = CHIP_COMMANDS.get(Number.parseInt(code ?? "", 16) - 1) ?? [];
  if (!name) return undefined;
  return hasStatus && status ? `PN532 ${name} ${statusName(Number.parseInt(status, 16))}` : `PN532 ${name}`;
}

function logLine(parts: readonly (string | undefined)[], hex: string): string {
  const payload = spaced(hex.slice(2 * HEADER_LENGTH));
  return parts.filter(Boolean).join(", ") + (payload && `: ${payload}`);
}

function spaced(hex: string): string {
  return hex.replace(/..(?!$)/g, "$& ");
}
