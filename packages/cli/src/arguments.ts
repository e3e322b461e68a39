import { type FirmwareProfile, firmwareProfile } from "@acr122l/acr122l-protocol";
import { type Command, InvalidArgumentError } from "commander";
import type { Context } from "./context.js";

/** Adds commands to the program. `context` is called when one of them runs. */
export type Register = (program: Command, context: () => Context) => void;

/** Parses the name of a file that is read, and marks it as one that no output may replace. */
export function inputFile(text: string): string {
  return fileName(text);
}

/** Parses the name of a file that is written, and marks it as one that nothing else may name. */
export function outputFile(text: string): string {
  return fileName(text);
}

function fileName(text: string): string {
  if (text !== "" && !text.startsWith("-")) return text;
  throw new InvalidArgumentError("A file name is missing. Write ./ before one that starts with a dash.");
}

export function wholeNumber(min: number, max: number = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = /^\d+$/.test(text) ? Number(text) : Number.NaN;
    if (value >= min && value <= max) return value;
    const range = max === Number.MAX_SAFE_INTEGER ? `from ${min} up` : `from ${min} to ${max}`;
    throw new InvalidArgumentError(`It must be a whole number ${range}.`);
  };
}

/** A family's name, or fields of a profile as JSON. */
export function profile(text: string): Partial<FirmwareProfile> {
  try {
    const fields = /[{:=]/.test(text) ? JSON.parse(text) : { name: text };
    firmwareProfile("acr122l", fields);
    return fields;
  } catch (error) {
    const asJson = `It is not JSON. Write it as selftest prints it, in single quotes: '{"beepUnitMs":10}'.`;
    throw new InvalidArgumentError(error instanceof SyntaxError ? asJson : (error as Error).message);
  }
}

export function onOrOff(text: string): boolean {
  if (text === "on" || text === "off") return text === "on";
  throw new InvalidArgumentError("It must be on or off.");
}

export function collected(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}
