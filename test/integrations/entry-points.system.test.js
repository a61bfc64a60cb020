// The library and the integrations as a user gets them: compiled, and reached by the package's name.
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import ts from 'typescript';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { PASSWORD } from '../support/client.js';
import { temporaryDirectory } from '../support/places.js';

const project = join(import.meta.dirname, '../..');
const manifest = JSON.parse(readFileSync(join(project, 'package.json'), 'utf8'));
const ENTRIES = ['keyloft', 'keyloft/fastify', 'keyloft/socket.io', 'keyloft/session-store', 'keyloft/kysely'];
let app;
let installed;

/** Rejects unless the process ends by itself, and well. */
const node = (args, cwd = app) => promisify(execFile)(process.execPath, args, { cwd, timeout: 240_000 });
const workDirectory = () => mkdtempSync(join(app, 'work-'));

beforeAll(() => {
  // The app lies below a link to this project's dependencies, with the package as its own only one.
  const root = temporaryDirectory();
  symlinkSync(join(project, 'node_modules'), join(root, 'node_modules'));
  app = join(root, 'app');
  installed = join(app, 'node_modules/keyloft');
  mkdirSync(installed, { recursive: true });
  for (const name of ['package.json', 'migrations', 'dist'])
    cpSync(join(project, name), join(installed, name), { recursive: true });
  for (const name of ['examples', 'test/fixtures/typed-app']) cpSync(join(project, name), app, { recursive: true });
});

afterAll(() => rmSync(join(app, '..'), { recursive: true }));

test.each([
  ['library.js', ['key bytes: 32', "item: { host: 'mail.example.com' }", 'after logout: invalid_token']],
  [
    'fastify.js',
    [
      'nobody: invalid_token',
      'token: visit 1 of ada',
      'cookie: visit 2 of ada',
      'cookie, from another site: forbidden',
    ],
  ],
  [
    'socket-io.js',
    ["guest [ 'pears' ]", 'new token: true', "ada [ 'pears', 'figs' ]", 'the logout reached the socket'],
  ],
  [
    'notes-app.js',
    [
      "ada, logged in again: [ 'buy oat milk' ]",
      'bob, in his own: []',
      "bob, in the space: [ 'the milk is off' ]",
      'a stranger: not_found',
      'reminder for ada: buy oat milk',
    ],
  ],
  ['compat.cjs', ['wrong password: ""', 'key bytes: 32', 'same user: true', 'destroyed: true']],
])('examples/%s runs as written, twice', async (name, lines) => {
  const cwd = workDirectory();
  for (let run = 0; run < 2; run++) {
    expect(await node([join(app, name)], cwd)).toEqual({ stdout: `${lines.join('\n')}\n`, stderr: '' });
  }
});

describe('keyloft/compat', () => {
  test('is one function by require and by import, and a later script finds the session', async () => {
    const cwd = workDirectory();
    const logIn = `s.CreateUser('ada', '${PASSWORD}').then(() => s.Create('ada', '${PASSWORD}')).then(console.log)`;
    // The flag stands for Node 21 and early 22, whose require() cannot load a module.
    const first = await node(
      ['--no-experimental-require-module', '-e', `const s = require('keyloft/compat')(); ${logIn}`],
      cwd,
    );

    const lookUp = `import compat from 'keyloft/compat'; console.log((await compat().UserPassword(process.argv[1])).passwd)`;
    const second = await node(['--input-type=module', '-e', lookUp, first.stdout.trim()], cwd);

    expect(second).toEqual({ stdout: `${PASSWORD}\n`, stderr: '' });
    expect(readdirSync(cwd).sort()).toEqual(['keyloft', 'keyloft-sessions']);
  });

  test("keeps to its own directories inside the given ones, beside the old package's files", async () => {
    const cwd = workDirectory();
    mkdirSync(join(cwd, 'users'));
    writeFileSync(join(cwd, 'users/michael'), 'an old keychain');
    const script = `
      const s = require('keyloft/compat')({ userdir: 'users/', sessiondir: 'run/now', minPasswordLength: 5 });
      process.chdir('users');
      (async () => console.log([await s.Create('michael', '12345'), await s.CreateUser('michael', '12345')]))()`;

    expect((await node(['-e', script], cwd)).stdout).toBe("[ '', true ]\n");

    expect(readdirSync(join(cwd, 'users')).sort()).toEqual(['keyloft', 'michael']);
    expect(readdirSync(join(cwd, 'run/now'))).toEqual(['keyloft-sessions']);
    expect(readFileSync(join(cwd, 'users/michael'), 'utf8')).toBe('an old keychain');
  });

  test.each([
    ["'users/'", 'as an object'],
    ['{ sessiondir: 7 }', 'sessiondir is not valid'],
    ['{ minPasswordLength: 0 }', 'minPasswordLength is not valid'],
  ])('refuses the options %s at once', async (options, message) => {
    await expect(node(['-e', `require('keyloft/compat')(${options})`])).rejects.toThrow(
      new RegExp(`^TypeError: .*${message}`, 'm'),
    );
  });

  test('lets a script exit after a rotation, which a thread may have done', async () => {
    const script = `
      const s = require('keyloft/compat')();
      (async () => {
        await s.CreateUser('ada', '${PASSWORD}');
        const token = await s.Create('ada', '${PASSWORD}');
        for (let n = 0; n < 8; n++) await s.KeyAdd(token, 'large' + n, 'x'.repeat(1_000_000));
        let threads = 0;
        process.on('worker', () => threads++);
        await s.Close();
        const now = Date.now;
        Date.now = () => now() + 31 * 86_400_000;
        console.log(await s.KeyAdd(await s.Create('ada', '${PASSWORD}'), 'mail'), threads > 0);
      })()`;

    expect((await node(['-e', script], workDirectory())).stdout).toBe('true true\n');
  });
});

describe('the published types', () => {
  const options = {
    strict: true,
    noEmit: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
    lib: ['lib.es2023.d.ts'],
    types: ['node'],
    typeRoots: [join(project, 'node_modules/@types')],
  };
  let program;
  let published;
  beforeAll(() => {
    program = ts.createProgram([join(app, 'app.mts'), join(app, 'old.cts')], options);
    published = program.getSourceFiles().filter(({ fileName }) => fileName.includes('/node_modules/keyloft/'));
  });

  test("compile in a user's strict program, with no browser's types and no library check skipped", () => {
    const own = program.getSourceFiles().filter(({ fileName }) => /\/app\/.*\.[cm]?ts$/.test(fileName));
    const problems = own.flatMap((file) => ts.getPreEmitDiagnostics(program, file));

    expect(own.length).toBeGreaterThan(published.length);
    expect(
      problems.map(({ file, messageText }) => `${file?.fileName}: ${ts.flattenDiagnosticMessageText(messageText)}`),
    ).toEqual([]);
  });

  test('name nothing internal, and need no package that a user lacks', () => {
    const text = published.map((file) => file.text).join('\n');
    const packages = ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName);

    expect(text).toMatch(/\binterface Keyloft\b/);
    expect(text).not.toMatch(/\b(Core|Caller|Runtime|Box|HeldBox|Database|Catalog|SecretKey|Attachment)\b/);
    expect(new Set(packages.filter((name) => !/^(\.|node:)/.test(name)))).toEqual(
      new Set(['fastify', 'kysely', 'socket.io', 'zod']),
    );
    expect(manifest.peerDependenciesMeta['socket.io']).toEqual({ optional: true });
  });

  test.each(ENTRIES)('of %s promise exactly the values that it has', async (entry) => {
    const checker = program.getTypeChecker();
    const path = manifest.exports[entry.replace('keyloft', '.')].types.slice(1);
    const module = checker.getSymbolAtLocation(published.find(({ fileName }) => fileName.endsWith(`keyloft${path}`)));
    const declared = checker
      .getTypeOfSymbol(module)
      .getProperties()
      .map(({ name }) => name);

    const { stdout } = await node([
      '-p',
      `Object.keys(require('${entry}')).filter((name) => name !== '__esModule').join()`,
    ]);

    expect(stdout.trim().split(',').sort()).toEqual(declared.sort());
  });
});
