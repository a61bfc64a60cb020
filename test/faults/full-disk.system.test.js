// The disk is a small tmpfs in a mount namespace of the server's own, so it needs Linux and `unshare`.
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { peopleOf } from '../support/client.js';
import { bytesOf, contentsOfBox, fillBox } from '../support/contents.js';
import { NEW_PASSWORD, ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { newDiskPlace } from '../support/places.js';
import { CHEAP_VARIABLES, FROM_SOURCE, serveInProcess } from '../support/process.js';

const DISK_BYTES = 16 * 1024 ** 2;

async function serveOnSmallDisk(place) {
  const disk = join(place.root, 'disk');
  mkdirSync(disk);
  const mount = `mount -t tmpfs -o size=${DISK_BYTES} tmpfs "$0" && exec "$@"`;
  const command = ['unshare', '--map-root-user', '--mount', 'sh', '-c', mount, disk, ...FROM_SOURCE];
  const server = await serveInProcess({ ...CHEAP_VARIABLES, KEYLOFT_DATA_DIR: join(disk, 'data') }, { command });
  onTestFinished(() => server.stop('SIGKILL'));
  const inside = `/proc/${server.child.pid}/root${disk}`;
  return {
    ...peopleOf(() => server.url),
    fill: () => expect(() => writeFileSync(join(inside, 'ballast'), Buffer.alloc(DISK_BYTES))).toThrow(/ENOSPC/),
    free: () => rmSync(join(inside, 'ballast')),
    copyOut: () => cpSync(join(inside, 'data'), place.dataDir, { recursive: true }),
  };
}

test('a full disk gives storage_full, loses nothing, and service resumes when there is room', async () => {
  const place = await newDiskPlace();
  onTestFinished(place.remove);
  const server = await serveOnSmallDisk(place);
  const ada = await server.signUp('ada');
  await fillBox(ada);
  await ok(ada.post('/v1/backups'));
  const expected = await contentsOfBox(ada);
  const big = 'x'.repeat(500_000);
  const attempts = {
    upload: () => ada.upload('/v1/files/empty', bytesOf(3_000_000)),
    item: () => ada.put('/v1/items/db/password', { value: big }),
    backup: () => ada.post('/v1/backups'),
    signUp: () => server.anyone.post('/v1/accounts', { username: 'bob', password: PASSWORD }),
    password: () => ada.post('/v1/account/password', { password: PASSWORD, newPassword: NEW_PASSWORD }),
  };

  for (const [name, attempt] of Object.entries(attempts)) {
    server.fill();
    expect([name, await outcome(attempt())]).toEqual([name, '507 storage_full']);
    expect(await contentsOfBox(ada)).toEqual(expected);
  }
  // Writes that share a transaction: a failure of one must not let another be answered and lost.
  server.fill();
  const values = Array.from({ length: 24 }, (_, n) => (n % 6 === 3 ? big : n));
  const outcomes = await Promise.all(values.map((value, n) => outcome(ada.put(`/v1/items/n${n}`, { value }))));
  for (const [n, result] of outcomes.entries()) if (result === '201') expected.items[`n${n}`] = values[n];
  expect(new Set([...outcomes, '201'])).toEqual(new Set(['201', '507 storage_full']));
  expect(await contentsOfBox(ada)).toEqual(expected);

  server.copyOut();
  const afterCrash = await (await startKeyloft({}, { place })).logIn('ada');
  expect(await contentsOfBox(afterCrash)).toEqual(expected);

  server.free();
  expect(await ok(ada.post('/v1/verify'))).toEqual({ ok: true, problems: [] });
  for (const attempt of Object.values(attempts)) await ok(attempt());
});
