// Moving between the stores by snapshot, with no key of any user.
import { execFile } from 'node:child_process';
import { appendFileSync, readFileSync, rmSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { restoreSnapshot, takeSnapshot } from '../../src/features/operator/snapshots.js';
import { configOf } from '../../src/config.js';
import { placeForTest } from '../store/stores.js';
import { contentsOfBox, contentsOfKeychain, fillBox, fillKeychain } from '../support/contents.js';
import { copyOfDisk } from '../support/faults.js';
import { ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { newDiskPlace, newPlace } from '../support/places.js';
import { programOf } from '../support/postgres.js';
import { valuesOf } from './nodes.js';

const startIn = async (make) => startKeyloft({}, { place: await placeForTest(make) });

async function move(from, make) {
  const tar = await buffer(takeSnapshot(from.core.runtime));
  const place = await placeForTest(make);
  await restoreSnapshot(configOf(place.settings), Readable.from([tar]), true);
  return startKeyloft({}, { place });
}

test('a store moves to PostgreSQL and back, with its sessions, spaces, files and backups', async () => {
  let keyloft = await startIn(newDiskPlace);
  const { token, ...ada } = await keyloft.signUp('ada');
  const space = `/v1/spaces/${(await ok(ada.post('/v1/spaces', { name: 'team' }))).id}`;
  await fillKeychain(ada);
  await fillBox(ada, space);
  const backup = `/v1/backups/${(await ok(ada.post('/v1/backups'))).id}`;
  const contentsOf = async (client) => ({
    keychain: await contentsOfKeychain(client),
    space: await contentsOfBox(client, space),
    backup: (await ok(client.download(backup))).toString('base64'),
  });

  for (const make of [newPlace, newDiskPlace]) {
    await ok(keyloft.as(token).put(`/v1/items/${make.name}`, { value: 'just before' }));
    const before = await contentsOf(keyloft.as(token));
    keyloft = await move(keyloft, make);
    expect(await contentsOf(keyloft.as(token))).toEqual(before);
    expect(await ok((await keyloft.logIn('ada')).post('/v1/verify'))).toEqual({ ok: true, problems: [] });
  }
});

test.each([
  ['whole', () => {}, { n: 3 }],
  ['followed by a torn frame', (log) => appendFileSync(log, readFileSync(log).subarray(32, 5000)), { n: 3 }],
  ['cut inside its last commit', (log) => truncateSync(log, statSync(log).size - 100), { n: 2 }],
  ['lost, as a control', (log) => rmSync(log), {}],
])('a log that a crash left, %s, gives PostgreSQL exactly its commits', async (_how, change, expected) => {
  const running = await startIn(newDiskPlace);
  const ada = await running.signUp('ada');
  for (const value of [1, 2, 3]) await ok(ada.put('/v1/items/n', { value }));
  const crashed = await startIn(() => copyOfDisk(running.dataDir));
  change(join(crashed.dataDir, `users/${ada.accountId}.1.db-wal`));

  const moved = (await move(crashed, newPlace)).as(ada.token);

  expect(await valuesOf(moved)).toEqual(expected);
  expect(await valuesOf(crashed.as(ada.token))).toEqual(expected);
  await ok(moved.put('/v1/items/more', { value: 4 }));
  expect(await ok(moved.post('/v1/verify'))).toEqual({ ok: true, problems: [] });
});

test('what was damaged or lost on the disk is reported in PostgreSQL, and stops nobody else from moving', async () => {
  const disk = await startIn(newDiskPlace);
  const [ada, bob] = [await disk.signUp('ada'), await disk.signUp('bob')];
  await fillBox(bob);
  await disk.restart(() => {
    truncateSync(join(disk.dataDir, `users/${ada.accountId}.1.db`), 10_000);
    rmSync(join(disk.dataDir, 'blobs'), { recursive: true });
  });

  const moved = await move(disk, newPlace);

  expect(await outcome(moved.as(ada.token).get('/v1/items'))).toBe('500 data_damaged');
  expect(await outcome(moved.as(bob.token).get('/v1/files/empty'))).toBe('500 data_damaged');
  expect(await outcome(moved.as(bob.token).get('/v1/items/db/password'))).toBe('200');
});

test('nodes that ran while a snapshot was restored stop serving, and work once they are restarted', async () => {
  const disk = await startIn(newDiskPlace);
  await disk.signUp('ada');
  const place = await placeForTest();
  const [writing, sweeping] = [await startKeyloft({}, { place }), await startKeyloft({}, { place })];

  await restoreSnapshot(configOf(place.settings), takeSnapshot(disk.core.runtime));

  const signUp = () => outcome(writing.anyone.post('/v1/accounts', { username: 'ada', password: PASSWORD }));
  expect(await signUp()).toBe('503 store_unavailable');
  await expect(sweeping.sweep()).rejects.toThrow('must restart it');
  for (const node of [writing, sweeping])
    expect(await outcome(node.anyone.get('/readyz'))).toBe('503 store_unavailable');
  await writing.restart();
  expect(await signUp()).toBe('409 already_exists');
});

test("PostgreSQL's own dump restores to a store that works", async () => {
  const keyloft = await startKeyloft();
  const ada = await keyloft.signUp('ada');
  await fillBox(ada);
  const before = await contentsOfBox(ada);
  const { root, schema, settings } = keyloft.place;
  const tool = (name, ...args) => promisify(execFile)(programOf(name), [...args, settings.databaseUrl], { cwd: root });
  await tool('pg_dump', '--clean', '--schema', schema, '--file', 'dump');
  await ok(ada.delete('/v1/files/empty'));

  await keyloft.restart(() => tool('psql', '--set', 'ON_ERROR_STOP=1', '--file', 'dump'));

  expect(await contentsOfBox(ada)).toEqual(before);
  await ok(ada.upload('/v1/files/empty', 'no longer'));
  expect(String(await ok(ada.download('/v1/files/empty')))).toBe('no longer');
});
