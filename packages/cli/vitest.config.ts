import { defineConfig } from "vitest/config";

// Each test starts Node at least once, which takes a while on a small board.
export default defineConfig({ test: { testTimeout: 60_000 } });
