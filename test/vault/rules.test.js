// Keyloft's rules hold through Vault's routes as through its own.
import { beforeAll, describe, expect, test } from 'vitest';
import { endpoints } from '../../src/protocols/vault/api.js';
import { VERBS } from '../../src/protocols/vault/endpoint.js';
import { newSpace, OPERATED, teamIn } from '../spaces/team.js';
import { codeAt } from '../support/authenticators.js';
import { launch, ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { MARK, marked } from '../support/markers.js';
import { base64, dataOf, said, vaultOf } from './client.js';

const METHODS = { read: 'get', list: 'list', write: 'post', patch: 'patch', delete: 'delete' };
/** All that is served, so that a new endpoint is tried here without being listed. */
const operations = endpoints.flatMap((endpoint) =>
  VERBS.filter((verb) => endpoint[verb]).map((verb) => ({ ...endpoint, method: METHODS[verb], ...endpoint[verb] })),
);
const inBox = operations.filter(({ inBox }) => inBox);
const nameOf = ({ method, path }) => `${method} ${path}`;

/** The names of the operations that this client is not denied. The body is good enough for all of them. */
async function admitted(client, tried, name = 'x') {
  const body = {
    data: { a: name },
    versions: [1],
    plaintext: base64(name),
    ciphertext: name,
    password: name,
    max_versions: 10,
  };
  const names = [];
  for (const operation of tried) {
    const { method, path } = operation;
    const { status, errors } = await client[method](
      path.replace(/\*|:name/, name).replace(':hash', 'sha2-256'),
      /^p/.test(method) ? body : undefined,
    );
    expect(status).toBeLessThan(500);
    if (status !== 403 || errors[0] !== 'permission denied') names.push(nameOf(operation));
  }
  return names;
}

describe('in a space', () => {
  let keyloft, team, admin;
  const as = ({ token }) => vaultOf(keyloft, token).in('deploy');

  beforeAll(async () => {
    keyloft = await launch(OPERATED);
    team = await teamIn(keyloft, { rita: 'reader', will: 'writer', leaver: 'writer', stranger: null });
    for (const name of ['rita', 'will', 'leaver']) await ok(team[name].post(`${team.space}/accept`));
    admin = as(team.ada);
    await admin.write('x', { a: 'first' });
    await dataOf(admin.post('transit/keys/x'));
    return keyloft.stop;
  });

  test('without a live token, only the status, a login and unwrapping are served', async () => {
    const served = operations.filter(({ path }) => !/^(sys|auth|secret|transit)\/\*$/.test(path));
    for (const token of [undefined, 'kl_wrong', team.operator.token])
      expect(await admitted(vaultOf(keyloft, token), served)).toEqual([
        'post auth/userpass/login/*',
        'post auth/approle/login',
        'post sys/wrapping/unwrap',
        'get sys/wrapping/lookup',
        'post sys/wrapping/lookup',
        ...['health', 'seal-status', 'leader', 'init'].map((name) => `get sys/${name}`),
      ]);
  });

  test('a reader reads and uses keys, but changes nothing, and a stranger can do neither', async () => {
    const trail = () => ok(team.ada.get(`${team.space}/audit?kind=change`));
    const [job, before] = [await team.tokenFrom(team.ada), await trail()];
    const uses = /^(get|list) |transit\/(encrypt|decrypt|rewrap|datakey|verify)/;
    for (const reader of [as(team.rita), vaultOf(keyloft, job.token)]) {
      expect(await admitted(reader, inBox)).toEqual(inBox.map(nameOf).filter((name) => uses.test(name)));
      expect(await said(reader.post('transit/encrypt/new', { plaintext: '' }))).toMatch(/^403 /);
    }
    for (const namespace of ['deploy', team.spaceId])
      expect(await admitted(as(team.stranger).in(namespace), inBox)).toEqual([]);
    expect(await trail()).toEqual(before);

    const can = async (client) =>
      (await dataOf(client.post('sys/capabilities-self', { path: 'secret/data/x' }))).capabilities;
    expect([await can(as(team.rita)), await can(as(team.will))]).toEqual([
      ['read'],
      ['create', 'delete', 'patch', 'read', 'update'],
    ]);
    expect(await admitted(as(team.will), inBox, 'his')).toEqual(inBox.map(nameOf));
  });

  test('access ends at once for a removed member and a revoked token', async () => {
    const job = await team.tokenFrom(team.ada, 'writer');
    const clients = [as(team.leaver), as(job), vaultOf(keyloft, job.token)];
    for (const client of clients) await client.read('x');
    await ok(team.ada.delete(`${team.space}/members/leaver`));
    await ok(team.ada.delete(`${team.space}/tokens/${job.id}`));
    for (const client of clients) expect(await admitted(client, inBox)).toEqual([]);
  });

  test("a namespace is a name or an id, and a stranger's space of that name does not take its place", async () => {
    const { ada, stranger } = team;
    const own = vaultOf(keyloft, ada.token);
    expect(await said(own.get('secret/data/x'))).toBe('404');
    const odd = await newSpace(ada, 'équipe/prod');
    await own.in('équipe/prod/').write('where', { a: 1 });
    await ok(ada.get(`${odd}/items/where`));
    await ok(ada.patch(odd, { name: 'renamed' }));
    expect(await said(own.in('équipe/prod').get('secret/data/where'))).toMatch(/^403 .*namespace not found/);

    await ok(stranger.put(`${await newSpace(stranger, 'équipe/prod')}/members/ada`, { role: 'writer' }));
    expect(await said(own.in('équipe/prod').post('secret/data/where', { data: {} }))).toMatch(/^403 .*not accepted/);

    await ok(stranger.put(`${await newSpace(stranger)}/members/ada`, { role: 'writer' }));
    keyloft.advance(10);
    for (const namespace of ['deploy', team.spaceId]) expect(await own.in(namespace).read('x')).toEqual({ a: 'first' });
    expect(
      await said(
        as(await team.tokenFrom(ada))
          .in(odd.split('/').at(-1))
          .get('secret/data/where'),
      ),
    ).toMatch(/^403 /);
  });

  test('each change is in the audit trail, under who made it', async () => {
    const will = as(team.will);
    await will.write('audited', { a: 1 });
    for (const act of ['delete', 'undelete', 'destroy', 'metadata'])
      await dataOf(will.post(`secret/${act}/audited`, { versions: [1], max_versions: 5 }));
    await dataOf(will.delete('secret/metadata/audited'));
    for (const act of ['', '/rotate', '/config'])
      await dataOf(will.post(`transit/keys/audited${act}`, { deletion_allowed: true }));
    await dataOf(will.delete('transit/keys/audited'));
    const { data } = await ok(team.ada.get(`${team.space}/audit?target=audited&actor=will`));
    expect(data.map(({ action }) => action).reverse()).toEqual([
      ...['put', 'hide', 'unhide', 'destroy', 'configure', 'delete'].map((act) => `item.${act}`),
      ...['create', 'rotate', 'configure', 'delete'].map((act) => `key.${act}`),
    ]);
  });

  test('exposure has the values that were read, wrapped or not, and no others', async () => {
    const job = await team.tokenFrom(team.ada);
    for (const name of ['read', 'wrapped', 'described', 'deleted']) await admin.write(name, { a: `value of ${name}` });
    await dataOf(admin.delete('secret/data/deleted'));
    await as(job).read('read');
    await dataOf(as(job).with({ 'x-vault-wrap-ttl': '60' }).get('secret/data/wrapped'));
    await dataOf(as(job).get('secret/metadata/described'));
    await dataOf(as(job).list('secret/metadata'));
    expect((await as(job).get('secret/data/deleted')).status).toBe(404);
    const { data } = await ok(team.ada.get(`${team.space}/exposure?token=${job.id}`));
    expect(data.map(({ name }) => name).sort()).toEqual(['read', 'wrapped']);
  });

  test('the log has the pattern of each route, and nothing of its path, headers or body', async () => {
    const [name, from] = [marked('name'), keyloft.logs.length];
    const bob = await keyloft.signUp(name);
    await newSpace(bob, name);
    const client = vaultOf(keyloft, bob.token, { 'x-vault-mfa': name }).in(name);
    const kept = operations.filter(({ endsAccess }) => !endsAccess);
    for (const caller of [client, client.in(marked('unknown'))]) await admitted(caller, kept, name);
    await client.get(`${name}/mount?version=${name}`);
    await client.get(`secret/data/${name}%E9`);
    const log = keyloft.logs.slice(from).join('');
    expect(log).toContain('"route":"/v1/secret/metadata/*"');
    for (const secret of [MARK, bob.token]) expect(log).not.toContain(secret);
  });
});

describe('a login', () => {
  async function start(settings) {
    let now = Date.now();
    const keyloft = await startKeyloft(settings, { now: () => now, uptime: () => now });
    const logIn = (body, headers) => vaultOf(keyloft, undefined, headers).post('auth/userpass/login/ada', body);
    return { keyloft, ada: await keyloft.signUp('ada'), logIn, pass: (seconds) => (now += seconds * 1000) };
  }

  test('shares its count of failures with the own route', async () => {
    const { keyloft, logIn } = await start({ rateLimit: 'on' });
    for (let n = 0; n < 5; n++) expect((await logIn({ password: 'wrong' })).status).toBe(400);
    expect(await logIn({ password: PASSWORD })).toMatchObject({ status: 429, headers: { 'retry-after': '1' } });
    expect(await outcome(keyloft.anyone.post('/v1/sessions', { username: 'ada', password: PASSWORD }))).toBe(
      '429 rate_limited',
    );
  });

  test('needs the second factor, and takes each code once', async () => {
    const { ada, logIn, pass } = await start();
    const { secret } = await ok(ada.post('/v1/account/totp', { password: PASSWORD }));
    await ok(ada.post('/v1/account/totp/confirm', { code: codeAt(secret, pass(0)) }));
    const withHeader = (code) => said(logIn({ password: PASSWORD }, { 'x-vault-mfa': `totp:${code}` }));
    expect(await said(logIn({ password: PASSWORD }))).toMatch(/^403 .*second factor/);
    const code = codeAt(secret, pass(60));
    expect(await withHeader(code)).toBe('200');
    expect(await withHeader(code)).toMatch(/^403 /);
    expect(await said(logIn({ password: PASSWORD, code: codeAt(secret, pass(60)) }))).toBe('200');
  });
});

test('the quota refuses a write, and destroying a version makes room', async () => {
  const keyloft = await startKeyloft({ maxAccountBytes: 1_500_000 });
  const vault = vaultOf(keyloft, (await keyloft.signUp('ada')).token);
  const data = { text: 'x'.repeat(800_000) };
  await vault.write('first', data);
  expect(await said(vault.post('secret/data/second', { data }))).toMatch(/^507 /);
  expect(await said(vault.patch('secret/data/first', { data: { more: 1 } }))).toMatch(/^507 /);
  await dataOf(vault.post('secret/destroy/first', { versions: [1] }));
  await vault.write('second', data);
});
