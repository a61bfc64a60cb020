// What a reader of PostgreSQL's machine and of the nodes' disks finds.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { NEW_PASSWORD, ok, PASSWORD } from '../support/client.js';
import { copyDisk } from '../support/disk-reader.js';
import { startKeyloft } from '../support/keyloft.js';
import { newDiskPlace } from '../support/places.js';
import { runSql, startPostgres } from '../support/postgres.js';

const CONTROL = 'canary-in-the-clear';

/** As it is, and as a dump, a log or a column of text could spell it. */
function spellingsOf(secret) {
  const bytes = Buffer.from(secret);
  const inBase64 = [0, 1, 2].map((skip) => bytes.subarray(skip).toString('base64').slice(0, -4));
  return [bytes, bytes.toString('hex'), ...inBase64];
}

function found(secrets, files) {
  return secrets.filter((secret) => spellingsOf(secret).some((text) => files.some((file) => file.includes(text))));
}

/** Stores one of everything, through two nodes. Returns all that must stay secret. */
async function useEverything(first, second) {
  const secrets = [PASSWORD, NEW_PASSWORD];
  const canary = (name) => secrets[secrets.push(`canary-${name}-7f3a`) - 1];
  const [username, guest] = [canary('user'), canary('guest')];
  const ada = await first.signUp(username);
  const bob = await second.signUp(guest);
  const away = second.as(ada.token);
  const space = `/v1/spaces/${(await ok(away.post('/v1/spaces', { name: canary('space') }))).id}`;
  await ok(ada.put(`${space}/members/${guest}`, { role: 'reader' }));
  for (const box of ['/v1', space]) {
    const [key, item, file] = ['keys', 'items', 'files'].map((kind) => `${box}/${kind}/${canary(kind)}`);
    await ok(ada.put(key, { exportable: true }));
    secrets.push(Buffer.from((await ok(away.get(key))).key, 'base64'));
    await ok(away.put(item, { value: canary('value').repeat(500) }));
    await ok(ada.upload(file, canary('bytes').repeat(500)));
    await ok(away.download(file));
  }
  await ok(ada.put(`/v1/session/data/${canary('datum')}`, { value: canary('session') }));
  await ok(away.post('/v1/contacts', { name: canary('contact') }));
  const { did } = await ok(ada.post('/v1/identities'));
  const { mnemonic } = await ok(away.post(`/v1/identities/${did}/reveal`, { password: PASSWORD }));
  const job = await ok(ada.post(`${space}/tokens`, { label: canary('label'), role: 'reader' }));
  await ok(away.post('/v1/backups'));
  await second.anyone.post('/v1/sessions', { username: canary('unknown'), password: canary('mistyped') });
  const changed = await ok(ada.post('/v1/account/password', { password: PASSWORD, newPassword: NEW_PASSWORD }));
  await ok(second.as(changed.token).get(`${space}/items`));
  const tokens = [ada, bob, job, changed].map(({ token }) => token);
  const fileKeys = tokens.map((token) => Buffer.from(token.slice(3), 'base64url').subarray(16));
  return [...secrets, did, mnemonic, ada.recoveryKey, changed.recoveryKey, ...tokens, ...fileKeys];
}

test("a dump, the data directory, a log of every statement and the nodes' caches hold no secret and no name", async () => {
  const postgres = await startPostgres();
  onTestFinished(postgres.remove);
  await runSql(postgres.adminUrl, "ALTER ROLE keyloft SET log_statement = 'all'");
  const nodes = [];
  for (const place of [await newDiskPlace(), await newDiskPlace()]) {
    onTestFinished(place.remove);
    nodes.push(await startKeyloft({ databaseUrl: postgres.url, rateLimit: 'on' }, { place }));
  }
  const secrets = await useEverything(...nodes);
  // The control takes the way of a file's bytes, but for their encryption.
  await nodes[0].core.runtime.store.writeBlob('control', [Buffer.from(CONTROL)]);
  await runSql(postgres.adminUrl, 'CHECKPOINT');
  await postgres.tool('pg_dump', '--file', join(postgres.root, 'dump'), postgres.url);

  const places = {
    dump: [readFileSync(join(postgres.root, 'dump'))],
    log: [readFileSync(join(postgres.root, 'log'))],
    directory: [...copyDisk(postgres.directory).values()],
  };
  for (const [name, files] of Object.entries(places)) {
    expect(found([CONTROL, ...secrets], files), name).toEqual([CONTROL]);
  }
  const [{ bytes: page }] = await runSql(postgres.url, 'SELECT bytes FROM pages ORDER BY version DESC LIMIT 1');
  for (const { dataDir } of nodes) {
    expect(found([page, ...secrets], [...copyDisk(dataDir).values()])).toEqual([page]);
  }
});
