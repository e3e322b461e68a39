// Writes each package's api.txt, so that a change to what users can rely on shows in review. --check only compares.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import ts from "typescript";
import { conclude, PACKAGES, publicEntryPoints, ROOT } from "./workspace.js";

const printer = ts.createPrinter({ removeComments: true });
const libraries = PACKAGES.filter(({ manifest }) => !manifest.bin);
const program = ts.createProgram(
  libraries.flatMap(publicEntryPoints).map(({ file }) => file),
  { module: ts.ModuleKind.NodeNext },
);
const checker = program.getTypeChecker();

function describe(exported, own) {
  const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
  const file = symbol.declarations[0].getSourceFile();
  const home = libraries.find(({ path }) => file.fileName.startsWith(`${path}/`));
  if (home !== own) return `${exported.name}, from ${home.manifest.name}`;
  return symbol.declarations
    .map((declaration) => printer.printNode(ts.EmitHint.Unspecified, declaration, file))
    .join("\n")
    .replace(/^export (declare )?/gm, "")
    .replace(/^ *#private;\n/m, "");
}

function listingOf(own) {
  const sections = publicEntryPoints(own).map(({ module, file }) => {
    const exports = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
    const texts = exports
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .map((exported) => describe(exported, own));
    return [`// ${module}`, ...texts].join("\n");
  });
  return `${sections.join("\n\n")}\n`;
}

const problems = [];
for (const library of libraries) {
  const file = join(library.path, "api.txt");
  const listing = listingOf(library);
  if (!process.argv.includes("--check")) writeFileSync(file, listing);
  else if (!existsSync(file) || readFileSync(file, "utf8") !== listing) {
    problems.push(
      `${relative(ROOT, file)} is out of date. Run api:update, and see that nothing is taken from users.`,
    );
  }
}
conclude(problems, `The API listings of ${libraries.length} packages are up to date.`);
