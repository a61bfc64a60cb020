import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { defineConfig } from 'vite';

const at = (path) => fileURLToPath(new URL(path, import.meta.url));

/** The server sends these copies to browsers that take gzip, so it compresses nothing itself. */
const compress = {
  name: 'compress',
  writeBundle({ dir }, bundle) {
    for (const name of Object.keys(bundle).filter((name) => /\.(js|css)$/.test(name)))
      writeFileSync(join(dir, `${name}.gz`), gzipSync(readFileSync(join(dir, name))));
  },
};

/** Vite lists the licences of the scripts that it bundles, but not that of a font. */
const fontLicence = {
  name: 'font-licence',
  generateBundle() {
    const source = readFileSync(at('../node_modules/@fontsource-variable/inter/LICENSE'));
    this.emitFile({ type: 'asset', fileName: 'licenses-font.txt', source });
  },
};

/** Every view, so that each opens at a party without a network. That leaves out only the dictionaries that score a password. */
const WORKS_OFFLINE = /console\/(index\.html|src\/)/;

/** Tells the service worker which build it belongs to, and which files a party needs without a network. */
const offlineFiles = {
  name: 'offline-files',
  generateBundle: {
    order: 'post',
    handler(_options, bundle) {
      const files = new Set(['icon.svg', ...Object.keys(bundle).filter((name) => name.endsWith('.woff2'))]);
      function add({ fileName, imports, viteMetadata }) {
        if (files.has(fileName)) return;
        for (const name of [fileName, ...viteMetadata.importedCss]) files.add(name);
        for (const name of imports) add(bundle[name]);
      }
      for (const chunk of Object.values(bundle)) if (chunk.moduleIds?.some((id) => WORKS_OFFLINE.test(id))) add(chunk);
      // The files' names hold hashes of their contents.
      const contents = [Object.keys(bundle).sort(), bundle['index.html'].source].join();
      const id = createHash('sha256').update(contents).digest('hex').slice(0, 16);
      const worker = bundle['service-worker.js'];
      worker.code = `const BUILD = ${JSON.stringify({ id, offlineFiles: [...files].sort() })};\n${worker.code}`;
    },
  },
};

export default defineConfig({
  // Every address is relative, so the same files work under any prefix.
  base: './',
  logLevel: 'warn',
  plugins: [compress, fontLicence, offlineFiles],
  resolve: { alias: { 'keyloft/client': at('../src/integrations/client/index.ts') } },
  build: {
    outDir: '../dist/console',
    emptyOutDir: true,
    assetsInlineLimit: 0,
    reportCompressedSize: false,
    license: { fileName: 'licenses.md' },
    // The largest chunk is the dictionary that scores a new password, which loads only when one is typed.
    chunkSizeWarningLimit: 1000,
    rolldownOptions: {
      input: { index: at('index.html'), 'service-worker': at('worker/service-worker.ts') },
      output: { entryFileNames: ({ name }) => (name === 'index' ? 'assets/[name]-[hash].js' : '[name].js') },
      onwarn: (warning, warn) => warning.code === 'MODULE_LEVEL_DIRECTIVE' || warn(warning),
    },
  },
});
