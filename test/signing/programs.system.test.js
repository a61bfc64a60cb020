// Keys that sign, against OpenSSH, git and OpenSSL.
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { expect, test } from 'vitest';
import { startDesk } from '../cli/service.js';
import { ok } from '../support/keyloft.js';
import { freePort, serveHttp } from '../support/ports.js';

const TYPES = ['ed25519', 'ecdsa-p256', 'rsa-2048'];
const slow = { timeout: 300_000 };
const { username: me, uid } = userInfo();

/** Ada at a shell. `sh` gives the output of lines that must all succeed. */
async function startShell() {
  const desk = await startDesk();
  const git = { GIT_CONFIG_GLOBAL: desk.at('gitconfig'), GIT_CONFIG_NOSYSTEM: '1', GIT_TERMINAL_PROMPT: '0' };
  Object.assign(desk.env, { KEYLOFT_TOKEN: desk.ada.token, SSH_AUTH_SOCK: '', no_proxy: '127.0.0.1', ...git });
  writeFileSync(desk.at('gitconfig'), '[user]\nname = Ada\nemail = ada@example.com\n');
  desk.sh = async (lines, env) => {
    const { status, stdout, stderr } = await desk.run(`set -eo pipefail\n${lines}`, env);
    if (status !== 0) throw new Error(`${lines}\ngave ${status}: ${stdout}${stderr}`);
    return stdout;
  };
  return desk;
}

/** Gives the command that logs in to it, but for its options. */
async function startSshd(desk) {
  const port = await freePort();
  if (uid === 0) mkdirSync('/run/sshd', { recursive: true });
  await desk.sh('ssh-keygen -q -t ed25519 -N "" -f host; touch authorized authorities');
  const files = { HostKey: 'host', AuthorizedKeysFile: 'authorized', TrustedUserCAKeys: 'authorities' };
  const settings = [
    ...[`ListenAddress 127.0.0.1:${port}`, 'PidFile none', 'StrictModes no', 'AuthenticationMethods publickey'],
    ...Object.entries(files).map(([name, file]) => `${name} ${desk.at(file)}`),
  ];
  writeFileSync(desk.at('sshd_config'), `${settings.join('\n')}\n`);
  const sshd = desk.start(`exec /usr/sbin/sshd -D -e -f ${desk.at('sshd_config')}`);
  await sshd.says(/listening/);
  const options = '-F none -o BatchMode=yes -o StrictHostKeyChecking=no -o UserKnownHostsFile=known';
  return { sshd, ssh: (more) => `ssh ${options} -p ${port} ${more} ${me}@127.0.0.1 echo in` };
}

test('ssh logs in by the agent with each type of key, until the logout', slow, async () => {
  const desk = await startShell();
  const { ssh } = await startSshd(desk);
  for (const type of TYPES) await ok(desk.ada.put(`/v1/keys/ssh%2F${type}`, { type }));
  await ok(desk.ada.put('/v1/keys/release', { type: 'ed25519' }));
  const agent = desk.start('exec keyloft ssh-agent --socket agent');
  const [, SSH_AUTH_SOCK] = await agent.prints(/SSH_AUTH_SOCK=(\S+)/);
  const logIn = () => desk.run(ssh('-o IdentityFile=none'), { SSH_AUTH_SOCK });

  expect(statSync(SSH_AUTH_SOCK).mode & 0o777).toBe(0o600);
  expect((await desk.sh('ssh-add -L', { SSH_AUTH_SOCK })).match(/\S+$/gm)).toEqual(TYPES.map((t) => `ssh/${t}`).sort());
  expect((await desk.run('ssh-add host', { SSH_AUTH_SOCK })).status).toBe(1);
  expect((await logIn()).status).toBe(255);
  for (const type of TYPES) {
    await desk.sh(`keyloft keys public ssh/${type} > authorized`);
    expect((await logIn()).stdout, type).toBe('in\n');
  }

  await ok(desk.ada.delete('/v1/session'));
  expect((await logIn()).status).toBe(255);
  agent.child.kill();
  await agent.ended;
  expect(existsSync(SSH_AUTH_SOCK)).toBe(false);
});

test('ssh logs in by a certificate of each type of authority, as its principals alone', slow, async () => {
  const desk = await startShell();
  const { ssh, sshd } = await startSshd(desk);
  for (const [at, type] of TYPES.entries()) {
    const logIn = ssh(`-o IdentitiesOnly=yes -i ${type}`);
    await desk.sh(`ssh-keygen -q -N "" -t ${['rsa', 'ed25519', 'ecdsa'][at]} -f ${type}
      keyloft keys create ${type} -s deploy --type ${type} --principal nobody --principal ada=${me}
      keyloft keys public ${type} -s deploy --format ssh > authorities
      keyloft ssh-certificate ${type} ${type}.pub -s deploy --principal nobody`);
    expect((await desk.run(logIn)).status).toBe(255);

    const certify = `keyloft ssh-certificate ${type} ${type}.pub -s deploy --expires 10m --json`;
    const { serial } = JSON.parse(await desk.sh(certify));
    expect(await desk.sh(logIn)).toBe('in\n');
    await sshd.says(new RegExp(`Accepted publickey .* ID ada \\(serial ${serial}\\)`));
  }
});

test('ssh logs in by a certificate for a key of the agent', slow, async () => {
  const desk = await startShell();
  const { ssh } = await startSshd(desk);
  const output = await desk.sh(`keyloft keys create ca -s deploy --principal ${me} >&2
    keyloft keys public ca -s deploy --format ssh > authorities
    keyloft keys create ssh/me >&2
    keyloft keys public ssh/me > me.pub
    keyloft ssh-certificate ca me.pub -s deploy >&2
    keyloft ssh-agent -- ${ssh('-o CertificateFile=me-cert.pub')}`);
  expect(output).toBe('in\n');
});

test("a key in OpenSSH's format is imported, with its passphrase too", slow, async () => {
  const desk = await startShell();
  const made = ['-t ed25519', '-t ecdsa', '-t rsa', '-t ed25519 -Z aes256-gcm@openssh.com', '-t ecdsa -m PEM'];
  for (const [at, options] of made.entries()) {
    const passphrase = at === 0 ? '' : 'open sésame';
    const shown = await desk.sh(`ssh-keygen -q ${options} -a 2 -N '${passphrase}' -C ssh/${at} -f key${at}
      echo '${passphrase}' | keyloft keys create ssh/${at} --private-key key${at} >&2
      keyloft keys public ssh/${at}`);
    expect(shown).toBe(readFileSync(desk.at(`key${at}.pub`), 'utf8'));
  }
  const { stderr } = await desk.run('echo wrong | keyloft keys create ssh/other --private-key key1');
  expect(stderr).toContain('does not open this key');
});

test.for(TYPES)('git and openssl verify what a key of the type %s has signed', slow, async (type) => {
  const desk = await startShell();
  await desk.sh(`keyloft keys create ssh/me --type ${type}
    key=$(keyloft keys public ssh/me)
    echo "ada@example.com $key" > allowed
    git init -q
    git config gpg.format ssh
    git config user.signingKey "key::$key"
    git config gpg.ssh.allowedSignersFile allowed
    keyloft ssh-agent -- git commit -S --allow-empty -m signed
    keyloft keys public ssh/me --format pem > public.pem
    keyloft keys sign ssh/me < app.js | base64 -d > signature`);
  const openssl = (file) =>
    type === 'ed25519'
      ? `openssl pkeyutl -verify -pubin -inkey public.pem -rawin -sigfile signature -in ${file}`
      : `openssl dgst -sha256 -verify public.pem -signature signature ${file}`;
  const statusOf = async (line) => (await desk.run(line)).status;

  expect([await statusOf('git verify-commit HEAD'), await statusOf(openssl('app.js'))]).toEqual([0, 0]);
  expect([await statusOf(': > allowed; git verify-commit HEAD'), await statusOf(openssl('allowed'))]).toEqual([1, 1]);
});

test('git clones over HTTP with a stored password', slow, async () => {
  const desk = await startShell();
  await desk.sh(`git init -q origin; git -C origin commit --allow-empty -m first; git -C origin update-server-info
    git config --global credential.helper '!keyloft git-credential'`);
  const url = await serveHttp(({ url, headers }, response) => {
    const file = desk.at('origin/.git', new URL(url, 'http://127.0.0.1').pathname);
    if (headers.authorization !== `Basic ${btoa('ada:a secret')}`)
      return response.writeHead(401, { 'www-authenticate': 'Basic realm="git"' }).end();
    return existsSync(file) ? response.end(readFileSync(file)) : response.writeHead(404).end();
  });
  const store = (address) =>
    ok(
      desk.ada.put('/v1/items/forge', {
        value: { kind: 'login', username: 'ada', password: 'a secret', urls: [address] },
      }),
    );

  await store(url.replace('http:', 'https:'));
  expect((await desk.run(`git clone ${url} copy`)).status).toBe(128);
  await store(url);
  expect(await desk.sh(`git clone -q ${url} copy; git -C copy log --format=%s`)).toBe('first\n');
});
