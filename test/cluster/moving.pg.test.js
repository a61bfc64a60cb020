// Moving between the stores by snapshot, with no key of any user.
import { appendFileSync, readFileSync, rmSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { restoreSnapshot, takeSnapshot } from '../../src/accounts/snapshots.js';
import { configOf } from '../../src/config.js';
import { placeForTest } from '../store/stores.js';
import { contentsOfBox, contentsOfKeychain, fillBox, fillKeychain } from '../support/contents.js';
import { copyOfDisk } from '../support/faults.js';
import { ok, outcome, startKeyloft } from '../support/keyloft.js';
import { newDiskPlace, newPlace } from '../support/places.js';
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
