// Joins a package's modules into one file for each entry point. Loading some 300 small files would take
// several times as long as `usb` itself does. The code stays readable; tsc writes the declarations.
import { existsSync, readFileSync } from "node:fs";

const { exports: entryPoints, bin } = JSON.parse(readFileSync("package.json", "utf8"));
const names = bin
  ? ["main"]
  : Object.values(entryPoints)
      .map((entry) => entry.default.slice("./dist/".length, -".js".length))
      .filter((name) => name !== "internal");
const BUILT_APART = ["src/internal.ts", "src/libusb/worker.ts", "src/libusb/usb-process.ts"];
// What a package takes from another's internal entry point is copied into it. It then has no more files to load,
// and does not break when a later version of the other package changes that entry point.
const IS_BUNDLED = /^[./]|^@acr122l\/[^/]+\/internal$/;

const shared = {
  platform: "node",
  external: (specifier, importer) => importer !== undefined && !IS_BUNDLED.test(specifier),
};
const output = { dir: "dist", comments: false, minifyInternalExports: false };

export default [
  {
    ...shared,
    input: Object.fromEntries(names.map((name) => [name, `src/${name}.ts`])),
    output: {
      ...output,
      cleanDir: true,
      chunkFileNames: "[name].js",
      codeSplitting: { groups: [{ name: "shared", minShareCount: 2 }] },
    },
  },
  // Apart, so that what they have in common with the package does not become one more file for everybody to load.
  ...BUILT_APART.filter(existsSync).map((input) => ({ ...shared, input, output })),
];
