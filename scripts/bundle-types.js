// Replaces the declarations in dist/, which describe every internal module too, with those that an entry point reaches.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, isAbsolute, join, relative } from 'node:path';
import { rollup } from 'rollup';
import { dts } from 'rollup-plugin-dts';

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
// The .d.cts files import only each other, and stay as they are.
const entries = Object.values(exports).flatMap(({ types }) => (types?.endsWith('.d.ts') ? types : []));

const bundle = await rollup({
  input: Object.fromEntries(entries.map((path) => [relative('dist', path).replace(/\.d\.ts$/, ''), path])),
  external: (id) => !id.startsWith('.') && !isAbsolute(id),
  treeshake: { moduleSideEffects: false },
  // Without this, a checkout below any node_modules would count as somebody else's package.
  plugins: [dts({ respectExternal: true })],
});
const { output } = await bundle.generate({
  entryFileNames: '[name].d.ts',
  chunkFileNames: 'types/[hash].d.ts',
  hoistTransitiveImports: false,
  minifyInternalExports: false,
});

for (const name of readdirSync('dist', { recursive: true })) if (name.endsWith('.d.ts')) rmSync(join('dist', name));
for (const { fileName, code } of output) {
  mkdirSync(dirname(join('dist', fileName)), { recursive: true });
  // The bundler forgets that this class is exported as a type alone.
  writeFileSync(
    join('dist', fileName),
    code.replace(/^(export \{[^}]*?)\bSession\b(?![^\n]* from )/m, '$1type Session'),
  );
}
