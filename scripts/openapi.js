// Writes docs/openapi.json and the client's types from the routes. With --check, says whether they are current.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { parseArgs } from 'node:util';
import openapiTypescript, { astToString } from 'openapi-typescript';
import ts from 'typescript';
import { openCore } from '../src/library/core.js';
import { buildApp } from '../src/server/app.js';
import { configOf } from '../src/config.js';

async function servedDocument() {
  const dataDir = mkdtempSync(join(tmpdir(), 'keyloft-openapi-'));
  // The operator's routes exist only when there is a token for them.
  const core = await openCore(configOf({ dataDir, adminTokenSha256: '0'.repeat(64), logLevel: 'silent' }), {});
  try {
    const app = await buildApp(core);
    return (await app.inject('/openapi.json')).json();
  } finally {
    await core.close();
    rmSync(dataDir, { recursive: true });
  }
}

async function typesOf(document) {
  const nodes = await openapiTypescript(structuredClone(document), {
    // A request may leave out a field that has a default.
    defaultNonNullable: false,
    transform: ({ format }) => (format === 'binary' ? ts.factory.createTypeReferenceNode('Blob') : undefined),
  });
  return `// Written by \`npm run openapi\` from the OpenAPI document. Do not edit.\n${astToString(nodes)}`;
}

const { values } = parseArgs({ options: { check: { type: 'boolean' } } });
const document = await servedDocument();
const files = {
  'docs/openapi.json': `${JSON.stringify(document, null, 2)}\n`,
  'src/integrations/client/generated.ts': await typesOf(document),
};

for (const [name, text] of Object.entries(files)) {
  const path = join(import.meta.dirname, '..', name);
  if (!values.check) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  } else if (!existsSync(path) || readFileSync(path, 'utf8') !== text) {
    console.error(`${name} does not match the routes; run \`npm run openapi\` and commit it`);
    process.exitCode = 1;
  }
}
