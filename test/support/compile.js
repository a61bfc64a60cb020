// Compiles src/ into .compiled/, from which the tests, and the threads and processes that they start, load Keyloft.
// Loading the TypeScript itself takes each of them seconds, and compiling it once takes a fraction of one.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { inProject } from './documents.js';

const SOURCE = inProject('src');
/** It lies beside src/, so that the code finds package.json and the migrations by the same paths. */
const COMPILED = inProject('.compiled');

const filesIn = (directory) => readdirSync(directory, { recursive: true }).map((name) => join(directory, name));

async function outputsOf(ending, options) {
  const { outputFiles } = await build({
    entryPoints: filesIn(SOURCE).filter((path) => path.endsWith(ending)),
    outbase: SOURCE,
    outdir: COMPILED,
    platform: 'node',
    target: 'node20.19',
    sourcemap: true,
    sourcesContent: false,
    write: false,
    ...options,
  });
  return outputFiles;
}

async function compile() {
  const outputs = [
    ...(await outputsOf('.ts', { format: 'esm' })),
    ...(await outputsOf('.cts', { format: 'cjs', outExtension: { '.js': '.cjs' } })),
  ];
  for (const { path, text } of outputs) {
    if (existsSync(path) && readFileSync(path, 'utf8') === text) continue;
    // Another run may be loading this file, and must not find half of it.
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(`${path}.${process.pid}`, text);
    renameSync(`${path}.${process.pid}`, path);
  }
  const current = new Set(outputs.map(({ path }) => path));
  for (const path of filesIn(COMPILED))
    if (/\.(c?js|map)$/.test(path) && !current.has(path)) rmSync(path, { force: true });
}

/** Vitest calls this before a run. */
export async function setup(project) {
  await compile();
  project.onTestsRerun(compile);
}

/** Leads a test's import of a file in src/ to its compiled form. */
export const fromCompiled = {
  name: 'from-compiled',
  enforce: 'pre',
  resolveId(specifier, importer) {
    if (!importer || !specifier.startsWith('.')) return;
    const path = join(dirname(importer), specifier);
    if (path.startsWith(join(SOURCE, '/'))) return COMPILED + path.slice(SOURCE.length).replace(/ts$/, 'js');
  },
};
