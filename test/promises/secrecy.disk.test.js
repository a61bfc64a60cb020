// P1: nothing that a real server process writes holds a password, token, key, mnemonic, value or name.
import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, watch } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { sha256Hex } from '../../src/core/crypto/secrets.js';
import { copyDisk, readDisks } from '../support/disk-reader.js';
import { MARK, marked, placesHolding } from '../support/markers.js';
import { operationsOf, pathFor } from '../support/operations.js';
import { newPlace } from '../support/places.js';
import { CHEAP_VARIABLES, serveInProcess } from '../support/process.js';
import { send, takeTour } from '../support/tour.js';
import { exchange, headOf } from '../support/wire.js';

const ADMIN_TOKEN = marked('admin');

/** Notes every name that appears in these directories, however briefly, and reads what changed when `look` is called. */
function recordFiles(directories) {
  const [seen, latest, changed] = [[], new Map(), new Set()];
  for (const directory of directories) {
    const watcher = watch(directory, (_event, name) => changed.add(join(directory, name)));
    onTestFinished(() => watcher.close());
  }
  function look() {
    for (const path of changed) {
      const [before, bytes] = [latest.get(path), contentsOf(path)];
      latest.set(path, bytes);
      // The pieces overlap, so that no secret falls between two.
      for (let at = 0; at === 0 || at < bytes.length; at += 16_384) {
        const [old, piece] = [before, bytes].map((version) => version?.subarray(at, at + 16_384 + 512));
        if (!old?.equals(piece)) seen.push([path, Buffer.from(piece)]);
      }
    }
    changed.clear();
  }
  return { seen, look };
}

function contentsOf(path) {
  try {
    return readFileSync(path);
  } catch (error) {
    if (['ENOENT', 'EISDIR'].includes(error.code)) return Buffer.alloc(0);
    throw error;
  }
}

/** Sends marked nonsense to every operation, in every part of a request. Returns the statuses. */
async function blunder(url, { ada, ids }) {
  const { token, username } = ada;
  const statuses = new Set();
  const attempt = async (request) => statuses.add((await send(url, { token, ...request })).status);
  const json = { 'content-type': 'application/json' };
  for (const operation of operationsOf((await send(url, { method: 'GET', path: '/openapi.json' })).body)) {
    const { method, requestBody } = operation;
    const path = pathFor(operation, MARK, ids);
    await attempt({ method, path: `${path}?${MARK}=${MARK}`, headers: { cookie: MARK, 'if-match': MARK } });
    await attempt({ method, path, token: `kl_${MARK.padEnd(64, 'A')}` });
    if (!requestBody) continue;
    const fields = Object.keys(requestBody.content['application/json']?.schema.properties ?? {});
    await attempt({ method, path, body: Object.fromEntries(fields.map((name) => [name, marked(name)])) });
    await attempt({ method, path, body: Buffer.from(`{"${MARK}": ${MARK}`), headers: json });
  }
  const post = (path, body) => attempt({ method: 'POST', path, body });
  await post('/v1/sessions', { username, password: marked('wrong') });
  await post('/v1/account/rotate', { password: marked('wrong') });
  // The library that checks a mnemonic quotes the word that it does not know.
  await post('/v1/identities', { mnemonic: `${'abandon '.repeat(11)}${MARK}` });
  await post('/v1/sessions', { username, password: MARK.repeat(100_000) });
  await attempt({ method: 'GET', path: `/${MARK}/%${MARK}` });
  await attempt({ method: 'GET', path: `/docs/${MARK}` });
  await attempt({ method: 'DELETE', path: `/v1/admin/accounts/${username}/sessions`, token: ADMIN_TOKEN });
  for (const text of [`${MARK} /${MARK}\r\n\r\n`, headOf(`GET /${MARK}`, MARK, { 'content-length': MARK })]) {
    statuses.add((await exchange(url, text)).status);
  }
  return [...statuses];
}

test('after a tour of the API and its refusals, no secret is in any name, file, journal, temporary file or log', async () => {
  const { root, dataDir, remove } = await newPlace();
  onTestFinished(remove);
  const temporary = join(root, 'tmp');
  mkdirSync(temporary);
  const variables = {
    KEYLOFT_LOG_LEVEL: 'trace',
    KEYLOFT_ADMIN_TOKEN_SHA256: sha256Hex(ADMIN_TOKEN),
    TMPDIR: temporary,
  };
  const server = await serveInProcess({ ...CHEAP_VARIABLES, ...variables, SQLITE_TMPDIR: temporary }, { cwd: root });
  onTestFinished(() => server.stop('SIGKILL'));
  const parts = readdirSync(dataDir, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  const { seen, look } = recordFiles([root, temporary, dataDir, ...parts.map(({ name }) => join(dataDir, name))]);

  const tour = await takeTour((request) => send(server.url, request).finally(look));
  const statuses = await blunder(server.url, tour);
  look();
  const served = [];
  for (const path of ['/metrics', '/v1/admin/snapshot']) {
    const { status, bytes } = await send(server.url, { method: 'GET', path, token: ADMIN_TOKEN });
    expect(status).toBe(200);
    served.push([path, bytes]);
  }
  const { stdout, stderr } = await server.stop();

  // What the server never hands out, its owner's password finds.
  const owner = await readDisks({ passwords: [tour.ada.password] }, [dataDir]);
  const inner = owner.databases.flatMap(({ key, tables: { box, files = [] } }) => [
    key,
    ...files.map(({ blob_key }) => blob_key),
    ...(box[0].sharing_identity ? [box[0].sharing_identity] : []),
  ]);
  const written = [...seen, ...copyDisk(dataDir), ...served, ['stdout', stdout], ['stderr', stderr]];
  expect(placesHolding([...tour.secrets, ...inner], written)).toEqual([]);
  const paths = [...new Set(written.map(([path]) => path))];
  expect(paths.filter((path) => path.startsWith(temporary))).toEqual([]);

  // Controls: the secrets are there for whoever has the password, and the search saw what it should.
  expect([owner.sees(marked('long value')), owner.sees(marked('bytes')), inner.length > 5]).toEqual([true, true, true]);
  expect(statuses).toEqual(expect.arrayContaining([400, 401, 403, 404, 413]));
  expect(statuses.filter((status) => status >= 500)).toEqual([]);
  expect(paths.filter((path) => /users.*-wal$/.test(path)).length).toBeGreaterThan(5);
  expect(placesHolding([tour.ada.accountId], written)).toContain('catalog.db');
  expect(placesHolding(['/v1/keys/:name'], written)).toEqual(['/metrics', 'stdout']);
}, 300_000);

test('the search finds a secret as text, hex or base64, at any offset, and in a name', () => {
  const key = randomBytes(32);
  for (const secret of [MARK, key]) {
    const places = ['', 'a', 'ab'].flatMap((before) => {
      const bytes = Buffer.concat([before, secret, 'z'].map((part) => Buffer.from(part)));
      const spellings = [bytes, ...['hex', 'base64', 'base64url'].map((encoding) => bytes.toString(encoding))];
      return spellings.map((spelling, n) => [`${before} ${n}`, spelling]);
    });
    expect(placesHolding([secret], places)).toHaveLength(12);
  }
  expect(
    placesHolding(
      [MARK, key],
      [
        [MARK.toUpperCase(), ''],
        ['clean', randomBytes(9999)],
      ],
    ),
  ).toEqual([MARK.toUpperCase()]);
});
