import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, onTestFinished, test } from 'vitest';
import { contentsOfBox, fillBox } from '../support/contents.js';
import { ok, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { newPlace } from '../support/places.js';
import { freePort } from '../support/ports.js';
import { runSql, serverDirectory } from '../support/postgres.js';
import { everywhere, keepWriting, valuesOf } from './nodes.js';

/** PgBouncer in transaction mode, in front of one schema. It hands each transaction the next of its connections. */
async function startPooler(schema) {
  const { root, user } = await serverDirectory();
  const port = await freePort();
  const server = `host=127.0.0.1 port=${new URL(inject('postgresUrl')).port} dbname=postgres user=keyloft`;
  writeFileSync(
    join(root, 'pgbouncer.ini'),
    `[databases]\nkeyloft = ${server} connect_query='SET search_path = ${schema}'\n[pgbouncer]
listen_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\nauth_type = any
pool_mode = transaction\ndefault_pool_size = 6\nserver_round_robin = 1\n`,
    { mode: 0o644 },
  );
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const child = spawn('pgbouncer', ['pgbouncer.ini'], { ...user, env, cwd: root, stdio: 'ignore' });
  await once(child, 'spawn');
  const ended = once(child, 'close');
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
    rmSync(root, { recursive: true });
  });
  const url = `postgres://keyloft@127.0.0.1:${port}/keyloft`;
  await expect.poll(() => runSql(url, 'SELECT'), { timeout: 30_000 }).toHaveLength(1);
  return url;
}

test('two nodes work through a transaction pooler, and leave no lock or setting on its connections', async () => {
  const place = await newPlace();
  onTestFinished(place.remove);
  const settings = { databaseUrl: await startPooler(place.schema), databaseConnections: 4 };
  const nodes = await Promise.all([1, 2].map(() => startKeyloft(settings, { place })));
  const ada = everywhere(nodes, await nodes[0].signUp('ada'));
  const space = `/v1/spaces/${(await ok(ada[1].post('/v1/spaces', { name: 'pooled' }))).id}`;

  const writing = keepWriting([...ada, ...ada]);
  await fillBox(ada[0], space);
  await ok(ada[1].post('/v1/account/rotate', { password: PASSWORD }));
  await writing.more(3);
  await writing.stop();
  await nodes[0].sweep();

  expect([...writing.refusals]).toEqual([]);
  for (const client of ada) expect(await valuesOf(client)).toEqual(writing.stored);
  expect(await contentsOfBox(ada[1], space)).toEqual(await contentsOfBox(ada[0], space));
  for (let count = 0; count < 6; count++) {
    const left = `SELECT name FROM pg_settings WHERE source = 'session' AND name LIKE '%timeout'
      UNION ALL SELECT locktype FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()`;
    expect(await runSql(settings.databaseUrl, left)).toEqual([]);
  }
});
