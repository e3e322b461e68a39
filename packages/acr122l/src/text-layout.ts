import { LCD_COLUMNS } from "@acr122l/acr122l-protocol";
import { NfcError } from "@acr122l/core";

const MAX_LINES = 4;

/** Breaks text into at most four lines that fit the display, or says why it cannot. */
export function layOutText(text: string | readonly string[]): string[] {
  const paragraphs: readonly unknown[] = Array.isArray(text) ? text : [text];
  if (!paragraphs.every((paragraph) => typeof paragraph === "string")) {
    throw new NfcError("INVALID_ARGUMENT", "The text must be a string or an array of strings.");
  }
  const lines = paragraphs
    .flatMap((paragraph) => paragraph.split(/\r?\n/))
    .map(checkAscii)
    .flatMap(wrap);
  while (lines.at(-1) === "") lines.pop();
  if (lines.length > MAX_LINES) {
    throw new NfcError(
      "INVALID_ARGUMENT",
      `The text takes ${lines.length} lines; the display has ${MAX_LINES} lines of ${LCD_COLUMNS} characters.`,
    );
  }
  return lines;
}

function checkAscii(line: string): string {
  const codePoint = /[^ -~]/u.exec(line)?.[0].codePointAt(0);
  if (codePoint === undefined) return line;
  const name = `U+${codePoint.toString(16).toUpperCase().padStart(4, "0")}`;
  throw new NfcError("INVALID_ARGUMENT", `The display takes printable ASCII only, and ${name} is not.`);
}

/** Breaks at spaces, and inside a word only if it is longer than a line. */
function wrap(line: string): string[] {
  const lines: string[] = [];
  let rest = line.trimEnd();
  while (rest.length > LCD_COLUMNS) {
    const lastSpace = rest.lastIndexOf(" ", LCD_COLUMNS);
    const end = lastSpace > 0 ? lastSpace : LCD_COLUMNS;
    lines.push(rest.slice(0, end));
    rest = rest.slice(end).trimStart();
  }
  return [...lines, rest];
}
