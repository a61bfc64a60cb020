import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { watchStore } from '../support/faults.js';
import { launch, ok, outcome, startKeyloft } from '../support/keyloft.js';
import { dial, exchange, headOf } from '../support/wire.js';

let keyloft, ada;
beforeAll(async () => {
  keyloft = await launch({ maxJsonBytes: 4096, maxJsonDepth: 8, maxFileBytes: 100_000 });
  ada = await keyloft.signUp('ada');
  return keyloft.stop;
});

const putText = (text, type = 'application/json') =>
  ada
    .put('/v1/items/text')
    .set('content-type', type)
    .serialize((bytes) => bytes)
    .send(text);
const pathsIn = async (request) => (await request).body.errors.map(({ path }) => path);

describe('a refusal', () => {
  test('is a problem with a code, whatever went wrong', async () => {
    const refusals = {
      invalid_token: keyloft.anyone.get('/v1/items'),
      not_found: ada.patch('/v1/nowhere', {}),
      invalid_request: ada.get('/v1/items/%zz'),
      unsupported_media_type: putText('{}', ';;'),
    };
    for (const [code, request] of Object.entries(refusals)) {
      const { status, headers, body } = await request;
      expect(headers['content-type']).toMatch(/^application\/problem\+json/);
      expect(headers['cache-control']).toBe('no-store');
      expect(body).toMatchObject({ status, code, title: expect.any(String), detail: expect.stringContaining('; ') });
    }
  });

  test('is a problem for what is not HTTP, too', async () => {
    expect(await outcome(exchange(keyloft.url, 'GET /a b c\r\n\r\n'))).toBe('400 invalid_request');
    expect(await outcome(exchange(keyloft.url, headOf(`GET /${'a'.repeat(20_000)}`)))).toBe('413 too_large');
  });

  test('of an injected request leaves no timer to close a socket that it does not have', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
    expect((await keyloft.app.inject({ method: 'POST', url: '/v1/sessions', body: {} })).statusCode).toBe(400);
    expect(() => vi.runOnlyPendingTimers()).not.toThrow();
  });

  test('names each unknown or mistyped field', async () => {
    expect(await pathsIn(ada.put('/v1/keys/k', { exportible: false, key: 5 }))).toEqual(['key', 'exportible']);
    expect(await pathsIn(ada.put('/v1/items/a'))).toEqual(['value']);
    expect(await pathsIn(ada.put('/v1/items/a', [1]))).toEqual(['body']);
    expect(await pathsIn(ada.post('/v1/sessions/reset', { keep: true }))).toEqual(['keep']);
    expect(await pathsIn(ada.get('/v1/account?verbose=1'))).toEqual(['verbose']);
    for (const query of ['limit=0', 'limit=1001', 'limit=ten', 'limit=1&limit=2', 'cursor=abc', 'values=maybe']) {
      expect(await pathsIn(ada.get(`/v1/items?${query}`))).toEqual([query.split('=')[0]]);
    }
  });

  test('meets a field in the body of a DELETE, which then deletes nothing', async () => {
    await ok(ada.put('/v1/items/precious', { value: 1 }));
    expect(await outcome(ada.delete('/v1/items/precious', { dryRun: true }))).toBe('400 invalid_request');
    expect(await outcome(ada.delete('/v1/items/precious').type('json'))).toBe('204');
  });
});

describe('a JSON body', () => {
  test('may be empty, or start with a byte order mark', async () => {
    expect(await outcome(ada.put('/v1/keys/empty').type('json').send(''))).toBe('201');
    expect(await outcome(putText('\ufeff{"value": 1}\r\n', 'Application/JSON; charset=UTF-8'))).toMatch(/^20/);
  });

  test.each([
    ['broken', '{"value": hush}', 'not valid JSON'],
    ['not UTF-8', Buffer.from('{"value": "hush\xe9"}', 'latin1'), 'UTF-8'],
    ['too deep', `{"value": ${'['.repeat(8)}"hush"${']'.repeat(8)}}`, '8 levels'],
    ['a number that would be rounded', '{"value": ["hush", 9007199254740993]}', 'as a string'],
    ['a number out of range', '{"value": ["hush", 1e999]}', 'as a string'],
  ])('that is %s is refused without being quoted', async (_name, text, cause) => {
    const { body } = await putText(text);
    expect(body).toMatchObject({ code: 'invalid_request', detail: expect.stringContaining(cause) });
    expect(body.detail).not.toContain('hush');
  });

  test('in another type or encoding is refused with the cure', async () => {
    expect((await putText('{}', 'application/x-www-form-urlencoded')).body.detail).toMatch('application/json');
    const compressed = putText(gzipSync('{"value": 1}')).set('content-encoding', 'gzip');
    expect(await outcome(compressed)).toBe('415 unsupported_media_type');
  });

  test('may be exactly as large as the limit', async () => {
    expect(await outcome(putText('{"value": 1}'.padEnd(4096)))).toMatch(/^20/);
    expect(await outcome(putText('{"value": 1}'.padEnd(4097)))).toBe('413 too_large');
  });
});

// Each waits until the server gives up on the rest of the body.
describe.concurrent.each(['items', 'files'])('a body for %s that is too large', (kind) => {
  test('is refused before it is sent, if its length is announced', async () => {
    const head = headOf(`PUT /v1/${kind}/huge`, ada.token, { 'content-length': 10 ** 12 });
    expect(await outcome(exchange(keyloft.url, head))).toBe('413 too_large');
  });

  test('is refused before it ends, if not', async () => {
    const head = headOf(`PUT /v1/${kind}/huge`, ada.token, { 'transfer-encoding': 'chunked' });
    expect(await outcome(exchange(keyloft.url, `${head}20000\r\n${' '.repeat(0x20000)}\r\n`))).toBe('413 too_large');
    expect(await outcome(ada.get(`/v1/${kind}/huge`))).toBe('404 not_found');
  });
});

test('an upload that is cut off leaves the old file', async () => {
  await ok(ada.upload('/v1/files/cut', 'old'));
  const { socket, answer } = await dial(keyloft.url);
  socket.end(`${headOf('PUT /v1/files/cut', ada.token, { 'content-length': 100 })}new`);
  await answer;
  await keyloft.restart();
  expect(String(await ok(ada.download('/v1/files/cut')))).toBe('old');
});

test('a client that stalls is dropped, and one that waits for the server is not', async () => {
  const watcher = watchStore();
  const own = await startKeyloft({}, { openStore: watcher.openStore });
  const bob = await own.signUp('bob');
  await ok(bob.upload('/v1/files/large', Buffer.alloc(32 << 20)));
  const { server } = own.app;
  expect(server.timeout).toBe(120_000);
  server.timeout = 200;

  const sender = await exchange(own.url, `${headOf('POST /v1/sessions', '', { 'content-length': 9 })}{`);
  expect(sender.text).toBe('');

  const dropped = new Promise((resolve) => server.once('connection', (socket) => socket.on('close', resolve)));
  const taker = await dial(own.url);
  taker.socket.pause().write(headOf('GET /v1/files/large', bob.token));
  await dropped;
  taker.socket.destroy();

  server.timeout = 0;
  const connected = once(server, 'connection');
  const { reached, resume } = watcher.pauseAt(({ name }) => name === 'commit');
  const patient = outcome(bob.put('/v1/keys/slow'));
  const [[socket]] = await Promise.all([connected, reached]);
  await once(socket.setTimeout(1), 'timeout');
  socket.setTimeout(0);
  resume();
  expect(await patient).toBe('201');
});

test('a URL with unescaped letters is refused, and never read as other letters', async () => {
  for (const line of ['PUT /v1/keys/é', 'GET /v1/keys?prefix=é']) {
    expect((await exchange(keyloft.url, headOf(line, ada.token))).body.detail).toMatch('percent-encode');
  }
});

test('a token counts only in the Authorization header', async () => {
  const get = (path = '/v1/items') => keyloft.anyone.get(path);
  expect(await outcome(get().set('authorization', `bearer  ${ada.token}`))).toBe('200');
  const elsewhere = [
    get(`/v1/items?token=${ada.token}`),
    get().set('cookie', `token=${ada.token}`),
    get().set('authorization', ada.token),
  ];
  for (const request of elsewhere) expect(await outcome(request)).toBe('401 invalid_token');
});

test('the open routes need no token, and no response may be cached', async () => {
  for (const path of ['/healthz', '/readyz?probe=1', '/v1/server', '/openapi.json']) {
    expect(await keyloft.anyone.get(path)).toMatchObject({ status: 200, headers: { 'cache-control': 'no-store' } });
  }
  expect((await ada.get('/v1/items')).headers['cache-control']).toBe('no-store');
});

test('the server lists its limits, and no other setting', async () => {
  const { anyone, dataDir } = await startKeyloft();
  const { body, text } = await anyone.get('/v1/server');
  expect(body.limits).toMatchObject({
    maxJsonBytes: 2 ** 20,
    maxJsonDepth: 64,
    maxImportBytes: 16 * 2 ** 30,
    maxImportContacts: 20_000_000,
    maxFileBytes: 2 * 2 ** 30,
    maxAccountBytes: 10 * 2 ** 30,
    maxSessions: 100,
    maxTokens: 100,
    maxSpaces: 100,
    maxMembers: 500,
  });
  expect(text).not.toContain(dataDir);
  expect((await ok(keyloft.anyone.get('/v1/server'))).limits.maxJsonDepth).toBe(8);
});

test('the docs page comes whole from this server', async () => {
  const { text, headers } = await keyloft.anyone.get('/docs');
  expect(headers['content-security-policy']).toMatch("default-src 'self'");
  const links = [...text.matchAll(/(?:src|href)="([^"]+)"/g)].map(([, link]) => new URL(link, `${keyloft.url}/docs`));
  expect(links.length).toBeGreaterThan(2);
  for (const { origin, pathname } of links) {
    expect(origin).toBe(keyloft.url);
    expect(await outcome(keyloft.anyone.head(pathname))).toBe('200');
  }
});

test('a browser is let in from the listed origins only', async () => {
  const origin = 'https://app.example.com';
  const shared = await startKeyloft({ corsOrigins: `${origin}/, capacitor://localhost` });
  const preflight = async ({ url }, origin) => {
    const headers = { origin, 'access-control-request-method': 'PUT', 'access-control-request-headers': 'if-match' };
    return Object.fromEntries((await fetch(`${url}/v1/items/a`, { method: 'OPTIONS', headers })).headers);
  };
  expect(await preflight(shared, origin)).toMatchObject({
    'access-control-allow-origin': origin,
    'access-control-allow-methods': expect.stringContaining('PUT'),
    'access-control-allow-headers': 'if-match',
  });
  expect(await preflight(shared, 'https://example.org')).not.toHaveProperty('access-control-allow-origin');
  expect(await preflight(keyloft, origin)).not.toHaveProperty('access-control-allow-origin');
  expect(await shared.anyone.get('/v1/items').set('origin', origin)).toMatchObject({
    status: 401,
    headers: { 'access-control-allow-origin': origin, 'access-control-expose-headers': expect.stringMatching('ETag') },
  });
});
