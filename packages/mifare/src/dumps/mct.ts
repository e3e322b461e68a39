import type { ClassicDump } from "../classic/dump-data.js";
import { BLOCK_LENGTH, blocksIn, CLASSIC_LAYOUTS, firstBlockOf, sectorOf } from "../classic/layout.js";
import { type DumpBytes, unknownBytes } from "../common/dump-bytes.js";
import { toClassicDump } from "./classic-memory.js";
import { readHex, writeHex } from "./hex.js";
import { noteLines } from "./product-note.js";
import type { Source } from "./source.js";
import { encodeLines, type Line, linesOf, type Text } from "./text.js";

export const SECTOR_HEADING: RegExp = /^\+\s*sector\b/i;
const SECTOR_NUMBER = /^\+\s*sector\s*:\s*(\d{1,3})$/i;
const MAX_SECTORS = CLASSIC_LAYOUTS["classic-4k"].sectors;

interface Section {
  readonly sector: number;
  readonly heading: Line;
  readonly blocks: DumpBytes[];
}

/** Reads a dump of the Android app MIFARE Classic Tool. */
export function readMct(source: Source, text: Text): ClassicDump {
  const sections: Section[] = [];
  for (const line of linesOf(text)) {
    const section = sections.at(-1);
    if (!section || line.text.startsWith("+")) {
      sections.push(openSection(source, line, sections));
      continue;
    }
    const { sector, blocks } = section;
    if (blocks.length === blocksIn(sector)) {
      throw source.malformed(`sector ${sector} has all its blocks; expected "+Sector:".`, line.number);
    }
    // The app notes a sector that it could not read as "*No keys found or dead sector".
    if (blocks.length === 0 && line.text.startsWith("*")) {
      blocks.push(...Array.from({ length: blocksIn(sector) }, () => unknownBytes(BLOCK_LENGTH)));
    } else {
      blocks.push(readHex(source, line, `block ${firstBlockOf(sector) + blocks.length}`, BLOCK_LENGTH));
    }
  }

  const memory: (DumpBytes | undefined)[] = [];
  for (const { sector, heading, blocks } of sections) {
    if (blocks.length < blocksIn(sector)) {
      const problem = `sector ${sector} must have ${blocksIn(sector)} blocks, but has ${blocks.length}.`;
      throw source.malformed(problem, heading.number);
    }
    for (const [index, block] of blocks.entries()) memory[firstBlockOf(sector) + index] = block;
  }
  return toClassicDump(source, { blocks: Array.from(memory) });
}

/** Unread sectors are written as dashes rather than left out, so that the file keeps the size of the card. */
export function writeMct({ blocks }: ClassicDump, note?: string): Uint8Array {
  const lines = blocks.flatMap((bytes, block) => {
    const sector = sectorOf(block);
    return [...(block === firstBlockOf(sector) ? [`+Sector: ${sector}`] : []), writeHex(bytes, "--")];
  });
  return encodeLines([...lines, ...noteLines(note), ""]);
}

function openSection(source: Source, heading: Line, earlier: readonly Section[]): Section {
  const sector = Number(SECTOR_NUMBER.exec(heading.text)?.[1]);
  if (!(sector < MAX_SECTORS)) {
    throw source.malformed(`expected "+Sector:" and a number from 0 to ${MAX_SECTORS - 1}.`, heading.number);
  }
  const twin = earlier.find((section) => section.sector === sector);
  if (!twin) return { sector, heading, blocks: [] };
  throw source.malformed(
    `sector ${sector} is already given on line ${twin.heading.number}. If these are several dumps, split the file.`,
    heading.number,
  );
}
