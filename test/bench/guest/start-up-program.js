// Usage: node start-up-program.js acr122l|usb [require]. It imports nothing else, so that nothing is loaded beforehand.
const start = performance.now();
const [, , name, way] = process.argv;
const { openReader } = way
  ? process.getBuiltinModule("node:module").createRequire(import.meta.url)(name)
  : await import(name);
const reader = await openReader?.();
const end = performance.now();
const resident = process.memoryUsage.rss() / 1e6;
console.log(
  JSON.stringify({
    "from the import, ms": end - start,
    "from Node's start, ms": end,
    "resident MB": resident,
  }),
);
await reader?.close();
