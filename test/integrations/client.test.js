import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ClientError, createClient } from '../../src/integrations/client/index.js';
import { nodeFetch } from '../../src/integrations/client/node.js';
import { launch, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { freePort, serveHttp } from '../support/ports.js';

let keyloft;
let accounts = 0;
beforeAll(async () => void (keyloft = await launch({ maxFileBytes: 2_000_000 })));
afterAll(() => keyloft.stop());

const failureOf = (call) =>
  call.then(
    () => expect.unreachable(),
    (error) => error,
  );

describe.each([
  ['the global fetch', undefined],
  ['nodeFetch', nodeFetch()],
])('with %s', (_, fetch) => {
  async function signUp(url = keyloft.url) {
    const anyone = createClient({ url: `${url}/`, fetch });
    const body = { username: `user${accounts++}`, password: PASSWORD };
    return anyone.as((await anyone.post('/v1/accounts', { body })).token);
  }

  test('any name reaches its own item', async () => {
    const client = await signUp();
    const names = ['a/../b', '100%', 'what?#x=1&y', ' é 日本 😀', '{name}', '$&', '...'];
    for (const name of names) await client.put('/v1/items/{name}', { path: { name }, body: { value: [name] } });

    for (const name of names) {
      expect(await client.get('/v1/items/{name}', { path: { name } })).toMatchObject({ name, value: [name] });
      expect((await client.get('/v1/items', { query: { prefix: name, cursor: undefined } })).data).toHaveLength(1);
    }
    expect(await client.delete('/v1/items/{name}', { path: { name: '100%' } })).toBeUndefined();
  });

  test('a name that a URL would drop is refused, and does not delete the space', async () => {
    const client = await signUp();
    const { id } = await client.post('/v1/spaces', { body: { name: 'team' } });
    for (const name of ['..', '.', '', undefined, '\ud800']) {
      const error = await failureOf(client.space(id).delete('/v1/items/{name}', { path: { name } }));
      expect(error).toMatchObject({ code: 'invalid_request', status: 0 });
    }
    await client.space(id).put('/v1/items/{name}', { path: { name: 'shared' }, body: { value: 1 } });
    expect((await client.get('/v1/spaces/{id}/items', { path: { id } })).data).toHaveLength(1);
    expect((await client.get('/v1/items')).data).toEqual([]);
  });

  test('a list follows its pages, and fetches none before it is needed', async () => {
    const client = await signUp();
    const put = (name) => client.put('/v1/keys/{name}', { path: { name }, body: {} });
    await Promise.all([...'abcde'].map(put));

    const sizes = [];
    for await (const page of client.pages('/v1/keys', { query: { limit: 2 } })) sizes.push(page.length);
    let names = '';
    for await (const { name } of client.list('/v1/keys', { query: { limit: 2 } })) {
      if (name === 'a') await put('f');
      names += name;
    }
    expect(sizes).toEqual([2, 2, 1]);
    expect(names).toBe('abcdef');
  });

  test('bytes go up in every form, and come down whole or in part', async () => {
    const client = await signUp();
    const path = { name: 'a/b.json' };
    const data = randomBytes(700_000);
    for (const bytes of [data, new Blob([data]).stream(), new Blob([data], { type: 'application/json' })]) {
      await client.put('/v1/files/{name}', { path, bytes });
      expect(data.equals(Buffer.from(await (await client.download('/v1/files/{name}', { path })).arrayBuffer()))).toBe(
        true,
      );
    }
    const part = await client.download('/v1/files/{name}', { path, headers: { range: 'bytes=5-7' } });
    expect(part.headers.get('content-type')).toBe('application/json');
    expect(Buffer.from(await part.arrayBuffer())).toEqual(data.subarray(5, 8));
    const bytes = Buffer.alloc(30_000_000);
    expect(await failureOf(client.put('/v1/files/{name}', { path, bytes }))).toMatchObject({ code: 'too_large' });
  });

  test("a refusal carries the server's code, status and fields", async () => {
    const client = await signUp();
    const item = { path: { name: 'a' }, body: { value: 1 }, headers: { 'If-None-Match': '*' } };
    await client.put('/v1/items/{name}', item);

    const error = await failureOf(client.put('/v1/items/{name}', item));
    expect(error).toBeInstanceOf(ClientError);
    expect(error).toMatchObject({ code: 'version_mismatch', status: 412 });
    expect((await failureOf(client.get('/v1/items', { query: { limit: 0 } }))).errors).toMatchObject([
      { path: 'limit' },
    ]);
    expect(await failureOf(client.as(undefined).get('/v1/items'))).toMatchObject({ code: 'invalid_token' });
  });

  test('a throttled login says how long to wait', async () => {
    const strict = await startKeyloft({ rateLimit: 'on' });
    const client = createClient({ url: strict.url, fetch });
    let error;
    for (let tries = 0; tries < 20 && error?.code !== 'rate_limited'; tries++) {
      error = await failureOf(client.post('/v1/sessions', { body: { username: 'ada', password: PASSWORD } }));
    }
    expect(error.retryAfterSeconds).toBeGreaterThan(0);
  });

  test('a badly pasted token is not quoted, and a trailing newline is harmless', async () => {
    const { token } = await keyloft.signUp(`user${accounts++}`);
    const client = createClient({ url: keyloft.url, fetch });
    expect((await client.as(`${token}\r\n`).get('/v1/session')).readOnly).toBe(false);
    const error = await failureOf(client.as(`${token}\nmore`).get('/v1/session'));
    expect(error.code).toBe('invalid_request');
    expect(error.stack).not.toContain(token);
  });

  test('what is not Keyloft is named as such, and its redirect is not followed', async () => {
    const seen = [];
    const url = await serveHttp((request, response) => {
      seen.push(request.url);
      if (request.url === '/v1/sessions') response.writeHead(307, { location: '/elsewhere' }).end();
      else response.writeHead(request.url === '/healthz' ? 200 : 502, { 'content-type': 'text/html' }).end('<html>');
    });
    const client = createClient({ url, fetch });

    expect(await failureOf(client.get('/healthz'))).toMatchObject({ code: 'unexpected_response', status: 200 });
    expect(await failureOf(client.get('/readyz'))).toMatchObject({ code: 'unexpected_response', status: 502 });
    expect(await failureOf(client.post('/v1/sessions', { body: {} }))).toBeInstanceOf(ClientError);
    expect(seen).not.toContain('/elsewhere');
    const nobody = createClient({ url: `http://127.0.0.1:${await freePort()}`, fetch });
    expect(await failureOf(nobody.get('/healthz'))).toMatchObject({ code: 'unreachable', status: 0 });
  });

  test('a call can be aborted', async () => {
    const controller = new AbortController();
    const client = createClient({ url: await serveHttp(() => controller.abort()), fetch });
    expect((await failureOf(client.get('/healthz', { signal: controller.signal }))).name).toBe('AbortError');
  });
});

test('every operation of the document has an id of its own, which generators need', async () => {
  const { paths } = await createClient({ url: keyloft.url }).get('/openapi.json');
  const ids = Object.values(paths).flatMap((methods) => Object.values(methods).map(({ operationId }) => operationId));
  expect(ids).toContain('headFilesByName');
  expect(new Set(ids).size).toBe(ids.length);
});
