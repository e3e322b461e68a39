// Holds each package to its layer, and its package.json to what it really imports. No files may import one another
// in a circle, not even for types.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import ts from "typescript";
import { circlesIn } from "./import-graph.js";
import { conclude, PACKAGES, ROOT, readJson } from "./workspace.js";

const DRIVERS = ["core", "ccid-transport", "acr122l-protocol", "pn532", "nfc-tags", "mifare", "lcd-font"];
const MAY_IMPORT = {
  core: [],
  "ccid-transport": ["core"],
  "acr122l-protocol": ["core"],
  pn532: ["core"],
  "nfc-tags": ["core"],
  mifare: ["core", "nfc-tags"],
  "lcd-font": ["core"],
  acr122l: DRIVERS,
  // Not the driver's encoders: a shared mistake would pass every test.
  simulator: ["core", "lcd-font"],
  cli: [...DRIVERS, "acr122l", "simulator"],
};
const FEATURES = ["cards", "chip", "display", "peripherals", "sams"];
/** Inside acr122l, the other folders that each folder may import. Its top-level files are the public face, and may import all. */
const FOLDER_MAY_IMPORT = {
  ...Object.fromEntries(FEATURES.map((folder) => [folder, [...FEATURES, "transport", "common"]])),
  connection: ["trace", "transport", "common"],
  trace: ["common"],
  transport: ["common"],
  common: [],
};
const WITHOUT_IO = ["core", "acr122l-protocol", "pn532", "nfc-tags", "mifare", "lcd-font"];
const HARMLESS_BUILT_INS = ["node:buffer", "node:crypto", "node:async_hooks"];

function problemWith(specifier, file, text, { folder, path, manifest }) {
  const folderOf = (each) => dirname(relative(join(path, "src"), each)).split(sep)[0];
  const from = folder === "acr122l" ? folderOf(file) : ".";
  if (specifier.startsWith(".")) {
    const to = folderOf(resolve(dirname(file), specifier));
    if (to === "..") return "lies outside the package";
    return [".", to].includes(from) || FOLDER_MAY_IMPORT[from]?.includes(to)
      ? undefined
      : `is not below ${from}/`;
  }
  if (FEATURES.includes(from) && packageOf(specifier) === "@acr122l/ccid-transport")
    return "has to be reached through transport/";
  if (specifier.startsWith("node:")) {
    return WITHOUT_IO.includes(folder) && !HARMLESS_BUILT_INS.includes(specifier)
      ? "is I/O, in a package that has none"
      : undefined;
  }
  const name = packageOf(specifier);
  const sibling = PACKAGES.find((other) => other.manifest.name === name);
  if (sibling && !MAY_IMPORT[folder]?.includes(sibling.folder)) return "is not below this package";
  if (!(name in (manifest.dependencies ?? {}))) return "is not among the dependencies";
  if (name !== "usb") return undefined;
  if (!file.includes("ccid-transport/src/libusb/")) return "belongs in ccid-transport's libusb folder";
  const isLoadedHere = /^import (?!type )[^;]*"usb";|\("usb"\)/m.test(text);
  return isLoadedHere && !file.endsWith("load-usb.ts") ? "has to be loaded by loadUsb()" : undefined;
}

/** TypeScript's scanner does not see what `createRequire` loads. */
function specifiersIn(text) {
  const required = [...text.matchAll(/createRequire\([^)]*\)\("([^".][^"]*)"\)/g)].map(([, name]) => name);
  return [...ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName), ...required];
}

const packageOf = (specifier) => /^(@[^/]+\/)?[^/]+/.exec(specifier)[0];

const problems = [];
const thirdParty = {};
const imports = new Map();
for (const each of PACKAGES) {
  const unused = new Set(Object.keys(each.manifest.dependencies ?? {}));
  for (const name of unused) {
    if (!each.manifest.dependencies[name].startsWith("workspace:"))
      thirdParty[name] = each.manifest.dependencies[name];
  }
  for (const name of readdirSync(join(each.path, "src"), { recursive: true }).filter((name) =>
    name.endsWith(".ts"),
  )) {
    const file = join(each.path, "src", name);
    const text = readFileSync(file, "utf8");
    const specifiers = specifiersIn(text);
    const ownFiles = specifiers.filter((specifier) => specifier.startsWith("."));
    imports.set(
      file,
      ownFiles.map((specifier) => resolve(dirname(file), specifier.replace(/\.js$/, ".ts"))),
    );
    for (const specifier of specifiers) {
      unused.delete(packageOf(specifier));
      const problem = problemWith(specifier, file, text, each);
      if (problem) problems.push(`${relative(ROOT, file)}: "${specifier}" ${problem}.`);
    }
  }
  for (const name of unused) problems.push(`${each.manifest.name} does not use its dependency ${name}.`);
}

for (const circle of circlesIn(imports))
  problems.push(`These files import one another: ${circle.map((file) => relative(ROOT, file)).join(" → ")}.`);

// An install from git has only the root's dependencies.
const { dependencies } = readJson(ROOT, "package.json");
for (const name of new Set([...Object.keys(thirdParty), ...Object.keys(dependencies)])) {
  if (dependencies[name] !== thirdParty[name])
    problems.push(`The root's dependency on ${name} should be ${thirdParty[name] ?? "dropped"}.`);
}
conclude(problems, `The imports of ${PACKAGES.length} packages keep to their layers, and form no circle.`);
