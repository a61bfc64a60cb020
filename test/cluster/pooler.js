import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { freePort } from '../support/ports.js';
import { runSql, serverDirectory } from '../support/postgres.js';

/**
 * PgBouncer in transaction mode, in front of the server on a port, until the test ends. It hands each transaction the
 * next of its connections. `moveTo` points it at another server, while its clients stay connected.
 */
export async function startPooler(serverPort) {
  const { root, user } = await serverDirectory();
  const port = await freePort();
  const configure = (serverPort) =>
    writeFileSync(
      join(root, 'pgbouncer.ini'),
      `[databases]\nkeyloft = host=127.0.0.1 port=${serverPort} dbname=postgres user=keyloft\n[pgbouncer]
listen_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\nauth_type = any
pool_mode = transaction\ndefault_pool_size = 6\nserver_round_robin = 1\n`,
      { mode: 0o644 },
    );
  configure(serverPort);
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
  await expect.poll(() => runSql(url, 'SELECT')).toHaveLength(1);
  async function moveTo(serverPort) {
    configure(serverPort);
    child.kill('SIGHUP');
    await expect.poll(() => runSql(url, 'SELECT inet_server_port() AS port')).toEqual([{ port: serverPort }]);
  }
  return { url, moveTo };
}
