// Checks the readers against a folder of real files: npx tsx scripts/check-samples.js FOLDER
// The folder has expected.json, the contact files that it names under contacts/, and dexie-unrelated-app.json.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readAppExport } from '../src/formats/app-export.js';
import { readContactFile } from '../src/formats/contact-file.js';
import { deriveKey, findKey } from '../src/formats/derivation.js';
import { decodeJwt, verifyJwt } from '../src/formats/jwt.js';
import { parseMnemonic } from '../src/formats/mnemonic.js';

const folder = process.argv[2];
if (!folder) {
  console.error('usage: npx tsx scripts/check-samples.js FOLDER');
  process.exit(2);
}
const read = (...path) => readFileSync(join(folder, ...path));
const expected = JSON.parse(read('expected.json'));
const options = { now: new Date(), maxContacts: 200_000 };

function check(title, assertion) {
  try {
    assertion();
    console.log(`ok      ${title}`);
  } catch (error) {
    console.log(`FAILED  ${title}: ${error.message}`);
    process.exitCode = 1;
  }
}

for (const [file, { count, name, values }] of Object.entries(expected.contacts)) {
  check(file, () => {
    const { rows, errors } = readContactFile(read('contacts', file), options);
    assert.deepEqual(errors, []);
    assert.equal(rows.length, count);
    const named = rows.find(({ contact }) => contact.name === name);
    assert.ok(named, `nobody is named ${name}`);
    const found = (named.contact.contactMethods ?? []).map(({ value }) => value);
    for (const value of values) assert.ok(found.includes(value), `${name} lacks ${value}`);
  });
}

for (const { mnemonic, derivationPath, did } of expected.identities) {
  check(did, () => {
    assert.equal(deriveKey(parseMnemonic(mnemonic), derivationPath).did, did);
    assert.equal(findKey(parseMnemonic(mnemonic), did)?.derivationPath, derivationPath);
  });
}

expected.jwts.forEach(({ jwt, alg, signatureValid, expired }, index) => {
  check(`JWT ${index + 1} (${alg})`, () => {
    if (!signatureValid) return assert.throws(() => verifyJwt(jwt, options), /signature/);
    if (expired) assert.throws(() => verifyJwt(jwt, options), /expired/);
    verifyJwt(jwt, expired ? { now: new Date(decodeJwt(jwt).payload.iat * 1000) } : options);
  });
});

check('dexie-unrelated-app.json', () => {
  for (const reader of [readAppExport, readContactFile]) {
    assert.throws(() => reader(read('dexie-unrelated-app.json'), options), { code: 'invalid_file', message: /tables/ });
  }
});
