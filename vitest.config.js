import { defineConfig } from 'vitest/config';

const timeouts = { testTimeout: 120_000, hookTimeout: 120_000 };
const ending = (...kinds) => kinds.map((kind) => `test/**/*.${kind}.test.js`);

export default defineConfig({
  test: {
    projects: [
      // Needs nothing but Node.
      { test: { ...timeouts, name: 'disk', include: ['test/**/*.test.js'], exclude: ending('pg', 'system') } },
      // Needs other programs, which .ci/run installs.
      { test: { ...timeouts, name: 'system', include: ending('system') } },
    ],
  },
});
