import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { readVariables } from '../src/cli/environment.js';
import { configOf, configOfVariables, settingNames, variableOf } from '../src/config.js';
import { temporaryDirectory } from './support/places.js';

test('no configuration is needed, and an empty variable counts as unset', () => {
  expect(configOfVariables({ KEYLOFT_LISTEN: ' ' })).toMatchObject({
    listen: '127.0.0.1:7330',
    dataDir: 'data',
    signup: 'open',
    passwordMinLength: 15,
    sessionIdleSeconds: 86_400,
    sessionMaxSeconds: 2_592_000,
    argon2MemoryKib: 65_536,
    argon2Passes: 3,
    rateLimit: 'on',
    corsOrigins: [],
    logLevel: 'info',
  });
});

test.each([
  ['KEYLOFT_LISTEN', 'http://127.0.0.1:7331', 'HOST:PORT'],
  ['KEYLOFT_LISTEN', '127.0.0.1:70000', '65535'],
  ['KEYLOFT_SIGNUP', 'nope', 'open, invited, closed'],
  ['KEYLOFT_SIGN_UP', 'closed', 'not a setting; write KEYLOFT_SIGNUP'],
  ['KEYLOFT_SINGUP', 'closed', 'not a setting; remove it'],
  ['KEYLOFT_PORT', '8080', 'not a setting'],
  ['KEYLOFT_ARGON2_MEMORY_KIB', '64M', 'whole number'],
  ['KEYLOFT_SESSION_IDLE_SECONDS', '-5', 'whole number'],
  ['KEYLOFT_ADMIN_TOKEN_SHA256', 'hunter2', 'not the token'],
  ['KEYLOFT_DATABASE_URL', 'mysql://me:hunter2@db/x', 'postgres://'],
  ['KEYLOFT_CORS_ORIGINS', 'https://example.org/app', 'origins'],
  ['KEYLOFT_CORS_ORIGINS', 'https://*.example.org', 'works only alone'],
  ['KEYLOFT_CORS_ORIGINS', '*.example.org', 'works only alone'],
  ['KEYLOFT_CORS_ORIGINS', 'https://me@example.org', 'origins'],
  ['KEYLOFT_CORS_ORIGINS', 'https://example.org:99999', 'origins'],
  ['KEYLOFT_DATA_DIR', '$HOME/keyloft', 'full path'],
  ['KEYLOFT_SESSION_DIR', '/run/user/${UID}/keyloft', 'full path'],
  ['KEYLOFT_USER_DIR', '~ada/users', 'full path'],
  ['KEYLOFT_DATA_DIR', 'C:\new', 'single quotes'],
  ['KEYLOFT_TLS_KEY', 'key.pem', 'both or neither'],
])('%s=%s is refused by name, with the cure and without the value', (name, value, cure) => {
  const read = () => configOfVariables({ [name]: value });
  expect(read).toThrow(new RegExp(`^[^\n]*${name}.*${cure}.*$`));
  expect(read).toThrow(expect.objectContaining({ name: 'StartupError', message: expect.not.stringContaining(value) }));
});

test("the client's variables, and those that Kubernetes adds for a service, are no misspellings", () => {
  const ofService = (name) => ({
    [`${name}_SERVICE_HOST`]: '10.0.0.11',
    [`${name}_SERVICE_PORT`]: '7330',
    [`${name}_SERVICE_PORT_HTTP_API`]: '7330',
    [`${name}_PORT`]: 'tcp://10.0.0.11:7330',
    [`${name}_PORT_7330_TCP`]: 'tcp://10.0.0.11:7330',
    [`${name}_PORT_7330_TCP_PROTO`]: 'tcp',
    [`${name}_PORT_7330_TCP_PORT`]: '7330',
    [`${name}_PORT_7330_TCP_ADDR`]: '10.0.0.11',
  });
  const ofClient = { KEYLOFT_URL: 'unix:k.sock', KEYLOFT_TOKEN: 'kl_x', KEYLOFT_SAVED_LOGIN: 'off' };
  const variables = { ...ofService('KEYLOFT'), ...ofService('KEYLOFT_DB'), ...ofClient, KEYLOFT_UNSET: '' };
  expect(configOfVariables(variables)).toEqual(configOf({}));
});

test('compose.yaml passes every setting on', () => {
  const passed = readFileSync(new URL('../compose.yaml', import.meta.url), 'utf8').match(/(?<=^ {6})KEYLOFT_\w+/gm);
  expect(settingNames.map(variableOf).filter((name) => !passed.includes(name))).toEqual([]);
});

test('a misspelled setting of the library is refused', () => {
  expect(() => configOf({ datadir: 'x' })).toThrow('datadir is not a setting');
});

test('an origin is spelled as a browser sends it', () => {
  const KEYLOFT_CORS_ORIGINS = 'HTTPS://App.Example.org:443/, http://bücher.example:8080,Capacitor://localhost';
  expect(configOfVariables({ KEYLOFT_CORS_ORIGINS }).corsOrigins).toEqual([
    'https://app.example.org',
    'http://xn--bcher-kva.example:8080',
    'capacitor://localhost',
  ]);
});

test('~ is the home directory, unless a store was made under that very name', () => {
  const [root, cwd] = [temporaryDirectory(), process.cwd()];
  onTestFinished(() => (process.chdir(cwd), rmSync(root, { recursive: true })));
  process.chdir(root);
  vi.stubEnv('HOME', root);
  const read = () => configOfVariables({ KEYLOFT_DATA_DIR: '~/x', KEYLOFT_LISTEN: 'unix:~/k.sock' });
  expect(read()).toMatchObject({ dataDir: join(root, 'x'), listen: `unix:${join(root, 'k.sock')}` });

  mkdirSync('~/x', { recursive: true });
  expect(read().dataDir).toBe('~/x');
  mkdirSync('x');
  expect(read).toThrow('exists both');
});

describe('.env', () => {
  const text = '# KEYLOFT_SIGNUP open\nKEYLOFT_SIGNUP=closed\nKEYLOFT_DATA_DIR="/srv/données 1"\n';
  let path;
  beforeEach(() => {
    const directory = temporaryDirectory();
    path = join(directory, '.env');
    return () => rmSync(directory, { recursive: true });
  });

  function read(contents, ofProcess = {}) {
    writeFileSync(path, contents);
    return readVariables(path, ofProcess);
  }

  test.each([
    ['by Notepad', `\ufeff${text.replaceAll('\n', '\r\n')}`],
    ['by PowerShell', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['with a final ;', text.replace('1"', '1";')],
    ['for a shell', text.replace(/^K/gm, '  export K').replace('=closed', ' = closed # for now')],
  ])('reads the same as it is saved %s', (_how, contents) => {
    expect(read(contents)).toEqual({ KEYLOFT_SIGNUP: 'closed', KEYLOFT_DATA_DIR: '/srv/données 1' });
  });

  test('in an older encoding is refused only if a setting would be a guess', () => {
    expect(() => read(Buffer.from(text, 'latin1'))).toThrow(/line 3 of \.env; save the file as UTF-8/);
    expect(read(Buffer.from('# é\nOTHER=é\nKEYLOFT_SIGNUP=closed', 'latin1')).KEYLOFT_SIGNUP).toBe('closed');
  });

  test.each([
    'KEYLOFT_SIGNUP closed',
    'keyloft_signup=closed',
    'set KEYLOFT_SIGNUP=closed',
    'KEYLOFT_DATA_DIR="/srv/keyloft',
    'KEYLOFT_DATA_DIR=“/srv/keyloft”',
  ])('with the line %s is refused, and not passed over', (line) => {
    expect(() => read(`OTHER=1\n${line}\n`)).toThrow(/line 2 of \.env; write KEYLOFT_\w+=value/);
  });

  test.each(['KEYLOFT_DATA_DIR=/srv/vault#2', 'export KEYLOFT_USER_DIR = /srv/my c#/x', 'PGPASSWORD=#hunter2'])(
    'with the line %s is refused, and not cut short',
    (line) =>
      expect(() => read(`KEYLOFT_DATABASE_URL=postgres://db\n${line}\n`)).toThrow(/line 2 of .*'value' if it has a #/),
  );

  test('may have a # inside quotes, before a comment, or in the variable of another program', () => {
    const lines = ['KEYLOFT_DATA_DIR="/a#1"', 'KEYLOFT_USER_DIR=/b # c#', 'KEYLOFT_TLS_KEY= # none', 'PGPASSWORD=a#b'];
    expect(read(lines.join('\n'))).toMatchObject({ KEYLOFT_DATA_DIR: '/a#1', KEYLOFT_USER_DIR: '/b' });
  });

  test('yields to a variable of the process, unless that is empty', () => {
    const ofProcess = { KEYLOFT_SIGNUP: '', KEYLOFT_DATA_DIR: 'other' };
    expect(read(text, ofProcess)).toEqual({ KEYLOFT_SIGNUP: 'closed', KEYLOFT_DATA_DIR: 'other' });
  });

  test("may be missing, or Python's directory", () => {
    expect(readVariables(path, { A: '1' })).toEqual({ A: '1' });
    mkdirSync(path);
    expect(readVariables(path, { A: '1' })).toEqual({ A: '1' });
  });
});
