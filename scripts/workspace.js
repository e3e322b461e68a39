import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

export const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));

const unordered = readdirSync(join(ROOT, "packages")).map((folder) => {
  const path = join(ROOT, "packages", folder);
  return { folder, path, manifest: readJson(path, "package.json") };
});

/** The packages that this one needs, however indirectly. */
export function dependenciesOf({ manifest }) {
  const direct = unordered.filter((other) => other.manifest.name in (manifest.dependencies ?? {}));
  return [...new Set(direct.flatMap((other) => [...dependenciesOf(other), other]))];
}

/** Each after those that it needs. */
export const PACKAGES = [...new Set(unordered.flatMap((each) => [...dependenciesOf(each), each]))];

/** The entry points that users may rely on, each with its file of declarations. */
export function publicEntryPoints({ path, manifest }) {
  return Object.entries(manifest.bin ? {} : manifest.exports)
    .filter(([subpath]) => subpath !== "./internal")
    .map(([subpath, { types }]) => ({ module: join(manifest.name, subpath), file: join(path, types) }));
}

/** Runs a program to its end, and returns what it has printed. A failure shows that too. */
export function run(cwd, command, parameters, env = {}) {
  try {
    return execFileSync(command, parameters, {
      cwd,
      env: { ...process.env, ...env },
      encoding: "utf8",
      stdio: "pipe",
    });
  } catch (error) {
    throw new Error(`${command} ${parameters.join(" ")} failed in ${cwd}:\n${error.stdout}${error.stderr}`);
  }
}

/** A folder outside the checkout, which goes when the process ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "acr122l-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Packs a package as it would be published, and returns the file. */
export function pack({ path, manifest }, folder) {
  run(path, "pnpm", ["pack", "--pack-destination", folder]);
  return join(folder, `${manifest.name.replace("@", "").replace("/", "-")}-${manifest.version}.tgz`);
}

export function conclude(problems, success) {
  console.log(problems.length === 0 ? success : problems.join("\n"));
  process.exitCode = problems.length === 0 ? 0 : 1;
}
