// Fails if files of src/ or console/ import each other in a circle. An import of types counts, which is why this is no
// rule of ESLint or Knip: theirs pass over those.
import { parseCircular, parseDependencyTree } from 'dpdm';

const tree = await parseDependencyTree(['src/**/*.{ts,cts}', 'console/**/*.{ts,tsx}'], { js: ['.ts', '.tsx', '.cts'] });

for (const [path, imports] of Object.entries(tree))
  for (const { id, request } of imports ?? [])
    if (!id && request.startsWith('.')) throw new Error(`${path} imports ${request}, which was not found`);

for (const circle of parseCircular(tree)) {
  console.error(`These import each other: ${[...circle, circle[0]].join(' → ')}`);
  process.exitCode = 1;
}
