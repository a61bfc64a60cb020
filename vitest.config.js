import { defineConfig } from 'vitest/config';

const timeouts = { testTimeout: 120_000, hookTimeout: 120_000 };
const ending = (...kinds) => kinds.map((kind) => `test/**/*.${kind}.test.js`);

export default defineConfig({
  test: {
    projects: [
      // Needs nothing but Node.
      { test: { ...timeouts, name: 'disk', include: ['test/**/*.test.js'], exclude: ending('pg', 'system') } },
      // The same tests on the PostgreSQL store, and those that only it has. Needs PostgreSQL's programs.
      {
        test: {
          ...timeouts,
          name: 'postgres',
          include: ['test/**/*.test.js'],
          exclude: ending('disk', 'system'),
          globalSetup: 'test/support/postgres-setup.js',
        },
      },
      // Needs other programs, which .ci/run installs.
      { test: { ...timeouts, name: 'system', include: ending('system') } },
    ],
  },
});
