// What `npm run lint` takes for used. Knip finds the package's entry points and the tests by itself.
export default {
  entry: [
    'src/engine/worker.ts',
    'console/{src/app/main.tsx,worker/service-worker.ts,vite.config.js}',
    '{bench,examples,scripts}/*.{js,cjs}',
    // These are found by their names, as a program runs.
    'bench/support/{bare-server,listeners,steady-load}.js',
    'scripts/samples/*.js',
    'test/support/legs/*.js',
  ],
  ignore: ['test/fixtures/**', 'src/integrations/client/generated.ts'],
  paths: { 'keyloft/client': ['src/integrations/client/index.ts'] },
  // A worker thread finds a job by the name that it is exported under.
  compilers: { ts: (text) => text.replace(/^export const \w+ = defineJob\b/gm, '/** @public */ $&') },
  ignoreDependencies: [
    // A style sheet names the font.
    '@fontsource-variable/inter',
    // This holds Fastify's own dependency at its last release for Node 20.
    'light-my-request',
    // One is loaded late, by `require`. A fixture runs the others.
    ...['bcrypt-pbkdf', '@fastify/cookie', '@fastify/session'],
  ],
  // Tests run the system's programs, and each plugin is exported both by name and as the default.
  exclude: ['binaries', 'duplicates'],
};
