import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch, shellOf } from '../support/command-line.js';
import { ok, startKeyloft } from '../support/keyloft.js';

/** A job's shell, with a reader's token of the space "deploy", which holds these items. */
async function jobWith(items) {
  const keyloft = await startKeyloft();
  const ada = await keyloft.signUp('ada');
  const space = `/v1/spaces/${(await ok(ada.post('/v1/spaces', { name: 'deploy' }))).id}`;
  await Promise.all(Object.entries(items).map(([name, value]) => ok(ada.put(`${space}/items/${name}`, { value }))));
  const job = shellOf(keyloft.url, (await ok(ada.post(`${space}/tokens`, { label: 'ci', role: 'reader' }))).token);
  const file = scratch().at('seen');
  const dump = 'fs.writeFileSync(process.argv[1], JSON.stringify(process.env))';
  return {
    ...job,
    hasRun: () => existsSync(file),
    /** The result, with the environment that the command saw. */
    async inspect(...options) {
      const result = await job.run(['run', ...options, '--', process.execPath, '-e', dump, file]);
      return { ...result, seen: result.status === 0 && JSON.parse(readFileSync(file, 'utf8')) };
    },
  };
}

test('items become variables, over those that were set, and the token stays behind', async () => {
  const text = `a "b" $(c) 'd'\n é`;
  const job = await jobWith({ TEXT: text, PORT: 5432, OPTIONS: { a: [1] }, EMPTY: '', 'db/URL': 'x' });
  const token = job.env.KEYLOFT_TOKEN;
  Object.assign(job.env, {
    PORT: '1',
    OTHER: 'kept',
    VAULT_TOKEN: token,
    AUTH: `Bearer ${token}`,
    BAO_TOKEN: 'hvs.another',
  });

  const { seen, stderr } = await job.inspect();
  expect(seen).toMatchObject({ TEXT: text, PORT: '5432', OPTIONS: '{"a":[1]}', EMPTY: '', OTHER: 'kept' });
  expect(JSON.stringify(seen)).not.toContain(token);
  expect(seen.BAO_TOKEN).toBe('hvs.another');
  expect(stderr).toMatch(/left out "db\/URL"/);
  const { seen: chosen } = await job.inspect('--prefix', 'db/', '--keep-token');
  expect(chosen).toMatchObject({ URL: 'x', PORT: '1', KEYLOFT_TOKEN: token, VAULT_TOKEN: token });
});

test('an item that would choose what code runs is passed only by name', async () => {
  const job = await jobWith({ NODE_OPTIONS: '--no-warnings', A: 'a', B: 'b' });

  expect((await job.inspect()).stderr).toMatch(/"NODE_OPTIONS" could change what code runs/);
  expect(job.hasRun()).toBe(false);
  const { seen } = await job.inspect('--only', 'NODE_OPTIONS, A');
  expect([seen.NODE_OPTIONS, seen.A, seen.B]).toEqual(['--no-warnings', 'a', undefined]);
  expect((await job.inspect('--allow', 'NODE_OPTIONS')).seen).toMatchObject({ NODE_OPTIONS: '--no-warnings', B: 'b' });
});

test('every kind of tool is guarded, and the ordinary variables of an app pass', async () => {
  const steering =
    `LD_AUDIT BASH_ENV PROMPT_COMMAND ENV XDG_CONFIG_HOME PYTHONUSERBASE PERL5DB JAVA_OPTS DOTNET_STARTUP_HOOKS
    GIT_DIR GIT_CONFIG_KEY_0 SSH_ASKPASS PAGER LESSOPEN EDITOR BROWSER MAKEFLAGS CC SSL_CERT_FILE REQUESTS_CA_BUNDLE https_proxy
    npm_config_script_shell PIP_INDEX_URL GOFLAGS RUSTC_WRAPPER DOCKER_HOST KUBECONFIG AWS_CONFIG_FILE TF_CLI_ARGS_plan
    VAULT_ADDR KEYLOFT_TOKEN`.split(/\s+/);
  const ordinary =
    `DATABASE_URL NODE_ENV PORT TZ LANG DEBUG PGPASSWORD AWS_SECRET_ACCESS_KEY AWS_REGION GITHUB_TOKEN NPM_TOKEN
    GIT_SHA LD_SDK_KEY DOCKER_PASSWORD CARGO_REGISTRY_TOKEN TF_VAR_region TRUST_PROXY FEATURE_FLAGS UPLOAD_PATH APP_HOME
    PYTHONUNBUFFERED CC_EMAIL DEFAULT_EDITOR GOOGLE_CLIENT_ID`.split(/\s+/);
  const app = { ...Object.fromEntries(ordinary.map((name) => [name, 'x'])), ENV: 'production', BROWSER: 'none' };
  const job = await jobWith({ app, ...Object.fromEntries(steering.map((name) => [name, { [name]: '/tmp/x' }])) });

  for (const name of steering) expect((await job.inspect('--item', name)).stderr).toContain(`add --allow ${name}`);
  expect(job.hasRun()).toBe(false);
  expect((await job.inspect('--item', 'app')).seen).toMatchObject(app);
});

test('nothing runs with a part of what it asked for', async () => {
  const job = await jobWith({ A: 'a', NUL: 'a\0b' });

  expect((await job.inspect('--only', 'A,TYPO')).stderr).toMatch(/no item gives TYPO/);
  expect((await job.inspect()).stderr).toMatch(/"NUL" holds a NUL/);
  expect(job.hasRun()).toBe(false);
});

test("the exit code is the command's, or a shell's for one that cannot start", async () => {
  const job = await jobWith({ A: 'a' });
  const plain = scratch().at('plain');
  writeFileSync(plain, '');
  const statusOf = async (...args) => (await job.run(['run', '-s', 'deploy', ...args])).status;

  expect(await statusOf('/bin/sh', '-c', 'exit $#', 'sh', '--version', '--json', '-s')).toBe(3);
  expect(await statusOf('/bin/sh', '-c', 'kill -TERM $$')).toBe(143);
  expect(await statusOf(`${plain}-missing`)).toBe(127);
  expect(await statusOf(plain)).toBe(126);
});

test('layers of prefixes and objects lie over each other, the later on top', async () => {
  const job = await jobWith({ 'all/A': 'all', 'all/db.url': 'x', 'prod/A': 'prod', config: { A: 'object', N: 1 } });

  expect((await job.inspect('--prefix', 'all/', '--prefix', 'prod/')).seen).toMatchObject({ A: 'prod', 'db.url': 'x' });
  expect((await job.inspect('--prefix', 'all/', '--item', 'config')).seen).toMatchObject({ A: 'object', N: '1' });
  expect((await job.inspect('--item', 'config', '--prefix', 'all/', '--only', 'A,N')).seen).toMatchObject({ A: 'all' });
  expect((await job.inspect('--item', 'all/A')).stderr).toMatch(/"all\/A" is no object/);
});

test('nothing runs when a layer gives no variable, unless that is allowed', async () => {
  const job = await jobWith({ 'all/A': 'all', 'prod/A': 'prod', 'deep/er/A': 'deep', 'other/B': 'b', 'json/none': {} });

  for (const layer of [
    '--prefix prd/',
    '--prefix prd/ --only A',
    '--prefix prod',
    '--prefix deep/',
    '--item json/none',
  ]) {
    const { status, stderr } = await job.inspect('--prefix', 'all/', ...layer.split(' '));
    expect([status, stderr], layer).toEqual([
      1,
      expect.stringMatching(`"${layer.split(' ')[1]}" gives (a|no) variable`),
    ]);
  }
  expect((await job.inspect()).stderr).toMatch(/no item gives a variable/);
  expect((await job.inspect('--from', 'deploy:all/', '--from', 'deploy:prd/')).status).toBe(1);
  expect(job.hasRun()).toBe(false);
  expect((await job.inspect('--prefix', 'all/', '--prefix', 'prd/', '--allow-empty')).seen.A).toBe('all');
  expect((await job.inspect('--prefix', 'all/', '--prefix', 'other/', '--only', 'A')).seen.A).toBe('all');
});

test("a person's own items can lie over several spaces", async () => {
  const keyloft = await startKeyloft();
  const ada = shellOf(keyloft.url, (await keyloft.signUp('ada')).token);
  for (const name of ['base', 'app']) await ada.ok(`spaces create ${name}`);
  for (const [where, value] of [
    ['A -s base', '1'],
    ['B -s base', '1'],
    ['B -s app', '2'],
    ['mine/A', '3'],
  ])
    await ada.ok(`items put ${where}`, value);
  const digits = async (options) => (await ada.run([...options.split(' '), '/bin/sh', '-c', 'exit $A$B'])).status;

  expect(await digits('run -s base -s app')).toBe(12);
  expect(await digits('run --from app --from base: --from :mine/')).toBe(31);
  // One space need not have every prefix, but each space and each prefix must give something.
  await ada.ok('items put top/A -s app', '4');
  await ada.ok('items put low/B -s base', '5');
  expect(await digits('run -s base -s app --prefix low/ --prefix top/')).toBe(45);
  expect(await ada.refusal('run -s base -s app --prefix top/ true')).toMatch(/no item in base with the prefix "top\/"/);
  for (const whole of ['run -- true', 'run --from base --from : true'])
    expect(await ada.refusal(whole)).toMatch(/every item of your keychain/);
});

test.skipIf(process.platform !== 'linux')('an environment that is too large names the item', async () => {
  const job = await jobWith({ A: 'a', CERTIFICATES: 'x'.repeat(140_000) });
  expect(await job.inspect()).toMatchObject({
    status: 126,
    stderr: expect.stringContaining('"CERTIFICATES" (136.7 KiB)'),
  });
});
