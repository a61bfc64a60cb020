// Driven by the OpenAPI document, so that a new route is covered as soon as it exists.
import { randomBytes } from 'node:crypto';
import { subscribe } from 'node:diagnostics_channel';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { OpenFile } from '../../src/engine/open-file.js';
import { randomId, sha256Hex } from '../../src/core/crypto/secrets.js';
import { isVaultPath } from '../../src/protocols/vault/api.js';
import { watchStore } from '../support/faults.js';
import { launch, ok } from '../support/keyloft.js';
import { operationFor, operationsOf, pathFor, responseChecker } from '../support/operations.js';
import { publicUrl } from '../support/passkeys.js';
import { send, takeTour } from '../support/tour.js';

const LOGOUT = 'DELETE /v1/session';
/** Any token may make and end its own drops and children, and renew itself. */
const isOfAnyToken = ({ path }) => /^\/v1\/(drops|session\/(children|renew))/.test(path);
/** A reader may sign with a key, and export contacts. That writes nothing but the record of it. */
const isRecordedRead = ({ path }) => /\/(keys\/[^/]+\/(sign|ssh-certificate)|contacts\/export)$/.test(path);
const routes = [];
/** Each request of the tour: its `operation` and `response`, and whether it `wrote`. `twin` is the same, read-only. */
const visits = [];
let keyloft, document, operations, ada, ids;

/** A personal token whose first use, which is recorded, is behind it. */
async function issue({ token: own, password }, terms) {
  const { token } = await ok(keyloft.as(own).post('/v1/tokens', { password, label: 'guard', ...terms }));
  await ok(keyloft.as(token).get('/v1/session'));
  return token;
}

beforeAll(async () => {
  subscribe('fastify.initialization', ({ fastify }) => fastify.addHook('onRoute', (route) => routes.push(route)));
  const watcher = watchStore();
  // Without the sweep, and on a clock too slow to record a session's use, every write is a request's own.
  let now = Date.now();
  const settings = { adminTokenSha256: sha256Hex('admin'), monitorTokenSha256: sha256Hex('monitor') };
  keyloft = await launch(
    { ...settings, publicUrl },
    { openStore: watcher.openStore, now: () => now++, uptime: () => now },
  );
  keyloft.advance = (seconds) => (now += seconds * 1000);
  await keyloft.core.upkeep.stop();
  document = await ok(keyloft.anyone.get('/openapi.json'));
  operations = operationsOf(document);

  const commits = vi.spyOn(OpenFile.prototype, 'commit');
  async function observe(request) {
    let wrote = false;
    let changesBefore;
    watcher.onStep = ({ name, phase, writes, args: [copy] }) => {
      // A verification lends the file to a worker, as a write does, and changes nothing.
      if (name !== 'commit') return (wrote ||= writes && !(name === 'rewrite' && /verify$/.test(request.path)));
      // The role is checked inside a shared commit, which a refusal leaves empty.
      const { db } = commits.mock.contexts.findLast((file) => file.copy === copy);
      const changes = db.prepare('SELECT total_changes()').pluck().get();
      if (phase === 'before') changesBefore = changes;
      else wrote ||= changes > changesBefore;
    };
    const logged = keyloft.logs.length;
    const response = await send(keyloft.url, request);
    // A backup marks its seed words after its last byte, and that write must not count as the next request's.
    if (request.path.startsWith('/v1/backups')) await vi.waitUntil(() => keyloft.logs.length > logged, 60_000);
    return { response, wrote };
  }
  const twins = {};
  ({ ada, ids } = await takeTour(async (request, who) => {
    const hasTwin = request.method !== 'GET' && who.password && !isOfAnyToken(request);
    const token = hasTwin && (twins[who.token] ??= await issue(who, { readOnly: true }));
    const twin = token && (await observe({ ...request, token }));
    visits.push({ operation: operationFor(operations, request), twin, ...(await observe(request)) });
    return visits.at(-1).response;
  }));
  watcher.onStep = undefined;
  return keyloft.stop;
}, 300_000);

const guarded = () => operations.filter(({ security }) => security.length > 0);
const forUsers = () => guarded().filter(({ security, name }) => 'token' in security[0] && name !== LOGOUT);

/** The operations whose answer to this token is not `status`, under a space and party that exist and that do not. */
async function answeringOtherThan(status, token, among, places = [ids, { spaces: randomId(), parties: randomId() }]) {
  const others = [];
  for (const operation of among) {
    for (const url of new Set(places.map((place) => pathFor(operation, 'x', place)))) {
      const headers = token ? { authorization: `Bearer ${token}` } : {};
      // A stream of events that is admitted has no end.
      const statusCode = url.endsWith('/events')
        ? (await send(keyloft.url, { method: 'GET', path: url, token })).status
        : (await keyloft.app.inject({ method: operation.method, url, headers })).statusCode;
      if (statusCode !== status) others.push(operation.name);
    }
  }
  return [...new Set(others)];
}

test('the document lists every route, and only these are open', () => {
  // Vault's routes are not in the document. test/vault/rules.test.js tries each of them.
  const served = routes
    .filter(({ url }) => !/^\/(docs|console|openapi\.json$|$)/.test(url) && !isVaultPath(url))
    .flatMap(({ method, url }) =>
      [method].flat().map((verb) => `${verb} ${url.replace('*', ':name').replace(/:(\w+)/g, '{$1}')}`),
    );
  const names = operations.map(({ name }) => name);
  expect(served.length).toBeGreaterThanOrEqual(names.length);
  expect(served.filter((name) => !names.includes(name) && !names.includes(name.replace('HEAD', 'GET')))).toEqual([]);
  expect(operations.flatMap(({ security, name }) => (security.length === 0 ? name : [])).sort()).toEqual([
    'GET /healthz',
    'GET /readyz',
    'GET /v1/server',
    'POST /v1/accounts',
    'POST /v1/accounts/passkey',
    'POST /v1/accounts/passkey/options',
    'POST /v1/drops/look',
    'POST /v1/drops/open',
    'POST /v1/invitations/look',
    'POST /v1/recovery',
    'POST /v1/sessions',
    'POST /v1/sessions/jwt',
    'POST /v1/sessions/passkey',
    'POST /v1/sessions/passkey/options',
  ]);
});

test("a route under a space's or a party's id checks the role there, and no other route does", () => {
  const placeOf = (url) => ({ spaces: 'space', parties: 'party' })[/^\/v1\/(\w+)\/:id/.exec(url)?.[1]];
  const statedBy = ({ config }) => ['space', 'party'].find((scope) => scope === config?.keyloft?.scope);
  expect(routes.filter(statedBy).length).toBeGreaterThan(40);
  expect(routes.filter((route) => statedBy(route) !== placeOf(route.url)).map(({ url }) => url)).toEqual([]);
});

describe('every route that is not open refuses', () => {
  test('a missing token', async () => expect(await answeringOtherThan(401, '', guarded())).toEqual([]));

  test('a forged token, with the id of a live session', async () => {
    const id = Buffer.from(ada.token.slice(3), 'base64url').subarray(0, 16);
    const token = `kl_${Buffer.concat([id, randomBytes(32)]).toString('base64url')}`;
    expect(await answeringOtherThan(401, token, guarded())).toEqual([]);
  });

  test.each(['expired', 'revoked'])('a token that is %s, even while its session is cached', async (state) => {
    const token = await issue(ada, { ttlSeconds: 30 });
    await ok(keyloft.as(token).get(`/v1/spaces/${ids.spaces}/items`));
    const { sessions } = keyloft.core;
    // Else the first refusal would empty the cache for all the other routes.
    const forget = vi.spyOn(sessions, 'forget').mockImplementation(() => {});
    if (state === 'expired') keyloft.advance(30);
    else await ok(keyloft.as(ada.token).delete(`/v1/tokens/${(await sessions.find(token)).caller.id}`));
    expect(await answeringOtherThan(401, token, guarded())).toEqual([]);
    await expect(sessions.find(token)).resolves.toBeDefined();
    forget.mockRestore();
    expect(await answeringOtherThan(401, token, guarded(), [ids])).toEqual([]);
  });

  test("the other kind of token: an operator's, or a user's", async () => {
    expect(await answeringOtherThan(401, 'admin', forUsers())).toEqual([]);
    const forOperators = guarded().filter(({ security }) => !('token' in security[0]));
    expect(forOperators.length).toBeGreaterThan(0);
    expect(await answeringOtherThan(401, ada.token, forOperators)).toEqual([]);
  });

  test('but not a live one', async () => {
    const accepting = await answeringOtherThan(401, await issue(ada, { readOnly: true }), forUsers());
    expect(accepting).toEqual(forUsers().map(({ name }) => name));
  });
});

describe('a read-only token', () => {
  test('is refused by every route that is not a GET, unless the tour shows that it writes nothing', async () => {
    const shown = visits.flatMap(({ operation, wrote }) => (operation.method === 'POST' && !wrote ? operation : []));
    const writing = forUsers().filter(
      (operation) =>
        !['GET', 'HEAD'].includes(operation.method) &&
        !shown.includes(operation) &&
        !isOfAnyToken(operation) &&
        !isRecordedRead(operation),
    );
    expect(writing.length).toBeGreaterThan(50);
    expect(await answeringOtherThan(403, await issue(ada, { readOnly: true }), writing, [ids])).toEqual([]);
  });

  test('is refused each request of the tour that wrote to the store, and itself never writes', () => {
    const twinned = visits.filter(({ operation, twin }) => twin && !isRecordedRead(operation));
    const failing = twinned.filter(({ twin, wrote }) => twin.wrote || (wrote && twin.response.status !== 403));
    expect(failing.map(({ operation }) => operation.name)).toEqual([]);
    expect(twinned.filter(({ wrote }) => wrote).length).toBeGreaterThan(50);
    expect(twinned.filter(({ twin }) => twin.response.status === 200).length).toBeGreaterThan(5);
  });
});

describe("the document's schemas", () => {
  test('hold for every response of the tour, and for its refusals', () => {
    const check = responseChecker(document);
    const faults = visits.flatMap(({ operation, response, twin }) =>
      [response, twin?.response ?? []]
        .flat()
        .flatMap((one) => check(operation, one).map((fault) => `${operation.name}: ${fault}`)),
    );
    expect(faults).toEqual([]);
  });

  test('do not hold for a response with a field more or less, or another status', () => {
    const check = responseChecker(document);
    const { operation, response } = visits.find((visit) => visit.operation.name === 'GET /v1/account');
    for (const change of [{ body: { ...response.body, secret: 1 } }, { body: { accountId: 'a' } }, { status: 201 }]) {
      expect(check(operation, { ...response, ...change })).toHaveLength(1);
    }
  });
});
