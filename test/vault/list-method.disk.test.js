// The method LIST, which Node's parser does not know. test/shared-hosts.system.test.js sends it through nginx.
import { once } from 'node:events';
import * as http from 'node:http';
import * as https from 'node:https';
import { connect } from 'node:net';
import { buffer, json } from 'node:stream/consumers';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { buildApp } from '../../src/server/app.js';
import { newCertificate } from '../support/certificate.js';
import { scratch } from '../support/command-line.js';
import { shareKeyloft } from '../support/shared-keyloft.js';
import { dial, exchange, headOf } from '../support/wire.js';
import { vaultOf } from './client.js';

const keyloft = shareKeyloft();
const KEPT = { connection: 'keep-alive' };
let token, list;

beforeAll(async () => {
  ({ token } = await keyloft.newUser());
  await vaultOf(keyloft, token).write('app/db', { a: 1 });
  list = headOf('LIST /v1/secret/metadata/app', token, KEPT);
});

const statusesIn = (text) => [...text.matchAll(/HTTP\/1\.1 (\d+)/g)].map(([, status]) => Number(status));

test.for(['TCP', 'TLS', 'a Unix socket'])('it works over %s, on a connection that was kept alive', async (way) => {
  const tls = way === 'TLS' ? newCertificate() : undefined;
  const socketPath = way === 'a Unix socket' ? scratch().at('socket') : undefined;
  const app = await buildApp(keyloft.core, tls);
  await app.listen(socketPath ? { path: socketPath } : { host: '127.0.0.1', port: 0 });
  const { Agent, request } = tls ? https : http;
  const agent = new Agent({ keepAlive: true, maxSockets: 1, ca: tls?.cert, servername: 'localhost' });
  onTestFinished(() => (agent.destroy(), app.close()));
  async function ask(method, path) {
    const target = { host: '127.0.0.1', port: app.server.address().port, socketPath };
    const outgoing = request({ ...target, agent, method, path, headers: { 'x-vault-token': token } }).end();
    const { data } = await json((await once(outgoing, 'response'))[0]);
    return [outgoing.reusedSocket, data.keys ?? data.data];
  }
  for (let round = 0; round < 2; round++) {
    expect(await ask('GET', '/v1/secret/data/app/db')).toEqual([false, { a: 1 }]);
    expect(await ask('LIST', '/v1/secret/metadata/app/')).toEqual([true, ['db']]);
  }
});

test('its head may arrive in pieces', async () => {
  for (const cuts of [[1], [2], [3], [4], [5], [1, 2, 3, 4, 5, 30, list.length - 1]]) {
    const [[accepted], { socket, answer }] = await Promise.all([
      once(keyloft.app.server, 'connection'),
      dial(keyloft.url),
    ]);
    for (const [index, cut] of cuts.entries()) {
      socket.setNoDelay().write(list.slice(cuts[index - 1] ?? 0, cut));
      await vi.waitFor(() => expect(accepted.bytesRead).toBe(cut), { interval: 1, timeout: 30_000 });
    }
    socket.write(list.slice(cuts.at(-1)));
    expect((await answer).body.data).toEqual({ keys: ['db'] });
  }
});

test('it is answered after the request before it, and nothing behind it is carried out', async () => {
  const body = '{"data":{}}';
  const write = (name) =>
    headOf(`POST /v1/secret/data/${name}`, token, { ...KEPT, 'content-length': body.length }) + body;
  const socket = connect(new URL(keyloft.url).port, '127.0.0.1');
  socket.write(write('before') + list + write('behind'));
  const text = String(await buffer(socket));
  expect(text).toMatch(/^HTTP\/1\.1 200.*"version":1.*HTTP\/1\.1 200.*connection: close.*"keys":\["db"\]/is);
  expect(statusesIn(text)).toEqual([200, 200]);
  expect((await vaultOf(keyloft, token).get('secret/data/behind')).status).toBe(404);
});

test('a body that a client sends with it does no harm', async () => {
  const head = headOf('LIST /v1/secret/metadata/app', token, { 'content-length': 2 });
  expect((await exchange(keyloft.url, `${head}{}`)).body.data).toEqual({ keys: ['db'] });
});

test.for([
  ['another unknown method', 'LISP /v1/secret/metadata/app'],
  ['a longer method', 'LISTS /v1/secret/metadata/app'],
  ['a method that ends in it', 'UNLIST /v1/secret/metadata/app'],
  ['lower case', 'list /v1/secret/metadata/app'],
  ["one of Keyloft's own paths", 'LIST /v1/items'],
  ['a space in the path', 'LIST /v1/secret/metadata/a pp'],
  ['a bad header', 'LIST /v1/secret/metadata/app', { 'bad name': 1 }],
  ['two lengths', 'LIST /v1/secret/metadata/app', { 'content-length': 0, 'transfer-encoding': 'chunked' }],
  ['a head that is too long', 'LIST /v1/secret/metadata/app', { long: 'x'.repeat(17_000) }, 'too_large'],
])('the parser still refuses %s', async ([, line, headers, code = 'invalid_request']) => {
  expect((await exchange(keyloft.url, headOf(line, token, headers))).body.code).toBe(code);
});
