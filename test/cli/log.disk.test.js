// The real process, with a log that cannot be written.
import { existsSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { sha256Hex } from '../../src/core/crypto/secrets.js';
import { scratch } from '../support/command-line.js';
import { freePort } from '../support/ports.js';
import { FROM_SOURCE, spawnKeyloft } from '../support/process.js';
import { exchange, headOf } from '../support/wire.js';

const eventually = (check) => vi.waitUntil(check, { timeout: 60_000, interval: 20 });

async function serve(command) {
  const KEYLOFT_LISTEN = `127.0.0.1:${await freePort()}`;
  const variables = { KEYLOFT_LISTEN, KEYLOFT_MONITOR_TOKEN_SHA256: sha256Hex('monitor') };
  const server = spawnKeyloft(['serve'], variables, { cwd: scratch().directory, command });
  onTestFinished(() => void server.child.kill('SIGKILL'));
  const url = `http://${KEYLOFT_LISTEN}`;
  await eventually(() => fetch(`${url}/healthz`).catch(() => false));
  return {
    ...server,
    /** Makes a thousand lines. */
    flood: () =>
      exchange(url, headOf('HEAD /healthz', '', { connection: 'keep-alive' }).repeat(999) + headOf('HEAD /healthz')),
    async dropped() {
      const { text } = await exchange(url, headOf('GET /metrics', 'monitor'));
      return Number(/^keyloft_log_lines_dropped_total (\d+)/m.exec(text)[1]);
    },
  };
}

test.runIf(existsSync('/dev/full'))('on a full device, it answers, counts what it drops, and stops', async () => {
  const { child, ended, flood, dropped } = await serve(['sh', '-c', 'exec "$@" >/dev/full 2>&1', 'sh', ...FROM_SOURCE]);
  expect((await flood()).status).toBe(200);
  await eventually(async () => (await dropped()) > 1000);
  child.kill('SIGTERM');
  expect((await ended).code).toBe(0);
});

test('with a pipe that nobody reads, it answers, says later what it dropped, and stops', async () => {
  const { child, output, flood, dropped } = await serve();
  child.stdout.pause();
  for (let rounds = 0; rounds < 50 && (await dropped()) === 0; rounds++) await flood();
  expect(await dropped()).toBeGreaterThan(0);

  child.stdout.resume();
  await eventually(() => output.stdout.includes('were dropped'));
  expect(Number(/"dropped":(\d+)/.exec(output.stdout)[1])).toBe(await dropped());

  child.stdout.pause();
  for (let rounds = 0; rounds < 5; rounds++) await flood();
  child.kill('SIGTERM');
  await eventually(() => child.exitCode !== null);
  expect(child.exitCode).toBe(0);
});
