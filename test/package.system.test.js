// The package as people install it: outside the checkout, with its dependencies from the registry.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { PASSWORD } from './support/client.js';
import { outputOf, scratch, shellOf, startProgram } from './support/command-line.js';
import { blocksIn, inProject, replaceOnce } from './support/documents.js';
import { temporaryDirectory } from './support/places.js';
import { isExhaustive, sampleOf } from './support/sample.js';

const ADDON = 'better-sqlite3-multiple-ciphers';
const ADDON_FILE = 'build/Release/better_sqlite3.node';
/** .ci/run takes its own addon from here too. */
const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'keyloft/installs');
const timeout = 20 * 60_000;

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));
const manifest = readJson(inProject('package.json'));
const addonVersion = readJson(inProject('node_modules', ADDON, 'package.json')).version;
const sync = (program, args, cwd) => execFileSync(program, args, { cwd, encoding: 'utf8', stdio: 'pipe' }).trim();

let repository;
let tarball;
beforeAll(() => {
  repository = temporaryDirectory();
  const files = sync('git', ['ls-files', '--cached', '--others', '--exclude-standard'], inProject()).split('\n');
  for (const name of files.filter((name) => existsSync(inProject(name))))
    cpSync(inProject(name), join(repository, name));
  const settings = ['user.name=Test', 'user.email=test@example.com', 'commit.gpgsign=false'].flatMap((pair) => [
    '-c',
    pair,
  ]);
  for (const step of ['init', 'add .', 'commit -m Snapshot'])
    sync('git', [...settings, ...step.split(' ')], repository);
  // `npm run test:system` has just prepared the checkout, and npm 10 would do that again whatever it is told.
  const pack = ['pack', '--silent', '--ignore-scripts', '--pack-destination', repository];
  tarball = join(repository, sync(join(npmOfVersion(11), 'npm'), pack, inProject()));
}, timeout);
afterAll(() => rmSync(repository, { recursive: true, force: true }));

/** The directory of the `npm` program of a major version, which is fetched once. */
function npmOfVersion(major) {
  const prefix = join(CACHE, `npm-${major}`);
  const flags = ['--prefix', prefix, '--no-save', '--no-audit', '--no-engine-strict'];
  if (!existsSync(join(prefix, 'node_modules/.bin/npm'))) sync('npm', ['install', ...flags, `npm@${major}`], tmpdir());
  return join(prefix, 'node_modules/.bin');
}

/**
 * A Node, with a major version of npm. Version 12 of the addon compiles for minutes, so each Node does that at most once,
 * and later installs get the result as the addon's prebuilt binary.
 */
function toolsOf(path, npmMajor) {
  const abi = sync(path, ['-p', 'process.versions.modules']);
  const prebuild = join(CACHE, `${ADDON}-v${addonVersion}-node-v${abi}-${process.platform}-${process.arch}.tar.gz`);
  function keepAddonOf(project) {
    mkdirSync(CACHE, { recursive: true });
    if (!existsSync(prebuild)) sync('tar', ['-czf', prebuild, '-C', join(project, 'node_modules', ADDON), ADDON_FILE]);
  }
  if (abi === process.versions.modules) keepAddonOf(inProject());
  // `npm run` put the checkout's tools on the PATH, where they could hide a missing dependency.
  const systemPath = process.env.PATH.split(':').filter((part) => !part.includes('node_modules'));
  const PATH = [npmOfVersion(npmMajor), dirname(path), ...systemPath].join(':');
  const inherited = Object.keys(process.env).filter((name) =>
    /^npm_(?!config_(registry|cafile|userconfig|globalconfig|cache)$)/.test(name),
  );
  const env = () => ({
    ...Object.fromEntries(inherited.map((name) => [name, undefined])),
    PATH,
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    npm_config_nodedir: dirname(dirname(path)),
    npm_config_build_from_source: existsSync(prebuild) ? undefined : ADDON,
    // Only a later Node than this one compiles it, and must then leave it unused. Optimising it would take minutes.
    CFLAGS: '-O0',
    CXXFLAGS: '-O0',
    [`npm_config_${ADDON.replaceAll('-', '_')}_local_prebuilds`]: CACHE,
  });
  const npm = (cwd, ...args) => outputOf('npm', args, { cwd, env: env() });

  async function newProject(...installArguments) {
    const { directory, at } = scratch();
    writeFileSync(at('package.json'), JSON.stringify({ type: 'module' }));
    await npm(directory, 'install', ...installArguments);
    return { at, options: { cwd: directory, env: { PATH: `${at('node_modules/.bin')}:${PATH}` } } };
  }
  return { PATH, env, npm, newProject, keepAddonOf };
}

/** With every setting at its default but the port: a key outlives a restart, and the shell's examples run. */
async function expectMainJob({ cwd, env }) {
  async function serve() {
    const server = startProgram('keyloft', ['serve'], { cwd, env: { ...env, KEYLOFT_LISTEN: '127.0.0.1:0' } });
    const [, url] = await server.prints(/"address":"([^"]+)"/);
    return { url, stop: () => server.child.kill() && server.ended };
  }
  const first = await serve();
  const ada = shellOf(first.url, await shellOf(first.url).ok('signup ada', PASSWORD));
  await ada.ok('keys create mail');
  const key = await ada.ok('keys get mail');
  expect(await first.stop()).toMatchObject({ status: 0, stderr: '' });

  const { url, stop } = await serve();
  expect(await shellOf(url, await shellOf(url).ok('login ada', PASSWORD)).ok('keys get mail')).toBe(key);
  expect(await (await fetch(`${url}/docs/static/swagger-ui.css`)).text()).toContain('.swagger-ui');
  const example = await outputOf('bash', [inProject('examples/command-line.sh')], {
    env: { ...env, KEYLOFT_URL: url },
  });
  expect(example).toMatch(/hunter2.*my only copy\n$/s);

  // The README's first two commands install and start a checkout.
  const team = blocksIn('README.md', "A team's secrets", 'sh')[0].split('\n').slice(2).join('\n');
  const installed = replaceOnce(team, 'signup ada', 'signup bob').replaceAll('node dist/cli/main.js', 'keyloft');
  const curl = replaceOnce(blocksIn('README.md', 'Your own keys and passwords', 'sh')[0], 'http://127.0.0.1:7330', url);
  cpSync(inProject('examples/app.env'), join(cwd, 'examples/app.env'));
  const options = { cwd, env: { ...env, KEYLOFT_URL: url }, input: PASSWORD };
  expect(await outputOf('bash', ['-e', '-c', installed + curl], options)).toMatch(
    /^postgres:\/\/app:hunter2@db\/app$.*"value":"hunter2".*my only copy/ms,
  );
  await stop();
}

async function expectReadmeApp(options) {
  writeFileSync(join(options.cwd, 'notes.mjs'), blocksIn('README.md', "An app's users", 'js')[0]);
  expect((await outputOf('node', ['notes.mjs'], options)).trim()).toBe("[ { body: 'milk' } ]");
}

const FRAMEWORKS = ['express', 'express-session', '@fastify/cookie', '@fastify/session'];

/** A login outlives its app's being killed, and neither its id nor its data is on the disk. */
async function expectLastingLogin(framework, options) {
  const dataDir = join(options.cwd, framework);
  async function serve(visit) {
    const app = startProgram('node', ['session-app.js', framework, dataDir], options);
    const [url] = await app.prints(/http:\S+/);
    return visit(url).finally(() => app.child.kill('SIGKILL') && app.ended);
  }
  const cookie = await serve(async (url) => {
    const response = await fetch(`${url}/?login=ada-lovelace`);
    return (await response.text(), response.headers.get('set-cookie').split(';')[0]);
  });
  const files = readdirSync(dataDir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const disk = files.map(({ parentPath, name }) => name + readFileSync(join(parentPath, name), 'latin1')).join();
  // The part before the signature. Fastify's is a list of ids, as JSON in base64.
  const signed = decodeURIComponent(cookie).split('.').at(-2);
  const id = framework === 'express' ? signed.split(':')[1] : JSON.parse(Buffer.from(signed, 'base64url'))[0];
  expect(id).toMatch(/^[\w-]{32}$/);

  expect([id, 'ada-lovelace', 'SQLite format 3'].map((text) => disk.includes(text))).toEqual([false, false, true]);
  const answers = await serve(async (url) => {
    const ask = async (query) => (await fetch(`${url}/?${query}`, { headers: { cookie } })).text();
    return [await ask(''), await ask('logout').then(() => ask(''))];
  });
  expect(answers).toEqual(['ada-lovelace', 'nobody']);
}

function nodeOf(major) {
  if (major === parseInt(process.versions.node)) return process.execPath;
  const path = process.env[`NODE_${major}`];
  if (path && sync(path, ['--version']).startsWith(`v${major}.`)) return path;
  throw new Error(`set NODE_${major} to the path of a node program of version ${major}`);
}

test('the tarball holds the build, its types and the migrations, and no source or test', () => {
  const names = sync('tar', ['-tzf', tarball])
    .split('\n')
    .map((name) => name.replace('package/', './'));
  const targets = (entry) => (typeof entry === 'string' ? [entry] : Object.values(entry).flatMap(targets));
  expect(names).toEqual(
    expect.arrayContaining([...targets(manifest.exports), './migrations/box/001-box.sql', './LICENSE']),
  );
  expect(names.filter((name) => /^\.\/(src|test|data|\.)/.test(name))).toEqual([]);
});

test.each(
  sampleOf('packed', 1, [
    [20, 10, []],
    [22, 11, ['--ignore-scripts']],
    [24, 12, []],
  ]),
)(
  'on Node %i with npm %i %j, the packed install does the main job, and every entry point loads',
  { timeout },
  async (node, npm, flags) => {
    const { newProject, npm: npmIn } = toolsOf(nodeOf(node), npm);
    const { at, options } = await newProject(tarball, ...flags);
    await expectMainJob(options);
    await expectReadmeApp(options);

    const entries = Object.keys(manifest.exports).filter((name) => !name.endsWith('.json'));
    writeFileSync(
      at('entries.js'),
      `${entries.map((name) => `import 'keyloft${name.slice(1)}';`).join('')} console.log(process.version);`,
    );
    expect((await outputOf('node', ['entries.js'], options)).trim()).toBe(sync(nodeOf(node), ['--version']));
    expect(existsSync(at('node_modules/socket.io'))).toBe(false);

    await npmIn(
      options.cwd,
      'install',
      ...flags,
      ...FRAMEWORKS.map((name) => `${name}@${manifest.devDependencies[name]}`),
    );
    cpSync(inProject('test/fixtures/session-app.js'), at('session-app.js'));
    for (const framework of ['express', 'fastify']) await expectLastingLogin(framework, options);

    cpSync(inProject('test/fixtures/client-types.ts'), at('client-types.ts'));
    const strict = '--noEmit --strict --module nodenext --target es2022'.split(' ');
    expect(
      await outputOf('node', [inProject('node_modules/typescript/bin/tsc'), ...strict, 'client-types.ts'], options),
    ).toBe('');
  },
);

// Node 24 is in every sample, since no other test runs on version 13 of the addon, and .ci/run's own install is on Node 20.
test.each([...(isExhaustive() ? [[20, 10]] : []), [24, 12]])(
  "on Node %i with npm %i, the README's commands start a checkout",
  { timeout },
  async (node, npm) => {
    const [tools, { directory: cwd }] = [toolsOf(nodeOf(node), npm), scratch()];
    sync('git', ['clone', repository, cwd]);
    await tools.npm(cwd, 'ci');
    tools.keepAddonOf(cwd);

    const server = startProgram('npm', ['start'], {
      cwd,
      env: { ...tools.env(), KEYLOFT_LISTEN: '127.0.0.1:0' },
      detached: true,
    });
    // npm does not pass a signal on to the script that it runs.
    onTestFinished(() => void process.kill(-server.child.pid));
    const [, url] = await server.prints(/"address":"([^"]+)"/);
    expect(await shellOf(url).ok('signup ada', PASSWORD)).toMatch(/^kl_/);
    // On Node 24, version 12 is installed too, and must go unused.
    const loaded = `await import('./dist/sqlite/addon.js'); console.log(process.report.getReport().sharedObjects.filter((path) => path.endsWith('.node')).join())`;
    const binaries = await outputOf('node', ['--input-type=module', '--eval', loaded], { cwd, env: tools.env() });
    expect(binaries.match(/better-sqlite3[\w-]*/g)).toEqual([node === 20 ? ADDON : `${ADDON}-13`]);
    // The suite itself runs on version 12, so what depends on the addon's ways is repeated here on version 13.
    if (node === 24)
      await tools.npm(
        cwd,
        'test',
        '--',
        '--project=slow',
        'test/core/age',
        'test/core/sqlcipher',
        'test/promises',
        'test/releases',
      );
  },
);

test.each(
  sampleOf('git', 1, [
    [20, 11, []],
    [24, 12, ['--allow-git=root']],
  ]),
)('on Node %i with npm %i %j, an install from a git URL does the main job', { timeout }, async (node, npm, flags) => {
  const { options } = await toolsOf(nodeOf(node), npm).newProject(`git+file://${repository}`, ...flags);
  await expectMainJob(options);
  await expectReadmeApp(options);
});

test.each(
  sampleOf('global', 1, [
    [20, 11],
    [24, 12],
  ]),
)(
  'on Node %i with npm %i, an install under a prefix in the home directory does the main job',
  { timeout },
  async (node, npm) => {
    const [tools, { directory: cwd, at }] = [toolsOf(nodeOf(node), npm), scratch()];
    await tools.npm(cwd, 'install', '--global', '--prefix', at('.local'), tarball);
    await expectMainJob({ cwd, env: { PATH: `${at('.local/bin')}:${tools.PATH}` } });
  },
);

test('without its addon, the server names the cure, and the other commands work', { timeout }, async () => {
  const { at, options } = await toolsOf(nodeOf(20), 11).newProject(tarball, '--ignore-scripts');
  const refusal = async (env) => (await startProgram('keyloft', ['serve'], { ...options, env }).ended).stderr;
  expect(await refusal(options.env)).toMatch(/^keyloft: the SQLite addon .* is missing.*allowScripts[^\n]*\n$/);
  expect(existsSync(at('data'))).toBe(false);
  expect(await outputOf('keyloft', ['admin', 'new-token'], options)).toContain('sha256');

  // Installed under Node 20, it has no version 13. The stand-in for version 12 names the import that gives it away.
  mkdirSync(dirname(at('node_modules', ADDON, ADDON_FILE)), { recursive: true });
  writeFileSync(at('node_modules', ADDON, ADDON_FILE), 'RemoveEnvironmentCleanupHook');
  expect(await refusal({ PATH: `${dirname(nodeOf(24))}:${options.env.PATH}` })).toMatch(
    /would crash.*optional dependencies/,
  );
});
