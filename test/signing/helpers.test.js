import { beforeEach, expect, test } from 'vitest';
import { shareScene } from '../changes/scene.js';
import { shellOf } from '../support/command-line.js';
import { ok } from '../support/keyloft.js';

const scene = shareScene();
let person,
  count = 0;
const run = (line, input) => shellOf(scene.keyloft.url, person.token).run(line, input);
const put = (name, value) => ok(person.put(`/v1/items/${name}`, { value }));
const linesOf = (fields) => Object.entries(fields).reduce((text, pair) => `${text}${pair.join('=')}\n`, '');
const git = async (action, fields) => (await run(`git-credential ${action}`, linesOf(fields))).stdout;
const site = { protocol: 'https', host: 'git.example.com' };
const OWN = { kind: 'login', username: 'ada', password: 'own=secret', urls: ['https://git.example.com/login'] };
const names = async () => (await ok(person.get('/v1/items'))).data.map(({ name }) => name);

beforeEach(async () => {
  person = await scene.keyloft.signUp(`person${count++}`);
  await put('forge', OWN);
});

test('git gets a stored login for its very scheme, host and port, and for no other', async () => {
  expect(await git('get', site)).toBe('username=ada\npassword=own=secret\n');
  const hosts = ['example.com', 'a.git.example.com', 'git.example.com:8443', 'git.example.com.test', ''];
  const disguised = ['other.test@git.example.com', 'git.example.com/.other.test', 'git.example.com\r'];
  for (const other of [
    { protocol: 'http' },
    { username: 'bob' },
    ...[...hosts, ...disguised].map((host) => ({ host })),
  ])
    expect(await git('get', { ...site, ...other }), JSON.stringify(other)).toBe('');
});

test("git's helper changes only what it has stored itself", async () => {
  await git('store', { ...site, ...OWN, urls: '' });
  await git('erase', { ...site, username: 'ada', password: OWN.password });
  expect(await names()).toEqual(['forge']);

  await git('store', { ...site, username: 'ada', password: 'a token' });
  await git('erase', { ...site, username: 'ada', password: 'an earlier token' });
  expect(await git('get', site)).toContain('password=a token\n');
  await git('erase', { ...site, username: 'ada', password: 'a token' });
  expect([await names(), (await ok(person.get('/v1/items/forge'))).value]).toEqual([['forge'], OWN]);
});

test("an item in the helper's folder that it did not make is neither replaced nor erased", async () => {
  await put('git/git.example.com/ada', OWN);
  const login = { ...site, username: 'ada' };

  expect((await run('git-credential store', linesOf({ ...login, password: 'other' }))).stderr).toMatch(/your own/);
  expect((await run('git-credential erase', linesOf(login))).stderr).toMatch(/git.example.com\/ada stays/);
  expect((await ok(person.get('/v1/items/git/git.example.com/ada'))).value).toEqual(OWN);
});

test('in a space, a helper gives, and stores nothing', async () => {
  await scene.put('forge', OWN);
  person = await scene.token('writer');
  await git('store', { ...site, username: 'bob', password: 'his own' });

  expect(await run('docker-credential store', '{"ServerURL":"example.com","Secret":"x"}')).toMatchObject({ status: 1 });
  expect(await git('get', site)).toContain(OWN.password);
  expect((await ok(scene.ada.get(`${scene.box}/items`))).data).toHaveLength(1);
});

test('a password with a line break is not given to git, which would read it as more fields', async () => {
  await put('forge', { ...OWN, password: 'x\nhost=other.test' });
  expect(await run('git-credential get', linesOf(site))).toMatchObject({ status: 1, stdout: '' });
});

test("Docker's helper stores, lists, gives and erases, in Docker's words", async () => {
  const login = { ServerURL: 'https://registry.example.com/v1/', Username: 'ci', Secret: 'a token' };
  const missing = { status: 1, stdout: 'credentials not found in native keychain\n' };
  await run('docker-credential store', JSON.stringify(login));

  expect(JSON.parse((await run('docker-credential get', login.ServerURL)).stdout)).toEqual(login);
  expect((await run('docker-credential get', 'registry.example.com/v1\n')).stdout).toContain('a token');
  expect(JSON.parse((await run('docker-credential list')).stdout)).toEqual({ [login.ServerURL]: 'ci' });
  for (const other of ['http://registry.example.com', 'registry.example.com:5000', 'example.com'])
    expect(await run('docker-credential get', other)).toMatchObject(missing);
  await run('docker-credential erase', login.ServerURL);
  expect(await run('docker-credential get', login.ServerURL)).toMatchObject(missing);
});
