// Driven by the OpenAPI document, so that a new route which hands out a value cannot go unrecorded.
import { randomBytes } from 'node:crypto';
import { beforeAll, expect, test } from 'vitest';
import { teamIn } from '../spaces/team.js';
import { launch, ok, PASSWORD } from '../support/keyloft.js';
import { operationsOf, pathFor } from '../support/operations.js';
import { send } from '../support/tour.js';

const IN_SPACE = '/v1/spaces/{id}';
/** By kind, name and version. Each is the one text by which a response gives it away. */
const secrets = {
  'item x 1': 'an-earlier-value',
  'item x 2': 'the-password',
  'item y 1': 'in-the-trash',
  'file x 1': 'in-a-file',
  'key x 1': randomBytes(32).toString('base64'),
  'key y 1': randomBytes(32).toString('base64'),
};
const ofSpace = (id) => ({ space: id, password: PASSWORD });
/** The routes in whose answers a secret cannot be searched for: each with its body, and what it gives away. */
const OPAQUE = {
  [`GET ${IN_SPACE}/passwords/code/{name}`]: { shows: ['item x 2'] },
  [`POST ${IN_SPACE}/passwords/export`]: { body: () => ({ password: PASSWORD }), shows: ['item x 2'] },
  'POST /v1/backups': { body: ofSpace, shows: Object.keys(secrets) },
  'POST /v1/backups/stream': { body: ofSpace, shows: Object.keys(secrets) },
};
let keyloft, ada, space, spaceId, operations;

beforeAll(async () => {
  keyloft = await launch();
  ({ ada, space, spaceId } = await teamIn(keyloft));
  const login = { kind: 'login', password: secrets['item x 2'], totp: 'JBSWY3DPEHPK3PXP' };
  for (const value of [secrets['item x 1'], login]) await ok(ada.put(`${space}/items/x`, { value }));
  await ok(ada.put(`${space}/items/y`, { value: secrets['item y 1'] }));
  await ok(ada.delete(`${space}/items/y?trash`));
  await ok(ada.upload(`${space}/files/x`, secrets['file x 1']));
  for (const name of 'xy')
    await ok(ada.put(`${space}/keys/${name}`, { key: secrets[`key ${name} 1`], exportable: name === 'x' }));
  const all = operationsOf(await ok(keyloft.anyone.get('/openapi.json')));
  const namesSpace = ({ requestBody, parameters = [] }) =>
    requestBody?.content['application/json']?.schema.properties?.space ||
    parameters.some(({ name }) => name === 'space');
  operations = all.filter((operation) => operation.path.startsWith(IN_SPACE) || namesSpace(operation));
  return keyloft.stop;
});

/** No query, and then each flag, choice and version by itself. */
function queriesOf({ parameters = [] }) {
  const choicesOf = ({ name, schema }) =>
    schema.enum ?? (schema.type === 'boolean' ? [true] : name === 'version' ? [1] : []);
  const queried = parameters.filter((parameter) => parameter.in === 'query');
  return ['', ...queried.flatMap((parameter) => choicesOf(parameter).map((value) => `?${parameter.name}=${value}`))];
}

let visitors = 0;

/** Sends a request as an admin who has seen nothing yet. Gives what it showed, and what was recorded of them. */
async function visit(method, path, body) {
  const { username, token } = await keyloft.signUp(`visitor${visitors++}`);
  await ok(ada.put(`${space}/members/${username}`, { role: 'admin' }));
  const { status, bytes } = await send(keyloft.url, { method, path, token, body });
  const { data } = await ok(ada.get(`${space}/exposure?member=${username}`));
  const recorded = data.map(({ kind, name, version }) => `${kind} ${name} ${version}`).sort();
  return {
    status,
    recorded,
    shown: Object.keys(secrets)
      .filter((key) => bytes.includes(secrets[key]))
      .sort(),
  };
}

test('each GET in a space records exactly the secrets that are in its answer', async () => {
  const revealing = new Set();
  for (const operation of operations.filter(({ method, name }) => method === 'GET' && !OPAQUE[name])) {
    for (const named of new Set([...'xy'].map((name) => pathFor(operation, name, { spaces: spaceId })))) {
      for (const path of queriesOf(operation).map((query) => named + query)) {
        const { recorded, shown } = await visit('GET', path);
        expect(recorded, path).toEqual(shown);
        if (shown.length > 0) revealing.add(operation.path.slice(IN_SPACE.length));
      }
    }
  }
  const known = ['/items', '/items/{name}', '/history/{name}', '/env', '/files/{name}', '/keys/{name}'];
  expect([...revealing]).toEqual(expect.arrayContaining(known));
});

test.each(Object.entries(OPAQUE))('%s records what it gives away', async (name, { body, shows }) => {
  const operation = operations.find((operation) => operation.name === name);
  const { status, recorded } = await visit(
    operation.method,
    pathFor(operation, 'x', { spaces: spaceId }),
    body?.(spaceId),
  );
  expect(status).toBeLessThan(300);
  expect(recorded).toEqual(shows.toSorted());
});

test('no other route that reaches a space answers with bytes, a key or a value of any shape', () => {
  const mayReveal = ({ responses }) => {
    const { default: problem, ...successes } = responses;
    void problem;
    return /octet-stream|text\/|"(value|key|\w*[pP]assword|secret)":|:\{\}/.test(JSON.stringify(successes));
  };
  const others = operations.filter(({ method }) => method !== 'GET' && method !== 'HEAD');
  expect(operations.filter(mayReveal).length).toBeGreaterThan(6);
  expect(others.filter(mayReveal).flatMap(({ name }) => (OPAQUE[name] ? [] : name))).toEqual([]);
});
