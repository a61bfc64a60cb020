// What waits for a sync of the catalog, and what the disk store may remember of it.
import { execFileSync } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { accessQuery } from '../../src/store/catalog.js';
import { ok, outcome, startKeyloft } from '../support/keyloft.js';
import { boxRow, newStore } from './stores.js';

/** Keeps every thread of Node's pool waiting for a pipe, so that no sync ends until the returned function is called. */
function stallSyncs(directory) {
  const pipe = join(directory, 'pipe');
  execFileSync('mkfifo', [pipe]);
  const readers = Array.from({ length: Number(process.env.UV_THREADPOOL_SIZE ?? 4) }, () => open(pipe));
  return async () => {
    const writer = openSync(pipe, 'w');
    for (const reader of await Promise.all(readers)) await reader.close();
    closeSync(writer);
  };
}

test("a read does not wait for the sync of someone else's change, and does wait for one that concerns it", async () => {
  const keyloft = await startKeyloft();
  const [ada, bob] = [await keyloft.signUp('ada'), await keyloft.signUp('bob')];
  const space = `/v1/spaces/${(await ok(ada.post('/v1/spaces', { name: 'team' }))).id}`;
  await ok(ada.put(`${space}/items/a`, { value: 1 }));
  // Opening a file and recording a first read need syncs of their own.
  const paths = ['/v1/session', '/v1/account', '/v1/spaces', `${space}/items/a`, `${space}/members`];
  for (const path of paths) await ok(ada.get(path));
  await ok(bob.get('/v1/session'));
  const { store } = keyloft.core.runtime;
  const count = async () =>
    (await store.query((catalog) => catalog.selectFrom('sessions').select('id').execute())).length;

  const resume = stallSyncs(keyloft.dataDir);
  const answered = [];
  const logout = outcome(bob.delete('/v1/session')).finally(() => answered.push('logout'));
  let own;
  try {
    await vi.waitUntil(async () => (await count()) === 1, { timeout: 20_000 });
    own = outcome(bob.get('/v1/session')).finally(() => answered.push('own'));
    for (const path of paths) expect(await outcome(ada.get(path).timeout(20_000))).toBe('200');
    expect(answered).toEqual([]);
  } finally {
    await resume();
  }

  expect([await logout, await own]).toEqual(['204', '401 invalid_token']);
});

// An answer is remembered until a row with one of its ids changes. A change that went unnoticed would keep ended access alive.
test('a remembered access check follows a change to each table that it reads', async () => {
  const store = await newStore();
  const [boxId, holderId, sessionId] = ['a', 'b', 'c'].map((digit) => digit.repeat(32));
  const claim = { boxId, holderId, sessionId };
  const account = { id: holderId, name_hash: '', argon2_salt: '', argon2_checksum: '', sharing_recipient: '' };
  const counts = { argon2_memory_kib: 0, argon2_passes: 0, recovery_serial: 0, failed_logins: 0 };
  await store.transaction(async (catalog) => {
    await catalog
      .insertInto('accounts')
      .values({ ...account, ...counts, sealed_sharing_identity: '' })
      .execute();
    await catalog
      .insertInto('boxes')
      .values([boxRow(boxId), boxRow(holderId)])
      .execute();
    await catalog
      .insertInto('slots')
      .values({ box_id: boxId, holder_id: holderId, sealed_key: '', checksum: '' })
      .execute();
    const times = { last_used_at: 1, expires_at: 2, ends_at: 3 };
    await catalog
      .insertInto('sessions')
      .values({ id: sessionId, kind: 'login', ...times })
      .execute();
  });
  const changes = [
    ['boxes', (catalog) => catalog.updateTable('boxes').set({ generation: 2 }).where('id', '=', boxId)],
    ['boxes', (catalog) => catalog.updateTable('boxes').set({ rotation_due: 5 }).where('id', '=', holderId)],
    ['sessions', (catalog) => catalog.updateTable('sessions').set({ paused: 1, account_id: holderId })],
    [
      'member_ends',
      (catalog) =>
        catalog.insertInto('member_ends').values({ box_id: boxId, account_id: holderId, until: 9, set_at: 1 }),
    ],
    ['unaccepted', (catalog) => catalog.insertInto('unaccepted').values({ box_id: boxId, account_id: holderId })],
    ['slots', (catalog) => catalog.updateTable('slots').set({ checksum: 'new' })],
    ['slots', (catalog) => catalog.deleteFrom('slots')],
  ];

  for (const [table, change] of changes) {
    const before = await store.checkAccess(claim);
    expect(await store.checkAccess(claim)).toBe(before);
    await store.transaction((catalog) => change(catalog).execute());
    expect(await store.checkAccess(claim), table).not.toEqual(before);
  }

  const { sql } = await store.query(async (catalog) => accessQuery(catalog, claim).compile());
  const tables = [...sql.matchAll(/(?:from|join) "(\w+)"/g)].map(([, table]) => table);
  expect(new Set(tables)).toEqual(new Set(changes.map(([table]) => table)));
});
