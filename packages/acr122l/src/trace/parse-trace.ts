import { DESCRIPTOR_LENGTH } from "@acr122l/ccid-transport/internal";
import { NfcError } from "@acr122l/core";
import { DIRECTIONS, FAILURES, FORMAT, type Header, type Transfer, VERSION } from "./format.js";

export interface RecordedTransfer extends Transfer {
  /** Counted from 1, as an editor shows it. */
  readonly line: number;
}

/** One opening of a reader. */
export interface RecordedConnection extends Header {
  readonly line: number;
  readonly transfers: RecordedTransfer[];
}

type Fields = Readonly<Record<string, unknown>>;

const MAX_TRACE_MIB = 16;
/** Room for the longest CCID message, with a space after each byte. */
const MAX_LINE_LENGTH = 256 * 1024;
/** Byte-order and direction marks, zero-width spaces, a terminal's colours, and the Ctrl-Z that ends a DOS file. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const INVISIBLE = /[\uFEFF\u200B\u200E\u200F\x1a]|\x1b\[[\d;]{0,32}[mK]/g;
/** A remark, or the fence around a trace that was pasted into a bug report. */
const REMARK = /^(?:#|\/\/|```)/;

/** Reads a trace as people save it. A last line that a crash has cut is left out. */
export function parseTrace(trace: string | Uint8Array): RecordedConnection[] {
  const connections: RecordedConnection[] = [];
  let cutLine: number | undefined;
  for (const [line, text] of linesOf(textOf(trace))) {
    if (cutLine !== undefined) throw malformed(cutLine, "is cut short");
    if (text.length > MAX_LINE_LENGTH) throw malformed(line, `is longer than ${MAX_LINE_LENGTH} characters`);
    const fields = fieldsOf(text);
    const current = connections.at(-1);
    if (fields?.format === FORMAT) connections.push({ ...headerOf(fields, line), line, transfers: [] });
    else if (!current) throw malformed(line, `is not a header, which starts {"format":"${FORMAT}"`);
    else if (fields) current.transfers.push({ ...transferOf(fields, line), line });
    else if (text.startsWith("{") && !text.endsWith("}")) cutLine = line;
    else throw malformed(line, "is not a JSON object");
  }
  if (connections.length > 0) return connections;
  throw new NfcError("MALFORMED_DATA", "The trace is empty.", {
    cure: { options: ["trace"], advice: "Record one with --trace, or the trace option." },
  });
}

function textOf(trace: string | Uint8Array): string {
  if (typeof trace !== "string" && !(trace instanceof Uint8Array)) {
    throw new NfcError("INVALID_ARGUMENT", "The trace must be the content of its file, as text or bytes.");
  }
  if (trace.length > MAX_TRACE_MIB * 2 ** 20) {
    throw new NfcError(
      "MALFORMED_DATA",
      `The trace is larger than ${MAX_TRACE_MIB} MiB. Keep only its start.`,
    );
  }
  if (typeof trace === "string") return trace;
  // A trace starts in ASCII, so without a byte-order mark the zeros give UTF-16 away.
  const [first, second] = trace;
  const isBigEndian = (first === 0xfe && second === 0xff) || first === 0;
  const isLittleEndian = (first === 0xff && second === 0xfe) || second === 0;
  if (!isBigEndian && !isLittleEndian) return new TextDecoder().decode(trace);
  const units = Buffer.from(trace.subarray(0, trace.length - (trace.length % 2)));
  return (isBigEndian ? units.swap16() : units).toString("utf16le");
}

/** The lines that say something, with their numbers. */
function* linesOf(whole: string): Generator<[number, string]> {
  let number = 0;
  for (const [, content = ""] of whole.matchAll(/([^\r\n]*)(?:\r\r\n|\r\n|\r|\n|$)/g)) {
    number++;
    // A power cut can leave zeros where the last lines were to go.
    const text = content.replace(INVISIBLE, "").replaceAll("\0", " ").trim();
    if (text && !REMARK.test(text)) yield [number, text];
  }
}

function fieldsOf(text: string): Fields | undefined {
  try {
    return text.startsWith("{") ? JSON.parse(text) : undefined;
  } catch {
    // The parser's message would quote the line.
    return undefined;
  }
}

function headerOf(fields: Fields, line: number): Header {
  const whole = (from: Fields, name: string, min: number, max: number): number => {
    const value = from[name];
    if (typeof value === "number" && Number.isInteger(value) && value >= min && value <= max) return value;
    throw malformed(line, `needs "${name}" as a whole number from ${min} to ${max}`);
  };
  if (typeof fields.version === "number" && fields.version > VERSION) {
    throw new NfcError(
      "UNSUPPORTED",
      `Line ${line} of the trace has version ${fields.version}, and this release reads version ${VERSION}. Update acr122l.`,
    );
  }
  if (fields.version !== VERSION) throw malformed(line, `needs "version" as the number ${VERSION}`);
  const device: Fields = Object(fields.device);
  const { port } = device;
  if (typeof port !== "string" || !/^[ -~]{1,64}$/.test(port))
    throw malformed(line, 'needs a "device" with a "port"');
  const classDescriptor = hexOf(fields, "classDescriptor", line);
  if (classDescriptor.length !== 2 * DESCRIPTOR_LENGTH || classDescriptor.includes("X")) {
    throw malformed(line, `needs a "classDescriptor" of ${DESCRIPTOR_LENGTH} bytes`);
  }
  const { hasInterrupt } = fields;
  if (typeof hasInterrupt !== "boolean") throw malformed(line, 'needs "hasInterrupt" as true or false');
  const word = (name: string) => whole(device, name, 0, 0xffff);
  return {
    device: {
      port,
      vendorId: word("vendorId"),
      productId: word("productId"),
      deviceVersion: word("deviceVersion"),
    },
    classDescriptor,
    bulkPacketSize: whole(fields, "bulkPacketSize", 8, 1024),
    hasInterrupt,
  };
}

function transferOf(fields: Fields, line: number): Transfer {
  const oneOf = <Word extends string>(name: string, words: readonly Word[]): Word => {
    const value = fields[name];
    const word = words.find((one) => typeof value === "string" && one.toLowerCase() === value.toLowerCase());
    if (word) return word;
    throw malformed(line, `needs "${name}" as one of ${words.join(", ")}`);
  };
  const { timeMs = 0 } = fields;
  if (typeof timeMs !== "number") throw malformed(line, 'needs "timeMs" as a number');
  const transfer = { dir: oneOf("dir", DIRECTIONS), hex: hexOf(fields, "hex", line), timeMs };
  return fields.error === undefined ? transfer : { ...transfer, error: oneOf("error", FAILURES) };
}

function hexOf(fields: Fields, name: string, line: number): string {
  const value = fields[name];
  const groups = typeof value === "string" ? value.toUpperCase().split(/[\s:]+/) : undefined;
  if (groups?.every((group) => group.replace(/[0-9A-F]{2}|XX/gy, "") === "")) return groups.join("");
  throw malformed(line, `needs "${name}" as whole bytes in hex, with XX for a masked one`);
}

function malformed(line: number, problem: string): NfcError {
  return new NfcError("MALFORMED_DATA", `Line ${line} of the trace ${problem}.`);
}
