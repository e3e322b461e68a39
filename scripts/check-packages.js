// Checks each package as it would be published.
import assert from "node:assert/strict";
import { conclude, PACKAGES, pack, ROOT, run, scratchFolder } from "./workspace.js";

const INTERNAL_IMPORT = /"@acr122l\/[^/"]+\/internal"/;
const scratch = scratchFolder();
for (const each of PACKAGES) {
  const { name, bin, keywords, engines, license, sideEffects } = each.manifest;
  const tarball = pack(each, scratch);
  const files = run(ROOT, "tar", ["--list", "--file", tarball]).split("\n");
  assert.ok(
    keywords?.length && engines?.node && license && sideEffects !== undefined,
    `${name} lacks a field`,
  );
  for (const file of ["LICENSE", "README.md"])
    assert.ok(files.includes(`package/${file}`), `${name} lacks its ${file}`);
  const code = run(ROOT, "tar", ["--extract", "--to-stdout", "--file", tarball, "--wildcards", "*.js"]);
  assert.ok(
    !INTERNAL_IMPORT.test(code),
    `${name} loads an internal entry point, which a later version may change`,
  );
  run(ROOT, "publint", ["run", "--strict", tarball]);
  // The command has no types to be wrong.
  if (!bin) run(ROOT, "attw", [tarball, "--profile", "esm-only", "--no-definitely-typed"]);
}
conclude([], `publint and attw pass on ${PACKAGES.length} packages.`);
