// Starting, listening and stopping.
import { spawnSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import dns from 'node:dns/promises';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { configOf } from '../src/config.js';
import { startServer } from '../src/server/server.js';
import { newCertificate } from './support/certificate.js';
import { peopleOf } from './support/client.js';
import { CHEAP, ok, outcome, startKeyloft } from './support/keyloft.js';
import { newPlace } from './support/places.js';
import { serveHttp } from './support/ports.js';
import { CHEAP_VARIABLES, serveInProcess, spawnKeyloft } from './support/process.js';
import { dial, exchange, headOf } from './support/wire.js';

let place;
beforeEach(async () => {
  place = await newPlace();
  onTestFinished(place.remove);
});

const eventually = (check) => vi.waitUntil(check, { timeout: 60_000, interval: 10 });
const at = (name) => join(place.root, name);

async function start(settings) {
  const server = await startServer(configOf({ ...CHEAP, ...place.settings, listen: '127.0.0.1:0', ...settings }), {});
  onTestFinished(server.stop);
  return server;
}

async function ask(protocol, options, body) {
  const [response] = await once(protocol.request({ path: '/healthz', agent: false, ...options }).end(body), 'response');
  return json(response);
}

describe('the real process', () => {
  const failures = {
    'a bad setting in .env': async () => {
      writeFileSync(at('.env'), 'KEYLOFT_SIGNUP=maybe\n');
      return [{}, /KEYLOFT_SIGNUP.*open, invited, closed/];
    },
    'a directory that cannot be written': async () => {
      writeFileSync(at('file'), '');
      return [{ KEYLOFT_DATA_DIR: at('file/data') }, /cannot write to .*file\/data.*KEYLOFT_DATA_DIR/];
    },
    'a port in use': async () => {
      const { host } = new URL(await serveHttp());
      return [{ KEYLOFT_LISTEN: host }, /127\.0\.0\.1:\d+ is in use.*KEYLOFT_LISTEN/];
    },
    'a directory that another process has served, swept and checkpointed': async () => {
      const keyloft = await startKeyloft({}, { place });
      await keyloft.signUp('ada');
      await keyloft.sweep();
      await keyloft.core.runtime.boxes.closeIdle(0);
      return [{}, /in use by another Keyloft.*PostgreSQL/];
    },
  };

  test.each(Object.keys(failures))('stops with one line for %s', async (name) => {
    const [variables, line] = await failures[name]();
    const { child, ended } = spawnKeyloft(
      ['serve'],
      { KEYLOFT_LISTEN: '127.0.0.1:0', ...variables },
      { cwd: place.root },
    );
    onTestFinished(() => void child.kill('SIGKILL'));
    const { code, stderr } = await ended;
    expect([code, stderr.split('\n')]).toEqual([1, [expect.stringMatching(line), '']]);
  });

  test('says what deserves a warning, and on SIGTERM answers what it has accepted', async () => {
    const server = await serveInProcess(CHEAP_VARIABLES, { cwd: place.root });
    onTestFinished(() => server.stop('SIGKILL'));
    expect(server.output.stdout).toMatch(/new store.*Argon2id is set below/s);
    server.child.kill('SIGHUP');
    const { token } = await peopleOf(() => server.url).signUp('ada');
    const [silent, idle, upload] = await Promise.all([1, 2, 3].map(() => dial(server.url)));
    const keepAlive = { connection: 'keep-alive' };
    idle.socket.write(headOf('GET /healthz', '', keepAlive));
    await once(idle.socket, 'data');
    upload.socket.write(`${headOf('PUT /v1/files/late', token, { ...keepAlive, 'content-length': 4 })}ha`);
    await eventually(() => readdirSync(at('data/blobs')).length > 0);

    const ended = server.stop('SIGTERM');
    // Neither may hold up the stop until its grace runs out, which would cut the upload too.
    await Promise.all([idle.answer, silent.answer]);
    upload.socket.write('lf');

    expect(await outcome(upload.answer)).toBe('201');
    expect(await ended).toMatchObject({ code: 0, stderr: '' });
    expect(readdirSync(at('data'), { recursive: true }).filter((name) => name.endsWith('-wal'))).toEqual([]);
    const restarted = await startKeyloft({}, { place });
    expect(String(await ok(restarted.as(token).download('/v1/files/late')))).toBe('half');
  });
});

describe('localhost, where it has two addresses', () => {
  beforeEach(
    () => void vi.spyOn(dns, 'lookup').mockResolvedValue([{ address: '127.0.0.1' }, { address: '127.0.0.2' }]),
  );

  test.runIf(process.platform === 'linux')('is drained on the second too', async () => {
    const server = await start({ listen: 'localhost:0' });
    const url = server.address.replace('127.0.0.1', '127.0.0.2');
    const { token } = await peopleOf(() => url).signUp('ada');
    const [silent, idle, upload] = await Promise.all([1, 2, 3].map(() => dial(url)));
    idle.socket.write(headOf('GET /healthz', '', { connection: 'keep-alive' }));
    await once(idle.socket, 'data');
    upload.socket.write(`${headOf('PUT /v1/files/late', token, { 'content-length': 4 })}ha`);
    await eventually(() => readdirSync(at('data/blobs')).length > 0);

    const stopped = server.stop();
    await Promise.all([idle.answer, silent.answer]);
    upload.socket.write('lf');

    expect(await outcome(upload.answer)).toBe('201');
    await stopped;
  });

  test.runIf(process.platform === 'linux')('is refused if another program has the port on one of them', async () => {
    const other = http.createServer().listen(0, '127.0.0.2');
    onTestFinished(() => void other.close());
    await once(other, 'listening');
    await expect(start({ listen: `localhost:${other.address().port}` })).rejects.toThrow('is in use');
  });
});

test('an idle connection is kept for as long as the setting says', async () => {
  const { address } = await start({ keepAliveSeconds: 1 });
  const { text } = await exchange(address, headOf('GET /healthz', '', { connection: 'keep-alive' }));
  expect(text).toMatch(/^keep-alive: timeout=1\r$/im);
});

describe('a Unix socket', () => {
  test('is for its owner only, and goes with the server', async () => {
    const [socketPath, umask] = [at('k.sock'), process.umask()];
    const server = await start({ listen: `unix:${socketPath}` });
    expect([statSync(socketPath).mode & 0o777, process.umask()]).toEqual([0o600, umask]);
    expect(await ask(http, { socketPath })).toEqual({ status: 'ok' });
    await server.stop();
    expect(existsSync(socketPath)).toBe(false);
  });

  test('that a crash left is replaced, and a live one or another file is not', async () => {
    const socketPath = at('k.sock');
    const crash = `net.createServer().listen(process.argv[1], () => process.kill(process.pid, 'SIGKILL'))`;
    spawnSync(process.execPath, ['-e', crash, socketPath]);
    expect(statSync(socketPath).isSocket()).toBe(true);
    await start({ listen: `unix:${socketPath}` });

    writeFileSync(at('notes'), 'mine');
    for (const path of [socketPath, at('notes')]) {
      await expect(start({ listen: `unix:${path}`, dataDir: at('other') })).rejects.toThrow('is in use');
    }
    expect([await ask(http, { socketPath }), readFileSync(at('notes'), 'utf8')]).toEqual([{ status: 'ok' }, 'mine']);
    await expect(start({ listen: `unix:${at('s'.repeat(100))}`, dataDir: at('other') })).rejects.toThrow('shorter');
  });

  test("behind a trusted proxy counts failed logins by the client's address", async () => {
    const socketPath = at('k.sock');
    await start({ listen: `unix:${socketPath}`, trustProxy: 'true', rateLimit: 'on' });
    const guess = async (from) => {
      const headers = { 'x-forwarded-for': from, 'content-type': 'application/json' };
      const options = { socketPath, method: 'POST', path: '/v1/sessions', headers };
      return (await ask(http, options, '{"username": "ada", "password": "guess"}')).code;
    };
    const codes = await Promise.all(Array.from({ length: 12 }, () => guess('192.0.2.1')));
    expect(codes).toContain('rate_limited');
    expect(await guess('192.0.2.2')).toBe('invalid_credentials');
  });
});

describe('TLS', () => {
  function files({ cert, key }) {
    writeFileSync(at('cert.pem'), cert);
    writeFileSync(at('key.pem'), key);
    return { tlsCert: at('cert.pem'), tlsKey: at('key.pem') };
  }

  test('serves with the given certificate, and nothing in the clear', async () => {
    const pair = newCertificate();
    const { protocol, hostname: host, port } = new URL((await start(files(pair))).address);
    expect(protocol).toBe('https:');
    expect(await ask(https, { host, port, ca: pair.cert, servername: 'localhost' })).toEqual({ status: 'ok' });
    await expect(ask(http, { host, port })).rejects.toThrow();
  });

  test('on SIGHUP takes a new certificate, and keeps the old one if the new one is bad', async () => {
    const [first, second] = [newCertificate(), newCertificate()];
    const { tlsCert, tlsKey } = files(first);
    const server = await serveInProcess({ KEYLOFT_TLS_CERT: tlsCert, KEYLOFT_TLS_KEY: tlsKey }, { cwd: place.root });
    onTestFinished(() => server.stop('SIGKILL'));
    const { hostname: host, port } = new URL(server.url);
    async function hangUp(pair) {
      files(pair);
      server.output.stdout = '';
      server.child.kill('SIGHUP');
      await eventually(() => server.output.stdout.includes('TLS certificate'));
      return server.output.stdout;
    }

    const otherType = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({
      type: 'pkcs8',
      format: 'pem',
    });
    const bad = [
      { ...second, key: first.key },
      { ...second, key: otherType },
      { ...second, cert: '' },
      newCertificate('20210101000000Z'),
    ];
    for (const pair of bad) {
      expect(await hangUp(pair)).toContain('keeping the old');
      expect(await ask(https, { host, port, ca: first.cert, servername: 'localhost' })).toEqual({ status: 'ok' });
    }
    expect(await hangUp(second)).toContain('reloaded');
    expect(await ask(https, { host, port, ca: second.cert, servername: 'localhost' })).toEqual({ status: 'ok' });
  });

  test('with a key that is missing, or not the certificate’s, stops the start before the store is made', async () => {
    const settings = files({ ...newCertificate(), key: newCertificate().key });
    await expect(start(settings)).rejects.toThrow('belong together');
    await expect(start({ ...settings, tlsKey: at('missing.pem') })).rejects.toThrow(/missing\.pem \(ENOENT\)/);
    expect(existsSync(place.dataDir)).toBe(false);
  });
});

test('a start that fails gives the directory up again', async () => {
  await expect(start({ trustProxy: 'yes' })).rejects.toThrow('KEYLOFT_TRUST_PROXY is not valid');
  expect((await start()).address).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
});
