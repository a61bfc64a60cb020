// Each URL goes to psql and to Keyloft, on a real server with TLS. Needs openssl.
import { execFile } from 'node:child_process';
import dns from 'node:dns';
import { appendFileSync, copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, beforeEach, expect, inject, onTestFinished, test, vi } from 'vitest';
import { Connections } from '../../src/store/postgres/connections.js';
import { startupFailureOf } from '../../src/store/postgres/failures.js';
import { scratch } from '../support/command-line.js';
import { freePort } from '../support/ports.js';
import { programOf, runSql, startPostgres } from '../support/postgres.js';
import { serveInProcess } from '../support/process.js';

const run = promisify(execFile);
const PASSWORD = 'p+#?w ord';
const WHO = `SELECT concat_ws(' ', current_user, CASE WHEN ssl THEN 'tls' ELSE 'plain' END, nullif(current_schema, 'public')) AS who
  FROM pg_stat_ssl WHERE pid = pg_backend_pid()`;
let server, names;

beforeAll(async () => {
  server = await startPostgres();
  const { root, directory, port } = server;
  const certify = (name, subject, ...more) => {
    const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=${subject}`;
    return run('openssl', [...request.split(' '), '-out', `${name}.crt`, '-keyout', `${name}.key`, ...more], {
      ...server.user,
      cwd: root,
    });
  };
  await Promise.all([certify('ca', 'authority'), certify('other', 'stranger')]);
  const signed = ['-CA', 'ca.crt', '-CAkey', 'ca.key'];
  await certify('server', 'db', ...signed, '-addext', 'subjectAltName=DNS:localhost,DNS:db.example.test');
  await certify('client', 'certified', ...signed);
  const files = `ssl_cert_file = '${root}/server.crt'\nssl_key_file = '${root}/server.key'\nssl_ca_file = '${root}/ca.crt'`;
  appendFileSync(join(directory, 'postgresql.conf'), `ssl = on\n${files}\n`);
  const rules = [
    'hostssl all certified all cert',
    'host all guarded all scram-sha-256',
    'host all exposed all password',
  ];
  const onlyTls = ['hostssl all secure all trust', 'host all secure all reject', 'host all all all trust'];
  writeFileSync(join(directory, 'pg_hba.conf'), `${[...rules, ...onlyTls].join('\n')}\n`);
  await runSql(
    server.adminUrl,
    `CREATE ROLE certified LOGIN; CREATE ROLE secure LOGIN; CREATE ROLE exposed LOGIN PASSWORD 'x';
    CREATE ROLE guarded LOGIN PASSWORD '${PASSWORD}' IN ROLE keyloft; CREATE SCHEMA "my schema" AUTHORIZATION keyloft`,
  );
  await server.stop('fast');
  await server.start();
  const plain = new URL(inject('postgresUrl')).host;
  names = { NAME: `localhost:${port}`, ADDRESS: `127.0.0.1:${port}`, PORT: port, PLAIN: plain, ROOT: root };
  names.BARE = new URL(inject('postgresUrl')).port;
  names.DOWN = `127.0.0.1:${await freePort()}`;
  return server.remove;
});
beforeEach(() => void vi.stubEnv('HOME', scratch().directory));

const urlOf = (text) => `postgres://${text.replace(/[A-Z]{4,}/g, (name) => names[name] ?? name)}`;

async function byKeyloft(text) {
  const pool = new Connections(urlOf(text), 1, 15_000);
  onTestFinished(() => pool.close());
  return pool.run(WHO).then(
    ({ rows }) => rows[0].who,
    (error) => `refused: ${startupFailureOf(error).message}`,
  );
}

function byPsql(text) {
  return run(programOf('psql'), ['-XAtwc', WHO, urlOf(text)]).then(
    ({ stdout }) => stdout.trim(),
    () => 'refused',
  );
}

test.each([
  ['keyloft@ADDRESS/postgres', 'keyloft tls'],
  ['keyloft@PLAIN/postgres', 'keyloft plain'],
  ['keyloft@ADDRESS/postgres?sslmode=disable', 'keyloft plain'],
  ['keyloft@ADDRESS/postgres?sslmode=allow', 'keyloft plain'],
  ['secure@ADDRESS/postgres?sslmode=allow', 'secure tls'],
  ['keyloft@ADDRESS/postgres?sslmode=prefer&sslrootcert=ROOT/other.crt', 'keyloft plain'],
  ['keyloft@ADDRESS/postgres?sslmode=require', 'keyloft tls'],
  ['keyloft@PLAIN/postgres?sslmode=require', /offers no TLS/],
  ['keyloft@ADDRESS/postgres?sslmode=require&sslrootcert=ROOT/other.crt', /not trusted/],
  ['keyloft@ADDRESS/postgres?sslmode=verify-ca&sslrootcert=ROOT/ca.crt', 'keyloft tls'],
  ['keyloft@ADDRESS/postgres?sslmode=verify-ca&sslrootcert=ROOT/other.crt', /not trusted/],
  ['keyloft@NAME/postgres?sslmode=verify-ca', /not trusted/],
  ['keyloft@NAME/postgres?sslmode=verify-full&sslrootcert=ROOT/ca.crt', 'keyloft tls'],
  ['keyloft@ADDRESS/postgres?sslmode=verify-full&sslrootcert=ROOT/ca.crt', /not trusted/],
  ['keyloft@NAME/postgres?sslmode=verify-full&sslrootcert=ROOT/absent.crt', /cannot read the file in sslrootcert/],
  ['keyloft@NAME/postgres?sslmode=verify_full', /this sslmode/],
  ['keyloft@NAME/postgres?sslmod=require', /parameter sslmod;/],
  ['guarded:p+#?w%20ord@ADDRESS/postgres', 'guarded tls'],
  ['ADDRESS/postgres?user=guarded&password=p+%23%3Fw%20ord&channel_binding=require', 'guarded tls'],
  ['guarded:wrong@ADDRESS/postgres', /refused the user or the password/],
  ['guarded@ADDRESS/postgres', /set PGPASSWORD/],
  ['keyloft@ADDRESS/postgres?channel_binding=require', /no channel_binding/],
  ['exposed:x@ADDRESS/postgres?channel_binding=require', /no channel_binding/],
  ['keyloft@DOWN,ADDRESS/postgres?target_session_attrs=primary&connect_timeout=10', 'keyloft tls'],
  ['/?host=127.0.0.1&port=PORT&dbname=postgres&user=keyloft', 'keyloft tls'],
  ['keyloft@ADDRESS/postgres?options=-c%20work_mem%3D8MB%20--search-path%3D"my%5C%20schema"', 'keyloft tls my schema'],
])('%s means the same as in psql', async (text, expected) => {
  expect(await byKeyloft(text)).toMatch(expected instanceof RegExp ? expected : new RegExp(`^${expected}$`));
  expect(await byPsql(text)).toBe(expected instanceof RegExp ? 'refused' : expected);
});

test.each(['hostaddr=127.0.0.1', 'target_session_attrs=prefer-standby', 'ssl_min_protocol_version=TLSv1.3'])(
  '%s, which psql takes, is refused by name',
  async (parameter) => {
    const text = `keyloft@ADDRESS/postgres?${parameter}`;
    expect(await byPsql(text)).toBe('keyloft tls');
    expect(await byKeyloft(text)).toMatch(new RegExp(`does not support .*${parameter.split('=')[0]};`));
  },
);

test.each([
  ['ADDRESS/postgres?ssl=true', /not trusted/],
  ['NAME/postgres?ssl=1', /not trusted/],
  ['ADDRESS/postgres?ssl=true&sslrootcert=ROOT/ca.crt', /not trusted/],
  ['NAME/postgres?ssl=true&sslrootcert=ROOT/ca.crt', /^keyloft tls$/],
  ['ADDRESS/postgres?ssl=true&sslmode=require', /^keyloft tls$/],
  ['db.example.test:PORT/postgres', /not trusted/],
  ['db.example.test:PORT/postgres?sslrootcert=ROOT/ca.crt', /^keyloft tls$/],
  ['other.example.test:PORT/postgres?sslrootcert=ROOT/ca.crt', /not trusted/],
  ['DOWN,db.example.test:PORT/postgres', /not trusted/],
  ['db.example.test:BARE/postgres', /offers no TLS.*sslmode=disable/],
  ['db.example.test:PORT/postgres?sslmode=require', /^keyloft tls$/],
  ['db.example.test:BARE/postgres?sslmode=prefer', /^keyloft plain$/],
  ['db.example.test:BARE/postgres?sslmode=disable', /^keyloft plain$/],
])('unless sslmode says otherwise, ssl=true or a host elsewhere is verified: %s', async (text, expected) => {
  // Every name leads to this machine.
  const { lookup } = dns;
  vi.spyOn(dns, 'lookup').mockImplementation((_name, ...rest) => lookup('127.0.0.1', ...rest));
  expect(await byKeyloft(`keyloft@${text}`)).toMatch(expected);
});

test("a client's certificate logs in", async () => {
  expect(await byKeyloft('certified@ADDRESS/postgres?sslcert=ROOT/client.crt&sslkey=ROOT/client.key')).toBe(
    'certified tls',
  );
  expect(await byKeyloft('certified@ADDRESS/postgres?sslmode=require')).toMatch(/^refused/);
});

test("sslrootcert=system trusts the system's authorities, and only with the right name", async () => {
  expect(await byKeyloft('keyloft@NAME/postgres?sslrootcert=system')).toMatch(/not trusted/);
  vi.stubEnv('SSL_CERT_FILE', join(server.root, 'ca.crt'));
  expect(await byKeyloft('keyloft@NAME/postgres?sslrootcert=system')).toBe('keyloft tls');
  expect(await byKeyloft('keyloft@ADDRESS/postgres?sslrootcert=system')).toMatch(/not trusted/);
  expect(await byKeyloft('keyloft@NAME/postgres?sslrootcert=system&sslmode=require')).toMatch(
    /needs sslmode=verify-full/,
  );
});

test('PGSSLMODE and ~/.postgresql/root.crt count, as they do for psql', async () => {
  vi.stubEnv('PGSSLMODE', 'verify-full');
  mkdirSync(join(process.env.HOME, '.postgresql'));
  copyFileSync(join(server.root, 'ca.crt'), join(process.env.HOME, '.postgresql/root.crt'));
  for (const ask of [byKeyloft, byPsql]) {
    expect(await ask('keyloft@NAME/postgres')).toBe('keyloft tls');
    expect(await ask('keyloft@ADDRESS/postgres')).toMatch(/^refused/);
  }
});

test('a server starts with PGPASSWORD in .env', async () => {
  const { directory, at } = scratch();
  writeFileSync(
    at('.env'),
    `KEYLOFT_DATABASE_URL=${urlOf('guarded@ADDRESS/postgres?sslmode=require')}\nPGPASSWORD="${PASSWORD}"\n`,
  );
  const node = await serveInProcess({}, { cwd: directory });
  onTestFinished(() => node.stop('SIGKILL'));
  expect((await fetch(`${node.url}/readyz`)).status).toBe(200);
  expect(await node.stop()).toMatchObject({ code: 0, stderr: '' });
});
