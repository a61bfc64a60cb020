// Sets a host up as docs/shared-hosts.md says, from the text of that page.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { Agent } from 'node:https';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createClient } from '../src/integrations/client/index.js';
import { nodeFetch } from '../src/integrations/client/node.js';
import { PASSWORD } from './support/client.js';
import { installBuild, outputOf, scratch, shellOf, startProgram } from './support/command-line.js';
import { follow } from './changes/following.js';
import { blocksIn, replaceOnce } from './support/documents.js';
import { freePort } from './support/ports.js';
import { CHEAP_VARIABLES } from './support/process.js';

const PAGE = 'docs/shared-hosts.md';
const [KEYLOFT_UNIT] = blocksIn(PAGE, 'A systemd user unit', 'ini');
const [NGINX_UNIT] = blocksIn(PAGE, 'nginx', 'ini');
const [NGINX_CONF] = blocksIn(PAGE, 'nginx', 'nginx');

/** A home, a runtime directory, the command and a certificate. */
async function newHost() {
  const { at } = scratch();
  for (const path of ['home/keyloft', 'run/keyloft']) mkdirSync(at(path), { recursive: true });
  installBuild(at('home/.local/bin'));
  const [cert, key] = [at('home/keyloft/cert.pem'), at('home/keyloft/key.pem')];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=test';
  await outputOf('openssl', [
    ...request.split(' '),
    '-addext',
    'subjectAltName=IP:127.0.0.1',
    '-out',
    cert,
    '-keyout',
    key,
  ]);

  function start(unit, moreVariables = {}, moreArguments = []) {
    const filled = unit.replaceAll('%h', at('home')).replaceAll('%t', at('run'));
    const valuesOf = (name) => [...filled.matchAll(new RegExp(`^${name}=(.*)`, 'gm'))].map(([, value]) => value);
    const [program, ...args] = valuesOf('ExecStart')[0].split(' ');
    const env = { ...Object.fromEntries(valuesOf('Environment').map((pair) => pair.split('='))), ...moreVariables };
    return startProgram(program, [...args, ...moreArguments], {
      env,
      cwd: valuesOf('WorkingDirectory')[0] ?? at('home'),
    });
  }

  return {
    at,
    cert,
    key,
    keyloft: (args, env, input = '') => startProgram(at('home/.local/bin/keyloft'), args, { env, input }).ended,

    async startKeyloft(variables) {
      const server = start(KEYLOFT_UNIT, { ...CHEAP_VARIABLES, ...variables });
      const [, url] = await server.prints(/"address":"([^"]+)"/);
      return { url, stop: () => server.child.kill() && server.ended };
    },

    async startNginx(configuration = NGINX_CONF, prefix = '') {
      const address = `127.0.0.1:${await freePort()}`;
      writeFileSync(at('home/keyloft/nginx.conf'), replaceOnce(configuration, 'listen 8443', `listen ${address}`));
      // Started by root, the workers would become another user than Keyloft's.
      start(NGINX_UNIT, {}, process.getuid() === 0 ? ['-g', 'user root;'] : []);
      const url = `https://${address}${prefix}`;
      const fetchFrom = (localAddress) => nodeFetch({ agent: new Agent({ ca: readFileSync(cert), localAddress }) });
      const client = createClient({ url, fetch: fetchFrom() });
      await vi.waitFor(() => client.get('/readyz'), { timeout: 30_000, interval: 100 });
      return { url, fetchFrom, client };
    },
  };
}

async function signUp(client, username) {
  const account = await client.post('/v1/accounts', { body: { username, password: PASSWORD } });
  return { ...account, ...client.as(account.token) };
}

test('the socket is private, and losing the tmpfs only logs people out', async () => {
  const host = await newHost();
  const first = await host.startKeyloft();
  const ada = shellOf(first.url, await shellOf(first.url).ok('signup ada', PASSWORD));
  const job = shellOf(first.url, await ada.ok('tokens create job', PASSWORD));
  await ada.ok('files put - notes', 'my only copy');
  expect(statSync(host.at('run/keyloft/keyloft.sock')).mode & 0o777).toBe(0o600);
  expect((await first.stop()).status).toBe(0);

  const second = await host.startKeyloft();
  await ada.ok('whoami');
  await second.stop();
  rmSync(host.at('run/keyloft'), { recursive: true });
  mkdirSync(host.at('run/keyloft'));
  await host.startKeyloft();

  expect(await ada.refusal('whoami')).toMatch(/log in again/);
  expect(await job.ok('files get notes -')).toBe('my only copy');
});

test("the command line reaches Keyloft's own TLS, once it trusts the certificate", async () => {
  const host = await newHost();
  const tls = {
    KEYLOFT_LISTEN: '127.0.0.1:0',
    KEYLOFT_TLS_CERT: host.cert,
    KEYLOFT_TLS_KEY: host.key,
    KEYLOFT_TRUST_PROXY: '',
  };
  const { url: KEYLOFT_URL } = await host.startKeyloft(tls);

  expect((await host.keyloft(['signup', 'ada'], { KEYLOFT_URL }, PASSWORD)).stderr).toMatch(
    /not trusted.*NODE_EXTRA_CA_CERTS/,
  );
  expect(
    (await host.keyloft(['signup', 'ada'], { KEYLOFT_URL, NODE_EXTRA_CA_CERTS: host.cert }, PASSWORD)).stdout,
  ).toMatch(/^kl_/);
});

/** Without its directory for temporary files, nginx fails any request that needs one. */
async function roundTripWithoutTemp(configuration) {
  const host = await newHost();
  await host.startKeyloft();
  const ada = await signUp((await host.startNginx(configuration)).client, 'ada');
  rmSync(host.at('run/keyloft/temp'), { recursive: true });
  const [path, bytes] = [{ name: 'tax/x/../100% é?.pdf' }, randomBytes(20_000_000)];
  const { name } = await ada.put('/v1/files/{name}', { path, bytes: new Blob([bytes]).stream() });
  const received = await (await ada.download('/v1/files/{name}', { path })).arrayBuffer();
  return { host, isWhole: name === path.name && bytes.equals(Buffer.from(received)) };
}

test('nginx passes a large file and an odd name, and writes neither down', async () => {
  const { host, isWhole } = await roundTripWithoutTemp(NGINX_CONF);
  expect(isWhole).toBe(true);
  expect(readdirSync(host.at('run/keyloft')).sort()).toEqual(['error.log', 'keyloft.sock', 'nginx.pid', 'sessions']);
  expect(readFileSync(host.at('run/keyloft/error.log'), 'utf8')).not.toContain('tax');

  const buffering = replaceOnce(NGINX_CONF, 'proxy_request_buffering off;', '');
  await expect(roundTripWithoutTemp(buffering)).rejects.toThrow(/\(500|no answer/);
});

test('nginx passes on each event as it comes, and a stream resumes through a restart behind it', async () => {
  const host = await newHost();
  const server = await host.startKeyloft();
  const ada = await signUp((await host.startNginx()).client, 'ada');
  const put = (name) => ada.put('/v1/items/{name}', { path: { name }, body: { value: 1 } });
  const follower = await follow(ada);

  await put('a');
  await follower.has(['a']);
  expect((await server.stop()).status).toBe(0);
  await host.startKeyloft();
  await put('b');

  await follower.has(['a', 'b']);
  expect(follower.types).not.toContain('reset');
});

test("nginx passes on Vault's method LIST", async () => {
  const host = await newHost();
  await host.startKeyloft();
  const { url, client } = await host.startNginx();
  const ada = await signUp(client, 'ada');
  await ada.put('/v1/items/{name}', { path: { name: 'app/db' }, body: { value: 1 } });
  // Curl sends both on one connection.
  const urls = ['', 'app'].map((folder) => `${url}/v1/secret/metadata/${folder}`);
  const options = ['--cacert', host.cert, '--request', 'LIST', '--header', `X-Vault-Token: ${ada.token}`];
  expect(await outputOf('curl', [...options, ...urls])).toMatch(/"keys":\["app\/"\].*"keys":\["db"\]/);
});

test("behind nginx, one client's failed logins do not slow another, whatever it claims", async () => {
  const host = await newHost();
  await host.startKeyloft({ KEYLOFT_RATE_LIMIT: 'on' });
  const { url, client, fetchFrom } = await host.startNginx();
  await signUp(client, 'ada');
  const logIn = (address, password, headers) =>
    createClient({ url, fetch: fetchFrom(address), headers })
      .post('/v1/sessions', { body: { username: 'ada', password } })
      .then(
        () => 'ok',
        (error) => error.code,
      );

  let outcome;
  for (let tries = 1; tries < 20 && outcome !== 'rate_limited'; tries++) {
    outcome = await logIn('127.0.0.2', 'wrong', { 'x-forwarded-for': `127.0.1.${tries}` });
  }
  expect(outcome).toBe('rate_limited');
  expect(await logIn('127.0.0.3', PASSWORD)).toBe('ok');
});

test('auth_request lets only accounts reach the app, and tells it who they are', async () => {
  const host = await newHost();
  await host.startKeyloft();
  const { url, client, fetchFrom } = await host.startNginx();
  const seen = [];
  const app = createServer(async (request, response) => {
    seen.push({ url: request.url, body: await text(request), ...request.headers });
    response.end();
  });
  await once(app.listen(host.at('run/keyloft/app.sock')), 'listening');
  onTestFinished(() => void app.close());
  const zoe = await signUp(client, 'Zoë');
  const { id } = await zoe.post('/v1/spaces', { body: { name: 'team' } });
  const job = await zoe.post('/v1/spaces/{id}/tokens', { path: { id }, body: { label: 'job', role: 'writer' } });
  async function statusFor(token, path = '/app/orders?page=2') {
    const headers = {
      'keyloft-account': 'forged',
      'keyloft-user': 'forged',
      ...(token && { authorization: `Bearer ${token}` }),
    };
    const response = await fetchFrom()(url + path, { method: 'POST', headers, body: 'an order' });
    await response.text();
    return response.status;
  }

  expect([await statusFor(), await statusFor('kl_wrong'), await statusFor(job.token)]).toEqual([401, 401, 403]);
  expect(await statusFor(zoe.token, '/whose-token')).toBe(404);
  expect(await statusFor(zoe.token)).toBe(200);
  await zoe.delete('/v1/session');
  expect(await statusFor(zoe.token)).toBe(401);

  expect(seen).toMatchObject([
    { url: '/app/orders?page=2', body: 'an order', 'keyloft-account': zoe.accountId, 'keyloft-user': 'Zo%C3%AB' },
  ]);
  expect(seen[0]).not.toHaveProperty('authorization');
});

const ROOT_LOCATION = /location \/ \{[^}]*\}/.exec(NGINX_CONF)[0];
const ODD_NAMES = ['https://x', 'a/../b', '/root', './here', 'folder/', '../keys/mail', '100%2F?#;', 'db/é 1.txt'];
/** What a write answers if its name has arrived as it was sent. */
const arrived = (name) =>
  name.split('/').includes('') ? expect.stringContaining(`"${name}" has an empty path`) : name;

/** Ada's client and command line, behind an nginx that has this location in place of its first. */
async function behind(location) {
  const host = await newHost();
  const server = await host.startKeyloft();
  const { url, client } = await host.startNginx(replaceOnce(NGINX_CONF, ROOT_LOCATION, location), '/keys');
  const ada = await signUp(client, 'ada');
  const env = { KEYLOFT_URL: url, KEYLOFT_TOKEN: ada.token, NODE_EXTRA_CA_CERTS: host.cert };
  const put = (name) =>
    ada.put('/v1/items/{name}', { path: { name }, body: { value: name } }).then(
      (item) => item.name,
      (error) => error.message,
    );
  return { server, ada, put, keyloft: (args, input) => host.keyloft(args, env, input) };
}

test('under a prefix, every name reaches its own item', async () => {
  const { put } = await behind(blocksIn(PAGE, 'Under a prefix', 'nginx')[0]);
  expect(await Promise.all(ODD_NAMES.map(put))).toEqual(ODD_NAMES.map(arrived));
});

test('behind a proxy_pass with a path, a name is kept or refused, and never becomes another', async () => {
  const { ada, put, keyloft } = await behind('location /keys/ { proxy_pass http://keyloft/; }');
  const changed = expect.stringMatching(/a proxy changed a name.*proxy_pass/);
  await put('b');
  await ada.put('/v1/keys/{name}', { path: { name: 'mail' }, body: {} });

  const [refused, kept] = [ODD_NAMES.slice(0, 4), [ODD_NAMES[4], ...ODD_NAMES.slice(6)]];
  expect(await Promise.all([...refused, ...kept].map(put))).toEqual([
    ...refused.map(() => changed),
    ...kept.map(arrived),
  ]);
  for (const command of ['get a/../b', 'delete a/../b', 'delete ../keys/mail', 'get ../nowhere']) {
    expect(await keyloft(['items', ...command.split(' ')])).toMatchObject({ status: 1, stdout: '', stderr: changed });
  }
  await expect(ada.get('/v1/session/data/{key}', { path: { key: 'a/b' } })).rejects.toThrow('a proxy changed');

  expect((await ada.get('/v1/items')).data.map(({ name }) => name)).toEqual(['b', ...kept.slice(1)].sort());
  expect((await ada.get('/v1/keys')).data).toHaveLength(1);
});

test("nginx's own pages reach the user as a cause", async () => {
  const { server, ada, keyloft } = await behind(
    'location /keys/ { proxy_pass http://keyloft/; client_max_body_size 1m; }',
  );
  const large = randomBytes(30_000_000);
  for (const bytes of [large, new Blob([large]).stream()]) {
    const upload = ada.put('/v1/files/{name}', { path: { name: 'large' }, bytes });
    await expect(upload).rejects.toMatchObject({
      status: 413,
      message: expect.stringContaining('client_max_body_size'),
    });
  }
  const file = scratch().at('large');
  writeFileSync(file, large);
  expect((await keyloft(['files', 'put', file])).stderr).toMatch(/413.*too large/);

  await server.stop();
  expect((await keyloft(['items', 'list'])).stderr).toMatch(/502.*no answer from Keyloft/);
});
