import { existsSync } from "node:fs";
import type { Command } from "commander";
import { inputFile, outputFile } from "../arguments.js";
import type { GlobalOptions } from "../context.js";
import { UsageError } from "../errors.js";
import { isSameFile } from "./same-file.js";

/** A file on the command line. `place` is its option, or the name of its argument. */
export interface NamedFile {
  readonly place: string;
  readonly path: string;
}

/**
 * Refuses a command line on which one result would replace another, or, without `--force`, a file that the
 * command reads. It finds the files by their parsers, `inputFile` and `outputFile`, so no command has to ask for it.
 *
 * @param commands - The command that is about to run, and the program if its options apply.
 * @param moreInputs - Files that are named within the value of an option.
 */
export function requireSeparateFiles(
  commands: readonly Command[],
  moreInputs: readonly NamedFile[] = [],
): void {
  const outputs = commands.flatMap((command) => filesOf(command, outputFile));
  const inputs = [...commands.flatMap((command) => filesOf(command, inputFile)), ...moreInputs];
  const { card }: GlobalOptions = Object.assign({}, ...commands.map((command) => command.opts()));
  const isForced = commands.some((command) => command.optsWithGlobals<GlobalOptions>().force);
  if (card !== undefined) inputs.push({ place: "--card", path: card });

  for (const [at, { place, path }] of outputs.entries()) {
    if (outputs.slice(0, at).some((earlier) => isSameFile(path, earlier.path)))
      throw new UsageError(`${path} is named for two outputs. Give each its own file.`);
    // That is how a simulated card keeps its changes.
    if (place === "--save-card" && card !== undefined && isSameFile(path, card)) continue;
    const lost = inputs.find((input) => existsSync(input.path) && isSameFile(path, input.path));
    // A trace is written while the command runs. Any other output takes the file's place at the end.
    const mayBeForced = place !== "--trace";
    if (!lost || (mayBeForced && isForced)) continue;
    throw new UsageError(
      `${place} would overwrite the file of ${lost.place}. Give it another${mayBeForced ? ", or add --force" : ""}.`,
    );
  }
}

function filesOf(command: Command, parser: unknown): NamedFile[] {
  const options = command.options
    .filter(({ parseArg }) => parseArg === parser)
    .map((option) => ({ place: `${option.long}`, path: command.getOptionValue(option.attributeName()) }));
  const operands = command.registeredArguments.flatMap((argument, at) =>
    argument.parseArg === parser ? [{ place: `<${argument.name()}>`, path: command.processedArgs[at] }] : [],
  );
  return [...options, ...operands].filter(({ path }) => path !== undefined);
}
