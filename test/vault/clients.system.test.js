// Vault's real clients do their daily work against Keyloft, by the recipes of docs/vault.md.
import { readFileSync, writeFileSync } from 'node:fs';
import nodeVault from 'node-vault';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { buildApp } from '../../src/server/app.js';
import { newSigner } from '../privilege/issuer.js';
import { codeAt } from '../support/authenticators.js';
import { installBuild, outputOf, scratch, startProgram } from '../support/command-line.js';
import { blocksIn, inProject } from '../support/documents.js';
import { ok, PASSWORD } from '../support/keyloft.js';
import { shareKeyloft } from '../support/shared-keyloft.js';
import { base64, vaultOf } from './client.js';
import { inTools } from './programs.js';

const PAGE = 'docs/vault.md';
const keyloft = shareKeyloft();
let ada, space, token, at, options;

beforeEach(async () => {
  ada = await keyloft.newUser();
  space = `/v1/spaces/${(await ok(ada.post('/v1/spaces', { name: 'équipe' }))).id}`;
  ({ token } = await ok(ada.post(`${space}/tokens`, { label: 'job', role: 'writer' })));
  await ok(ada.put(`${space}/items/db`, { value: { user: 'shop', password: 'hunter2' } }));
  ({ at } = scratch());
  const PATH = `${inTools('bin')}:${installBuild(at('bin'))}`;
  // Nothing that whoever runs the tests has set for their own Vault may count.
  const theirs = Object.keys(process.env).filter((name) => /^(VAULT|SOPS|TF)_/.test(name));
  const env = { ...Object.fromEntries(theirs.map((name) => [name, undefined])), PATH, HOME: at() };
  options = { cwd: at(), env: { ...env, VAULT_ADDR: keyloft.url, VAULT_TOKEN: token } };
});

const withEnv = (env) => ({ ...options, env: { ...options.env, ...env } });
const shell = (script, env) => outputOf('bash', ['-euo', 'pipefail', '-c', script], withEnv(env));
const vault = (line, env) => startProgram('vault', line.split(' '), { ...withEnv(env), input: '' }).ended;
const valueOf = async (name) => (await ok(ada.get(`${space}/items/${name}`))).value;

/** Runs a block of the page. Each of its `#>` lines must be a line of the output. */
async function follow(script, env) {
  const promised = [...script.matchAll(/^#> (.*)/gm)].map(([, line]) => line);
  expect(promised).not.toEqual([]);
  // Vault ends a field's value with no line end, unless it writes to a terminal.
  const output = await shell(script.replace(/^#>.*/gm, 'echo'), env);
  expect(output.split('\n')).toEqual(expect.arrayContaining(promised));
}

test("the page's first example", async () => {
  const [, script] = /```sh\n(.*?)```/s.exec(readFileSync(inProject(PAGE), 'utf8'));
  await follow(script, { KEYLOFT_URL: keyloft.url, KEYLOFT_TOKEN: ada.token, VAULT_ADDR: '', VAULT_TOKEN: '' });
});

test("Vault's command line", async () => {
  await follow(blocksIn(PAGE, 'The command line', 'sh')[0]);
  const printed = await shell(`
    vault kv metadata put -max-versions=5 -custom-metadata=owner=ops secret/db
    vault kv delete secret/db
    vault kv get secret/db
    vault kv undelete -versions=3 secret/db
    vault kv destroy -versions=1,2 secret/db
    vault kv put -mount=secret -cas=3 db password=new
    vault kv metadata get secret/db
    vault write cubbyhole/note text=mine
    vault read cubbyhole/note
    vault secrets list
    vault token lookup
    vault token capabilities secret/data/db`);
  expect(printed).toMatch(
    /deletion_time +20.*owner:ops.*destroyed +true.*text +mine.*transit\/.*\[writer\].*patch, read/s,
  );
  expect(await valueOf('db')).toEqual({ password: 'new' });

  expect(await vault('kv get secret/none')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/No value found/),
  });
  expect((await vault('kv get kv/db')).stderr).toMatch(/only the mounts/);
  expect((await vault('read pki/cert/ca')).status).toBe(2);
  expect((await vault('token create -policy=billing')).stderr).toMatch(/no policy billing/);
});

test("Vault's command line reaches a Unix socket", async () => {
  const app = await buildApp(keyloft.core);
  onTestFinished(() => app.close());
  await app.listen({ path: at('socket') });
  expect(await shell('vault kv get -field=user secret/db', { VAULT_ADDR: `unix://${at('socket')}` })).toBe('shop');
});

test('a person logs in with a second factor, works in a namespace, and logs out', async () => {
  const { secret } = await ok(ada.post('/v1/account/totp', { password: PASSWORD }));
  await ok(ada.post('/v1/account/totp/confirm', { code: codeAt(secret, keyloft.now()) }));
  const env = { VAULT_TOKEN: undefined, VAULT_NAMESPACE: 'équipe' };
  const logIn = (flags) =>
    shell(`vault login ${flags} -method=userpass username='${ada.username}' password=${PASSWORD}`, env);
  await expect(logIn('')).rejects.toThrow(/has a second factor/);
  await logIn(`-mfa=totp:${codeAt(secret, keyloft.now(), 1)}`);
  expect(
    await shell('vault token renew >&2; vault kv get -field=user secret/db; vault token revoke -self >&2', env),
  ).toBe('shop');
  expect((await vault('kv get secret/db', env)).stderr).toMatch(/permission denied/);
});

test.for(['a space token', 'a login'])('the agent renders a template with %s, and follows a change', async (kind) => {
  const isLogin = kind === 'a login';
  const often = 'template_config { static_secret_render_interval = "1s" }';
  writeFileSync(at('agent.hcl'), blocksIn(PAGE, 'The agent', 'hcl')[0] + often);
  writeFileSync(at('token'), isLogin ? ada.token : token);
  const from = keyloft.logs.length;
  startProgram(
    'vault',
    ['agent', '-config=agent.hcl'],
    withEnv({ VAULT_TOKEN: undefined, VAULT_NAMESPACE: isLogin ? 'équipe' : '' }),
  );
  const renders = (text) =>
    vi.waitFor(() => expect(readFileSync(at('db.env'), 'utf8')).toBe(text), { timeout: 60_000 });
  await renders('DB_PASSWORD=hunter2');
  await ok(ada.put(`${space}/items/db`, { value: { password: 'changed' } }));
  await renders('DB_PASSWORD=changed');
  // With a lease or a ttl of 0, it would ask about its token without a pause.
  expect(keyloft.logs.slice(from).filter((line) => line.includes('/v1/auth/token/')).length).toBeLessThan(6);
});

test("the page's child token", () => follow(blocksIn(PAGE, 'Logging in', 'sh')[0]));

/** Each gives the fields of a login, and the agent's settings. Both may name the files `first` and `second`. */
async function byJwt(pathSetting) {
  const signer = newSigner();
  const requireJwt = { issuer: 'cluster', audience: 'keyloft', claims: { sub: 'web' }, jwks: { keys: [signer.jwk] } };
  const { token: role } = await ok(ada.post(`${space}/tokens`, { label: 'web', role: 'reader', requireJwt }));
  writeFileSync(at('first'), signer.sign({ iss: 'cluster', aud: 'keyloft', sub: 'web', exp: 2 ** 32 }));
  return [`role=${role} jwt=@first`, `role = "${role}", ${pathSetting} = "${at('first')}"`];
}
const METHODS = {
  jwt: () => byJwt('path'),
  kubernetes: () => byJwt('token_path'),
  async approle() {
    writeFileSync(at('first'), (await ok(keyloft.as(token).get('/v1/session'))).id);
    writeFileSync(at('second'), token);
    return ['role_id=@first secret_id=@second', 'role_id_file_path = "first", secret_id_file_path = "second"'];
  },
};

test.for(Object.keys(METHODS))('the command line and the agent log in by %s', async (method) => {
  const [fields, settings] = await METHODS[method]();
  const env = { VAULT_TOKEN: undefined };
  const line = `VAULT_TOKEN=$(vault write -field=token auth/${method}/login ${fields}) vault kv get -field=user secret/db`;
  expect(await shell(line, env)).toBe('shop');

  const page = blocksIn(PAGE, 'The agent', 'hcl')[0];
  writeFileSync(
    at('agent.hcl'),
    page.replace('"token_file"', `"${method}"`).replace('token_file_path = "token"', settings),
  );
  const from = keyloft.logs.length;
  startProgram('vault', ['agent', '-config=agent.hcl'], withEnv(env));

  await vi.waitFor(() => expect(readFileSync(at('db.env'), 'utf8')).toBe('DB_PASSWORD=hunter2'), { timeout: 60_000 });
  expect(keyloft.logs.slice(from).filter((line) => line.includes('/v1/auth/')).length).toBeLessThan(8);
});

test('sops, until its token is revoked', async () => {
  await follow(blocksIn(PAGE, 'sops', 'sh')[0]);
  expect(readFileSync(at('sealed.yaml'), 'utf8')).toContain('enc: kl:v2:');
  await vaultOf(keyloft, token).post('auth/token/revoke-self');
  await expect(shell('sops decrypt sealed.yaml')).rejects.toThrow(/permission/);
});

test('hvac', async () => {
  const more = `
kv.patch(path="mail/smtp", secret={"user": "shop"})
transit = client.secrets.transit
transit.create_key("k")
sealed = transit.encrypt_data("k", plaintext="aGk=")["data"]["ciphertext"]
print(transit.decrypt_data("k", ciphertext=sealed)["data"]["plaintext"], transit.list_keys()["data"]["keys"])
kv.delete_metadata_and_all_versions(path="db")
try:
    kv.read_secret_version(path="db")
except hvac.exceptions.InvalidPath:
    print("absent")
try:
    kv.create_or_update_secret(path="mail/smtp", secret={}, cas=1)
except hvac.exceptions.InvalidRequest as error:
    print(error.errors[0])
print(client.is_authenticated(), hvac.Client(token="kl_wrong").is_authenticated(), client.sys.is_sealed())
client.auth.userpass.login("${ada.username}", "${PASSWORD}")
print(client.lookup_token()["data"]["display_name"])`;
  const printed = await outputOf('/usr/bin/python3', ['-c', blocksIn(PAGE, 'hvac', 'python')[0] + more], options);
  expect(printed.trim().split('\n')).toEqual([
    ...["['smtp']", 'hunter2', "aGk= ['k']", 'absent', 'check-and-set parameter did not match the current version'],
    ...['True False False', ada.username],
  ]);
  expect(await valueOf('mail/smtp')).toEqual({ password: 'hunter2', user: 'shop' });
});

test('node-vault', async () => {
  const client = nodeVault({ endpoint: keyloft.url, token });
  await client.write('secret/data/mail/smtp', { data: { password: 'one' } });
  await client.update('secret/data/mail/smtp', { data: { user: 'shop' } });
  expect((await client.list('secret/metadata')).data.keys).toEqual(['db', 'mail/']);
  expect((await client.read('secret/data/mail/smtp')).data.data).toEqual({ password: 'one', user: 'shop' });
  const { ciphertext } = (await client.encryptData({ name: 'k', plaintext: base64('hi') })).data;
  expect((await client.decryptData({ name: 'k', ciphertext })).data.plaintext).toBe(base64('hi'));
  await client.delete('secret/data/db');
  await expect(client.read('secret/data/db')).rejects.toMatchObject({ response: { statusCode: 404 } });
  await client.userpassLogin({ username: ada.username, password: PASSWORD });
  expect((await client.tokenLookupSelf()).data.display_name).toBe(ada.username);
});

test('OpenTofu applies, finds nothing to change, puts back what was erased, and destroys', async () => {
  const source =
    'terraform {\n required_providers {\n vault = { source = "registry.terraform.io/hashicorp/vault" }\n }\n}\n';
  writeFileSync(at('main.tf'), source + blocksIn(PAGE, 'Terraform and OpenTofu', 'hcl')[0]);
  await shell(
    `tofu init -plugin-dir='${inTools('plugins')}' && tofu apply -auto-approve && tofu plan -detailed-exitcode`,
  );
  expect(await shell('tofu output -raw user')).toBe('shop');
  expect(await valueOf('cache')).toEqual({ password: 'hunter2' });

  await ok(ada.delete(`${space}/items/cache`));
  await shell('tofu apply -auto-approve');
  expect(await valueOf('cache')).toEqual({ password: 'hunter2' });

  await shell('tofu destroy -auto-approve');
  expect((await ok(ada.get(`${space}/items`))).data.map(({ name }) => name)).toEqual(['db']);
  expect((await ok(ada.get(`${space}/keys`))).data).toEqual([]);
});
