// A refusal must reach its client, and a page on another site must get one.
import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { json } from 'node:stream/consumers';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { launch, ok, PASSWORD as password } from '../support/keyloft.js';
import { operationsOf } from '../support/operations.js';
import { dial, headOf } from '../support/wire.js';
import { vaultOf } from '../vault/client.js';

const MIB = 2 ** 20;
let keyloft, ada;
beforeAll(async () => {
  keyloft = await launch({ maxAccountBytes: 2 * MIB });
  ada = await keyloft.signUp('ada');
  return keyloft.stop;
});

test("a refused LIST says that its connection closes, so the client's next request works", async () => {
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  onTestFinished(() => agent.destroy());
  for (const [token, status] of [
    [ada.token, 404],
    ['wrong', 403],
    [ada.token, 404],
  ]) {
    const options = { agent, method: 'LIST', headers: { 'x-vault-token': token } };
    const [response] = await once(request(`${keyloft.url}/v1/secret/metadata/none`, options).end(), 'response');
    await json(response);
    expect([response.statusCode, response.headers.connection]).toEqual([status, 'close']);
  }
});

describe.for(['close', 'keep-alive'])(
  'with Connection: %s, a client that reads only once it has sent all',
  (connection) => {
    const size = 24 * MIB;
    test.for([
      ['before its body is read', 'PUT /v1/files/large', false, 507],
      ['in the middle of its body', 'PUT /v1/files/large', true, 507],
      ['in the middle of an import', 'POST /v1/contacts/import', true, 507],
      ['as JSON that is too large', 'PUT /v1/items/large', true, 413],
      ["by Vault's protocol", 'PUT /v1/secret/data/large', false, 413],
    ])('learns that it was refused %s', async ([, line, isChunked, status]) => {
      const { socket } = await dial(keyloft.url);
      onTestFinished(() => socket.destroy());
      const framing = isChunked ? { 'transfer-encoding': 'chunked' } : { 'content-length': size };
      socket.pause().write(headOf(line, ada.token, { connection, ...framing }));
      const body = 'a'.repeat(size);
      const bytes = isChunked ? `${size.toString(16)}\r\n${body}\r\n0\r\n\r\n` : body;

      expect(await new Promise((resolve) => socket.write(bytes, resolve))).toBeFalsy();
      expect(String(await once(socket.resume(), 'data'))).toMatch(`HTTP/1.1 ${status}`);
    });
  },
);

describe('a post that a browser sends from another site without asking first', () => {
  const origin = 'https://elsewhere.example';
  const unasked = [
    {},
    ...['text/plain', 'application/x-www-form-urlencoded', 'multipart/form-data; boundary=x'].map((type) => ({
      'content-type': type,
    })),
  ];
  const post = (path, headers, body) => vaultOf(keyloft, undefined, headers).post(path, body);

  test('is refused by every route that needs no token', async () => {
    const open = operationsOf(await ok(ada.get('/openapi.json'))).filter(
      (operation) => operation.method === 'POST' && operation['x-access'] === 'open',
    );
    const paths = [
      ...open.map(({ path }) => path.slice('/v1/'.length)),
      'auth/userpass/login/ada',
      'sys/wrapping/unwrap',
      'sys/wrapping/lookup',
    ];
    expect(paths).toContain('sessions');
    for (const path of paths)
      for (const headers of unasked)
        expect([path, (await post(path, { origin, ...headers }, { username: 'ada', password })).status]).toEqual([
          path,
          415,
        ]);
  });

  test("is told apart from those of Vault's clients, and of a page that has asked or is our own", async () => {
    const asked = [
      { 'content-type': 'application/json' },
      { 'x-vault-request': 'true' },
      { 'sec-fetch-site': 'same-origin' },
    ];
    for (const headers of [...unasked, ...asked.map((more) => ({ origin, ...more }))])
      expect([headers, (await post('auth/userpass/login/ada', headers, { password })).status]).toEqual([headers, 200]);
  });
});
