// `keyloft vault import`, from a real Vault.
import { writeFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { command, scratch } from '../support/command-line.js';
import { ok, startKeyloft } from '../support/keyloft.js';
import { freePort, serveHttp } from '../support/ports.js';
import { shareKeyloft } from '../support/shared-keyloft.js';
import { dataOf, vaultOf } from './client.js';
import { launchVault } from './programs.js';

const keyloft = shareKeyloft();
const SECRETS = {
  db: { user: 'shop', port: 5432, nested: { list: [1.5, null, true] } },
  'db/replica': { password: 'two\nlines' },
  'deep/er/café 100%?#': { value: 'é 🔑' },
};
let vault, ada, space, mount;
let mounts = 0;

beforeAll(async () => void (vault = await launchVault()));
afterAll(() => vault?.stop());
beforeEach(async () => {
  ada = await keyloft.newUser();
  space = `/v1/spaces/${(await ok(ada.post('/v1/spaces', { name: 'shop' }))).id}`;
});

/** Makes a mount that holds SECRETS. Gives the function that writes one more. */
async function fillMount(version) {
  mount = `team/kv${mounts++}`;
  await dataOf(vault.root.post(`sys/mounts/${mount}`, { type: 'kv', options: { version } }));
  // A new mount of version 2 refuses requests for a moment.
  if (version === '2') await expect.poll(async () => (await vault.root.get(`${mount}/config`)).status).toBe(200);
  const write = (name, data) => {
    const path = name.split('/').map(encodeURIComponent).join('/');
    return dataOf(
      version === '2' ? vault.root.post(`${mount}/data/${path}`, { data }) : vault.root.post(`${mount}/${path}`, data),
    );
  };
  for (const [name, data] of Object.entries(SECRETS)) await write(name, data);
  return write;
}

function run(line, env, terminal) {
  const ends = { KEYLOFT_URL: keyloft.url, KEYLOFT_TOKEN: ada.token, VAULT_ADDR: vault.url, VAULT_TOKEN: vault.token };
  return command({ ...ends, ...env }, ['vault', 'import', ...line.split(' ')], '', terminal);
}

async function stored() {
  const { data } = await ok(ada.get(`${space}/items?values=true&limit=1000`));
  return Object.fromEntries(data.map(({ name, value }) => [name, value]));
}

test.for(['1', '2'])('it copies a mount of version %s, and a repeat copies only what has changed', async (version) => {
  const write = await fillMount(version);
  const trial = await run(`${mount} --space shop --dry-run`);
  expect(trial.stdout).toMatch(/^\+ db\n\+ db\/replica\n\+ deep.*\nNothing was changed.* 3 new/);
  expect(await stored()).toEqual({});

  expect(await run(`${mount} --space shop`)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('equal: 3 secrets'),
  });
  expect(await stored()).toEqual(SECRETS);

  await write('db', { user: 'changed' });
  await ok(ada.put(`${space}/items/own`, { value: 'stays' }));
  expect(JSON.parse((await run(`${mount}/ --space shop --json`)).stdout)).toEqual({
    ...{ added: [], updated: ['db'], unchanged: Object.keys(SECRETS).slice(1) },
    ...{ deleted: [], verified: 3, problems: [] },
  });
  expect(await stored()).toEqual({ ...SECRETS, db: { user: 'changed' }, own: 'stays' });
  expect((await ok(ada.get(`${space}/items/db/replica`))).version).toBe(1);
});

test('a repeat brings back nothing that was changed or deleted in Keyloft', async () => {
  const write = await fillMount('1');
  for (const name of ['erased', 'followed']) await write(name, { n: 1 });
  const again = (more = '') => run(`${mount} --space shop${more}`);
  await ok(ada.put(`${space}/items/own/db`, { value: 'made here' }));
  expect((await again(' --prefix own/')).stdout).toMatch(/^! db: it was changed or made/m);
  expect((await stored())['own/db']).toBe('made here');
  await again();
  for (const n of [2, 3]) {
    await write('followed', { n });
    expect(await again()).toMatchObject({ status: 0, stdout: expect.stringMatching(/^~ followed\n/) });
  }
  for (const name of ['db', 'followed']) await ok(ada.put(`${space}/items/${name}`, { value: { after: 'the leak' } }));
  await ok(ada.delete(`${space}/items/db/replica?trash=true`));
  await ok(ada.delete(`${space}/items/erased`));
  await write('db', { ...SECRETS.db, port: 1 });
  const before = await stored();

  const { status, stdout } = await again();
  expect([status, await stored()]).toEqual([1, before]);
  expect(stdout).toMatch(
    /^! db: it was changed.*\n! db\/replica: it was deleted.*\n! erased: it was deleted.*\n! followed: /,
  );
  expect((await again(' --overwrite')).status).toBe(0);
  expect(await stored()).toMatchObject({ db: { port: 1 }, erased: { n: 1 }, followed: { n: 3 } });
});

test("it takes a folder, a prefix and OpenBao's variables, copies custom metadata, and leaves out what is deleted", async () => {
  await (
    await fillMount('2')
  )('db/old', { a: 1 });
  await dataOf(vault.root.delete(`${mount}/data/db/old`));
  await dataOf(vault.root.post(`${mount}/metadata/db/replica`, { custom_metadata: { owner: 'ops' } }));
  const { at } = scratch();
  writeFileSync(at('.vault-token'), `${vault.token}\n`);
  const env = { VAULT_ADDR: '', VAULT_TOKEN: 'for another server', BAO_ADDR: vault.url, HOME: at() };
  expect((await run(`${mount}/db --space shop --prefix moved/`, env)).stdout).toContain('1 deleted and left out');
  expect(await stored()).toEqual({ 'moved/replica': SECRETS['db/replica'] });
  const copy = await dataOf(vaultOf(keyloft, ada.token).in('shop').get('secret/metadata/moved/replica'));
  expect(copy.custom_metadata).toEqual({ owner: 'ops', keyloft_imported_version: '1' });
});

test('what cannot be copied faithfully is listed, and the rest is copied', async () => {
  const write = await fillMount('1');
  await write('id', '{"id": 12345678901234567890}');
  await write('large', { a: 'x'.repeat(600_000), b: 'x'.repeat(600_000) });
  for (const name of ['secret', 'shut/inside', 'é', 'e\u0301']) await write(name, { name });
  const policy = `path "${mount}/*" { capabilities = ["read", "list"] }
    path "${mount}/secret" { capabilities = ["deny"] }
    path "${mount}/shut/*" { capabilities = ["deny"] }`;
  await dataOf(vault.root.put('sys/policies/acl/mover', { policy }));
  const { auth } = (await vault.root.post('auth/token/create', { policies: ['mover'] })).body;

  const { status, stdout, stderr } = await run(`${mount} --space shop`, { VAULT_TOKEN: auth.client_token });
  expect([status, stderr]).toEqual([1, expect.stringContaining('has 5 problems')]);
  for (const line of [
    /! id: .*lose digits/,
    /! large: .*413/,
    /! secret: .*denied/,
    /! shut\/.*denied/,
    /! e\u0301: .*accents/,
  ])
    expect(stdout).toMatch(line);
  expect(await stored()).toEqual({ ...SECRETS, é: { name: 'é' } });
});

test('a terminal shows the progress, and the comparison finds a secret that has changed meanwhile', async () => {
  const write = await fillMount('1');
  let reads = 0;
  const slowVault = await serveHttp(async (request, response) => {
    // Progress shows only after half a second.
    if (request.url.endsWith('/replica')) await (reads++ === 0 ? setTimeout(600) : write('db/replica', { a: 1 }));
    const { status, body } = await vault.root.get(request.url.slice('/v1/'.length));
    response.writeHead(status).end(JSON.stringify(body));
  });
  const { status, stdout, stderr } = await run(`${mount} --space shop`, { VAULT_ADDR: slowVault }, { typed: [] });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/Copying \d of 3/)]);
  expect(stdout).toMatch(/! db\/replica: it has changed.*\n.*equal: 2 secrets/);
});

test('a mistake is refused with its cause, before anything is copied', async () => {
  await fillMount('2');
  const reader = await ok(ada.post(`${space}/tokens`, { label: 'job', role: 'reader' }));
  const without = await startKeyloft({ vaultApi: 'off' });
  const redirecting = await serveHttp((request, response) =>
    response.writeHead(307, { location: vault.url + request.url }).end(),
  );
  const toShop = `${mount} --space shop`;
  for (const [line, env, cause] of [
    [mount, {}, /give --space or --prefix/],
    [mount, { KEYLOFT_TOKEN: reader.token }, /role writer/],
    ['transit --space shop', {}, /not in a KV mount/],
    ['nowhere --space shop', {}, /that nowhere\/ is a mount/],
    [`${mount}/none --space shop`, {}, /no secret under/],
    [toShop, { VAULT_ADDR: '' }, /set VAULT_ADDR/],
    [toShop, { VAULT_TOKEN: 'wrong' }, /check the token/],
    [toShop, { VAULT_TOKEN: '', HOME: scratch().at() }, /set VAULT_TOKEN/],
    [toShop, { VAULT_ADDR: `http://127.0.0.1:${await freePort()}` }, /ECONNREFUSED.*check VAULT_ADDR/],
    [toShop, { VAULT_ADDR: redirecting }, /redirects to/],
    [
      `${mount} --prefix a/`,
      { KEYLOFT_URL: without.url, KEYLOFT_TOKEN: (await without.signUp('ada')).token },
      /KEYLOFT_VAULT_API/,
    ],
  ])
    expect(await run(line, env)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(cause) });
  expect(await stored()).toEqual({});
});
