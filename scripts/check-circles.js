// Fails if files of src/ or console/ import each other in a circle. An import of types counts, which is why this is no
// rule of ESLint or Knip: theirs pass over those.
import { parseCircular, parseDependencyTree } from 'dpdm';

/** The one circle that is allowed. These count as a single file, so no other can join them unnoticed. */
const KNOWN = ['blob-rows', 'box', 'box-queue', 'boxes', 'locked-box', 'rotation', 'runtime'].map(
  (name) => `src/boxes/${name}.ts`,
);
const nodeOf = (path) => (KNOWN.includes(path) ? 'the circle in src/boxes/' : path);

const tree = await parseDependencyTree(['src/**/*.{ts,cts}', 'console/**/*.{ts,tsx}'], { js: ['.ts', '.tsx', '.cts'] });

const merged = {};
for (const [path, imports] of Object.entries(tree)) {
  for (const { id, request } of imports ?? []) {
    if (!id && request.startsWith('.')) throw new Error(`${path} imports ${request}, which was not found`);
    if (id && nodeOf(id) !== nodeOf(path)) (merged[nodeOf(path)] ??= []).push({ id: nodeOf(id) });
  }
}

for (const circle of parseCircular(merged)) {
  console.error(`These import each other: ${[...circle, circle[0]].join(' → ')}`);
  process.exitCode = 1;
}
