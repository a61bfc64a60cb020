// A real primary and its hot standby.
import { expect, onTestFinished, test } from 'vitest';
import { ok, outcome, startKeyloft } from '../support/keyloft.js';
import { newDiskPlace } from '../support/places.js';
import { runSql, startPostgres } from '../support/postgres.js';
import { startPooler } from './pooler.js';

const eventually = (read) => expect.poll(read);

async function startPair() {
  const primary = await startPostgres();
  onTestFinished(primary.remove);
  const standby = await startPostgres({ standbyOf: primary });
  onTestFinished(standby.remove);
  const place = await newDiskPlace();
  onTestFinished(place.remove);
  async function caughtUp() {
    const [{ lsn }] = await runSql(primary.adminUrl, 'SELECT pg_current_wal_flush_lsn() AS lsn');
    await eventually(() => runSql(standby.adminUrl, 'SELECT WHERE pg_last_wal_replay_lsn() >= $1', [lsn])).toHaveLength(
      1,
    );
  }
  return { primary, standby, caughtUp, nodeAt: (databaseUrl) => startKeyloft({ databaseUrl }, { place }) };
}

test('a standby is refused at the start, and when a pooler moves an open connection to it', async () => {
  const { primary, standby, caughtUp, nodeAt } = await startPair();
  const pooler = await startPooler(primary.port);
  const node = await nodeAt(pooler.url);
  const ada = await node.signUp('ada');
  await ok(ada.put('/v1/items/secret', { value: 1 }));
  await caughtUp();
  await runSql(standby.adminUrl, 'SELECT pg_wal_replay_pause()');
  await expect(nodeAt(standby.url)).rejects.toThrow('it is a standby');

  await ok((await nodeAt(primary.url)).as(ada.token).delete('/v1/session'));
  expect(await runSql(standby.url, 'SELECT FROM sessions')).toHaveLength(1);
  for (const request of [() => ada.get('/v1/items/secret'), () => ada.get('/readyz')]) {
    await pooler.moveTo(primary.port);
    await ok(ada.get('/readyz'));
    await pooler.moveTo(standby.port);
    expect(await outcome(request())).toBe('503 store_unavailable');
  }
  await pooler.moveTo(primary.port);
  expect(await outcome(ada.get('/v1/items/secret'))).toBe('401 invalid_token');
});

test('with both hosts in its URL, a node finds the primary, and follows a promotion', async () => {
  const { primary, standby, caughtUp, nodeAt } = await startPair();
  const hosts = `127.0.0.1:${standby.port},127.0.0.1:${primary.port}`;
  const node = await nodeAt(`postgresql://keyloft@${hosts}/postgres?target_session_attrs=read-write`);
  const ada = await node.signUp('ada');
  await ok(ada.put('/v1/items/before', { value: 1 }));
  await caughtUp();

  await primary.stop();
  expect(await outcome(ada.get('/v1/items/before'))).toBe('503 store_unavailable');
  await standby.tool('pg_ctl', 'promote', '-w', '-D', standby.directory);

  await eventually(() => outcome(ada.put('/v1/items/after', { value: 2 }))).toMatch(/^20/);
  expect(await ok(ada.get('/v1/items/before'))).toMatchObject({ value: 1 });
  expect(await ok(ada.post('/v1/verify'))).toMatchObject({ ok: true });
});
