/** What the simulated display shows. */
export interface LcdState {
  /**
   * The visible lines from the top, without trailing spaces: two in the tall fonts, up to four in the
   * small one. `�` stands for a code whose glyph is not known, or for a half-overwritten character.
   */
  readonly lines: readonly string[];
  /** Whether the backlight is on. */
  readonly backlight: boolean;
}

/** 8x8 pixels of the glass: a small character, or half of a tall one. */
interface Cell {
  readonly code: number;
  readonly part: "small" | "top" | "bottom";
}

const COLUMNS = 16;
const SPACE = 0x20;
const UNKNOWN_GLYPH = "\ufffd";

export class Lcd {
  backlight = false;
  #cells: (Cell | undefined)[] = [];

  get state(): LcdState {
    return { lines: [...this.#half(0), ...this.#half(2)], backlight: this.backlight };
  }

  clear(): void {
    this.#cells = [];
  }

  /** Returns false for what the manual does not allow. Characters past the end of the line are dropped. */
  write(option: number, position: number, codes: Uint8Array): boolean {
    const font = option & 0xfe;
    const isSmall = font === 0x20;
    if (!isSmall && font !== 0x00 && font !== 0x10) return false;
    if (position & (isSmall ? 0x90 : 0xb0) || codes.length === 0 || codes.length > COLUMNS) return false;

    const column = position & 0x0f;
    const first = (position >> 5) * COLUMNS + column;
    for (const [index, code] of codes.subarray(0, COLUMNS - column).entries()) {
      this.#cells[first + index] = { code, part: isSmall ? "small" : "top" };
      if (!isSmall) this.#cells[first + COLUMNS + index] = { code, part: "bottom" };
    }
    return true;
  }

  /** One tall line, or two small ones. */
  #half(firstRow: number): string[] {
    const upper = this.#row(firstRow);
    const lower = this.#row(firstRow + 1);
    const hasSmall = [...upper, ...lower].some((cell) => cell?.part === "small");
    const upperLine = upper.map((cell, column) =>
      cell?.part === "top" && lower[column]?.part !== "bottom" ? remnant(cell) : glyph(cell),
    );
    const lowerLine = lower.map((cell, column) => {
      if (cell?.part !== "bottom") return glyph(cell);
      return upper[column]?.part === "top" ? " " : remnant(cell);
    });
    return (hasSmall ? [upperLine, lowerLine] : [upperLine]).map((line) => line.join("").trimEnd());
  }

  #row(row: number): (Cell | undefined)[] {
    return Array.from({ length: COLUMNS }, (_, column) => this.#cells[row * COLUMNS + column]);
  }
}

function glyph(cell: Cell | undefined): string {
  const code = cell?.code ?? SPACE;
  return code >= SPACE && code <= 0x7e ? String.fromCharCode(code) : UNKNOWN_GLYPH;
}

function remnant(cell: Cell): string {
  return cell.code === SPACE ? " " : UNKNOWN_GLYPH;
}
