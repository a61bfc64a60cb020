// Where RFC 9110 tells a server what to do.
import { beforeAll, describe, expect, test } from 'vitest';
import { launch, ok, outcome } from '../support/keyloft.js';
import { operationsOf, pathFor } from '../support/operations.js';
import { exchange, headOf } from '../support/wire.js';

let keyloft, ada;
beforeAll(async () => {
  keyloft = await launch();
  ada = await keyloft.signUp('ada');
  return keyloft.stop;
});

test('an upload that is resumed is refused, and the file stays whole', async () => {
  const upload = (text, range) => outcome(ada.upload('/v1/files/resumed', text).set('content-range', range));
  expect(await upload('hello world', 'bytes 0-10/11')).toBe('201');
  expect(await upload('world', 'bytes 6-10/11')).toBe('400 invalid_request');
  expect(await upload('hello', 'bytes 0-4/11')).toBe('400 invalid_request');
  expect(await upload('hello', 'bytes 0-4/*')).toBe('400 invalid_request');
  expect(String(await ok(ada.download('/v1/files/resumed')))).toBe('hello world');
});

test('HEAD describes the whole file, whatever the Range', async () => {
  await ok(ada.upload('/v1/files/whole', 'hello world'));
  for (const range of ['bytes=0-4', 'bytes=50-']) {
    const { status, headers } = await ada.head('/v1/files/whole').set({ range });
    expect([status, headers['content-length'], headers['content-range']]).toEqual([200, '11', undefined]);
  }
});

test.each([
  ['POST /v1/items/a/b?x=1', 405, 'GET, HEAD, PUT, PATCH, DELETE'],
  ['GET /v1/accounts', 405, 'POST'],
  ['OPTIONS /healthz', 405, 'GET, HEAD'],
  ['PROPFIND /v1/keys', 405, 'GET, HEAD'],
  ['POST /v1/nowhere', 404, undefined],
  ['GET /docs/static/absent.css', 404, undefined],
])('%s gives %i, and allows %s', async (line, status, allow) => {
  const { body, text } = await exchange(keyloft.url, headOf(line, ada.token));
  expect(body).toMatchObject({ status, code: status === 405 ? 'method_not_allowed' : 'not_found' });
  expect(/^allow: (.*)/im.exec(text)?.[1]).toBe(allow);
});

describe('a condition', () => {
  test.each([
    ['/v1/keys/k', undefined, (path) => ada.post(`${path}/rotate`)],
    ['/v1/session/data/k', { value: 1 }, (path) => ada.put(path, { value: 2 })],
  ])('guards %s', async (path, body, change) => {
    expect(await outcome(ada.put(path, body).set('if-match', '*'))).toBe('412 version_mismatch');
    const { status, headers } = await ada.put(path, body).set('if-none-match', '*');
    expect([status, (await ada.get(path)).headers.etag]).toEqual([201, headers.etag]);
    expect(await outcome(ada.put(path, body).set('if-none-match', '*'))).toBe('412 version_mismatch');
    expect(await outcome(ada.get(path).set('if-none-match', headers.etag))).toBe('304');

    expect(await outcome(change(path).set('if-match', headers.etag))).toBe('200');
    expect(await outcome(change(path).set('if-match', headers.etag))).toBe('412 version_mismatch');
    expect(await outcome(ada.delete(path).set('if-match', headers.etag))).toBe('412 version_mismatch');
    expect(await outcome(ada.delete(path).set('if-match', (await ada.get(path)).headers.etag))).toBe('204');
  });

  test('guards a backup', async () => {
    const { id, sha256 } = await ok(ada.post('/v1/backups', {}));
    expect(await outcome(ada.delete(`/v1/backups/${id}`).set('if-match', '"1"'))).toBe('412 version_mismatch');
    expect(await outcome(ada.delete(`/v1/backups/${id}`).set('if-match', `"${sha256}"`))).toBe('204');
  });

  test('that cannot hold stops every change that a user can ask for', async () => {
    const bob = await keyloft.signUp('bob');
    const ids = { spaces: (await ok(bob.post('/v1/spaces', { name: 'team' }))).id };
    const changes = operationsOf(await ok(bob.get('/openapi.json'))).filter(({ method }) => !/GET|HEAD/.test(method));
    const statuses = [];
    for (const operation of changes) {
      const { status } = await bob[operation.method.toLowerCase()](pathFor(operation, 'x', ids)).set('if-match', '"9"');
      statuses.push([operation.name, status]);
    }
    expect(statuses.filter(([, status]) => status < 400)).toEqual([]);
    expect(statuses.filter(([, status]) => status === 412).length).toBeGreaterThan(40);
  });

  test('that a route cannot evaluate is refused, and one that holds anyway is not', async () => {
    const { did } = await ok(ada.post('/v1/identities'));
    const space = `/v1/spaces/${(await ok(ada.post('/v1/spaces', { name: 'team' }))).id}`;
    for (const header of ['if-match', 'if-none-match']) {
      const request = ada.put('/v1/active-identity', { did }).set(header, '*');
      expect(await outcome(request)).toBe('400 invalid_request');
    }
    expect(await outcome(ada.delete(space).set('if-match', '*'))).toBe('204');
  });
});
