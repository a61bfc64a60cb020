// The disk is a small tmpfs in a mount namespace, so this needs Linux, `unshare` and `nsenter`.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, cpSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { peopleOf } from '../support/client.js';
import { bytesOf, contentsOfBox, fillBox, restore } from '../support/contents.js';
import { NEW_PASSWORD, ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { newDiskPlace } from '../support/places.js';
import { CHEAP_VARIABLES, FROM_BUILD, serveInProcess } from '../support/process.js';
import { issue } from './team.js';

/** The reserve is an eighth of this. */
const DISK_BYTES = 32 * 1024 ** 2;

async function serveOnSmallDisk(place, more = {}) {
  const disk = join(place.root, 'disk');
  mkdirSync(disk);
  // This process keeps the disk mounted while the server restarts, and ends with its input.
  const mount = `mount -t tmpfs -o size=${DISK_BYTES} tmpfs "$0" && echo mounted && exec cat`;
  const keeper = spawn('unshare', ['--map-root-user', '--mount', 'sh', '-c', mount, disk], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  onTestFinished(() => void keeper.stdin.end());
  await Promise.race([once(keeper.stdout, 'data'), once(keeper, 'exit')]);
  const command = ['nsenter', `--target=${keeper.pid}`, '--user', '--mount', '--preserve-credentials', ...FROM_BUILD];
  const variables = {
    ...CHEAP_VARIABLES,
    KEYLOFT_DATA_DIR: join(disk, 'data'),
    KEYLOFT_ADMIN_TOKEN_SHA256: createHash('sha256').update('admin').digest('hex'),
    ...more,
  };
  let server = await serveInProcess(variables, { command });
  onTestFinished(() => server.stop('SIGKILL'));
  const inside = `/proc/${keeper.pid}/root${disk}`;
  const fill = () => expect(() => appendFileSync(join(inside, 'ballast'), Buffer.alloc(DISK_BYTES))).toThrow(/ENOSPC/);
  return {
    ...peopleOf(() => server.url),
    fill,
    free: () => rmSync(join(inside, 'ballast')),
    copyOut: () => cpSync(join(inside, 'data'), place.dataDir, { recursive: true }),
    async restartFull(signal) {
      await server.stop(signal);
      fill();
      server = await serveInProcess(variables, { command });
    },
  };
}

test('a full disk with no reserve gives storage_full, loses nothing, and service resumes when there is room', async () => {
  const place = await newDiskPlace();
  onTestFinished(place.remove);
  const server = await serveOnSmallDisk(place, { KEYLOFT_RESERVE_BYTES: '0' });
  const ada = await server.signUp('ada');
  await fillBox(ada);
  await ok(ada.post('/v1/backups'));
  const expected = await contentsOfBox(ada);
  const big = 'x'.repeat(500_000);
  const attempts = {
    upload: () => ada.upload('/v1/files/empty', bytesOf(50_000)),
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

test('on a full disk, a large upload is told so, and a large batch of deletes goes through', async () => {
  const place = await newDiskPlace();
  onTestFinished(place.remove);
  const server = await serveOnSmallDisk(place);
  const ada = await server.signUp('ada');
  const names = ['a', 'b', 'c', 'd', 'e'];
  for (const name of names) await ok(ada.put(`/v1/items/${name}`, { value: 'x'.repeat(450_000) }));
  const deletes = names.map((name) => ({ delete: name }));
  const bob = await server.signUp('bob');
  const many = Array.from({ length: 12 }, (_, n) => ({ delete: `n${n}` }));
  for (const change of many) await ok(bob.put(`/v1/items/${change.delete}`, { value: 'x'.repeat(450_000) }));
  server.fill();

  expect(await outcome(ada.upload('/v1/files/large', bytesOf(3_000_000)))).toBe('507 storage_full');
  const mixed = ada.post('/v1/batch', { changes: [...deletes, { put: 'f', value: 1 }] });
  expect(await outcome(mixed)).toBe('507 storage_full');
  await ok(ada.post('/v1/batch', { changes: deletes }));
  expect((await ok(ada.get('/v1/items'))).data).toEqual([]);

  // This one is larger than the whole reserve.
  expect((await bob.post('/v1/batch', { changes: many })).body.detail).toMatch(/split the batch/);
  expect((await ok(bob.get('/v1/items'))).data).toHaveLength(12);
  await ok(bob.post('/v1/batch', { changes: many.slice(0, 1) }));
});

test.for([
  ['while it runs', (server) => server.fill()],
  ['after a stop', (server) => server.restartFull('SIGTERM')],
  ['after a crash', (server) => server.restartFull('SIGKILL')],
])('on a full disk, people end access, log in, take their data out and delete, %s', async ([, fill]) => {
  const place = await newDiskPlace();
  onTestFinished(place.remove);
  const server = await serveOnSmallDisk(place);
  const [ada, bob, cy, dee] = await Promise.all(['ada', 'bob', 'cy', 'dee'].map((name) => server.signUp(name)));
  const [password, admin] = [PASSWORD, server.as('admin')];
  const { id } = await ok(bob.post('/v1/spaces', { name: 'team' }));
  const space = `/v1/spaces/${id}`;
  await ok(bob.put(`${space}/members/cy`, { role: 'writer' }));
  await fillBox(bob, space);
  await ok(bob.upload('/v1/files/file', bytesOf(10_000)));
  const job = await issue(server, bob, `${space}/tokens`, { label: 'job', role: 'writer' });
  // Ada's keychain is larger than the whole reserve, so it cannot rotate.
  const cron = await issue(server, ada, '/v1/tokens', { label: 'cron', password });
  const backup = await ok(ada.post('/v1/backups'));
  await fillBox(ada);
  for (let n = 0; n < 10; n++) await ok(ada.put(`/v1/items/large${n}`, { value: 'x'.repeat(500_000) }));
  for (const name of ['Ann', 'Ben', 'Cat']) await ok(ada.post('/v1/contacts', { name, notes: 'x'.repeat(1000) }));
  const expected = { ada: await contentsOfBox(ada), space: await contentsOfBox(bob, space) };

  await fill(server);
  expect(await outcome(bob.put('/v1/items/more', { value: 1 }))).toBe('507 storage_full');

  await ok(bob.delete(`${space}/tokens/${job.id}`));
  await ok(bob.delete(`${space}/members/cy`));
  await ok(cy.post('/v1/account/password', { password, newPassword: NEW_PASSWORD }));
  await ok(admin.delete('/v1/admin/accounts/dee/sessions'));
  const revocation = await ada.delete(`/v1/tokens/${cron.id}`);
  expect(revocation).toMatchObject({ status: 507, body: { code: 'storage_full', accessEnded: true } });
  await ok(ada.delete('/v1/session'));
  for (const ended of [job, cy, dee, cron, ada]) expect(await outcome(ended.get(space))).toBe('401 invalid_token');
  expect(await outcome((await server.logIn('cy', NEW_PASSWORD)).get(space))).toBe('404 not_found');

  await fill(server);
  const back = await server.logIn('ada');
  const taken = (client, path, body) => ok(client.post(path, body).responseType('blob'));
  const backups = {
    ada: await taken(back, '/v1/backups/stream', {}),
    space: await taken(bob, '/v1/backups/stream', { space: id, password }),
  };
  expect(String(await ok(back.download('/v1/contacts/export?format=csv')))).toContain('Cat');
  expect((await taken(back, '/v1/passwords/export', { password, format: 'csv' })).length).toBeGreaterThan(0);
  expect(await ok(back.download(`/v1/backups/${backup.id}`))).toHaveLength(backup.size);

  await ok(back.delete(`/v1/backups/${backup.id}`));
  await ok(bob.delete('/v1/files/file'));
  await ok(bob.delete(`${space}/items/db/password`));
  await ok(bob.delete(space));
  await ok(admin.delete('/v1/admin/accounts/dee'));
  expect(await outcome(bob.put('/v1/items/more', { value: 1 }))).toBe('507 storage_full');
  await ok(back.post('/v1/account/delete', { password }));
  await ok(bob.put('/v1/items/more', { value: 1 }));

  const elsewhere = await (await startKeyloft()).signUp('ada');
  const again = `/v1/spaces/${(await ok(elsewhere.post('/v1/spaces', { name: 'again' }))).id}`;
  await ok(restore(elsewhere, '/v1/restore', ada.recoveryKey, backups.ada));
  await ok(restore(elsewhere, `${again}/restore`, bob.recoveryKey, backups.space));
  expect({ ada: await contentsOfBox(elsewhere), space: await contentsOfBox(elsewhere, again) }).toEqual(expected);
});
