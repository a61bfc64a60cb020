// The package as people install it: outside the checkout, with its dependencies from the registry.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { PASSWORD } from './support/client.js';
import { outputOf, scratch, shellOf, startProgram } from './support/command-line.js';
import { inProject } from './support/documents.js';
import { temporaryDirectory } from './support/places.js';

const ADDON = 'better-sqlite3-multiple-ciphers';
const ADDON_FILE = 'build/Release/better_sqlite3.node';
const PREBUILDS = inProject('node_modules/.cache/keyloft-prebuilds');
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
  symlinkSync(inProject('node_modules'), join(repository, 'node_modules'));
  tarball = join(repository, sync('npm', ['pack', '--silent'], repository).split('\n').at(-1));
}, timeout);
afterAll(() => rmSync(repository, { recursive: true, force: true }));

/**
 * An installation of Node. The addon compiles for minutes, so each Node does that once, and later installs get the
 * result as the addon's prebuilt binary.
 */
function nodeAt(path) {
  const abi = sync(path, ['-p', 'process.versions.modules']);
  const prebuild = join(PREBUILDS, `${ADDON}-v${addonVersion}-node-v${abi}-${process.platform}-${process.arch}.tar.gz`);
  function keepAddonOf(project) {
    mkdirSync(PREBUILDS, { recursive: true });
    if (!existsSync(prebuild)) sync('tar', ['-czf', prebuild, '-C', join(project, 'node_modules', ADDON), ADDON_FILE]);
  }
  if (abi === process.versions.modules) keepAddonOf(inProject());
  // `npm run` put the checkout's tools on the PATH, where they could hide a missing dependency.
  const PATH = [dirname(path), ...process.env.PATH.split(':').filter((part) => !part.includes('node_modules'))].join(
    ':',
  );

  function npmInstall(cwd, ...args) {
    const env = {
      PATH,
      npm_config_local_prefix: undefined,
      npm_config_nodedir: dirname(dirname(path)),
      npm_config_build_from_source: existsSync(prebuild) ? undefined : ADDON,
      [`npm_config_${ADDON.replaceAll('-', '_')}_local_prebuilds`]: PREBUILDS,
    };
    return outputOf('npm', ['install', '--prefer-offline', '--no-audit', ...args], { cwd, env });
  }

  async function newProject(source) {
    const { directory, at } = scratch();
    const allowScripts = { [ADDON]: true, argon2: true };
    writeFileSync(
      at('package.json'),
      JSON.stringify({ type: 'module', allowScripts, overrides: { [ADDON]: addonVersion } }),
    );
    await npmInstall(directory, source);
    keepAddonOf(directory);
    return { at, options: { cwd: directory, env: { PATH: `${at('node_modules/.bin')}:${PATH}` } } };
  }
  return { PATH, npmInstall, newProject };
}

/** With every setting at its default but the port: a key outlives a restart, and the example script runs. */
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
  await stop();
}

function node24() {
  const path = process.env.NODE_24;
  if (path && sync(path, ['--version']).startsWith('v24.')) return path;
  throw new Error('set NODE_24 to the path of a node program of version 24');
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

describe.each([
  [`Node ${parseInt(process.versions.node)}, which runs the tests`, () => process.execPath],
  ['Node 24', node24],
])('on %s', (_, pathOf) => {
  test('the packed install does the main job, and every entry point loads', { timeout }, async () => {
    const { at, options } = await nodeAt(pathOf()).newProject(tarball);
    await expectMainJob(options);

    const entries = Object.keys(manifest.exports).filter((name) => !name.endsWith('.json'));
    writeFileSync(
      at('entries.js'),
      `${entries.map((name) => `import 'keyloft${name.slice(1)}';`).join('')} console.log(process.version);`,
    );
    expect((await outputOf('node', ['entries.js'], options)).trim()).toBe(sync(pathOf(), ['--version']));
    expect(existsSync(at('node_modules/socket.io'))).toBe(false);

    cpSync(inProject('test/fixtures/client-types.ts'), at('client-types.ts'));
    const flags = '--noEmit --strict --module nodenext --target es2022'.split(' ');
    expect(
      await outputOf('node', [inProject('node_modules/typescript/bin/tsc'), ...flags, 'client-types.ts'], options),
    ).toBe('');
  });

  test('so does an install from a git URL', { timeout }, async () => {
    await expectMainJob((await nodeAt(pathOf()).newProject(`git+file://${repository}`)).options);
  });
});

test('an install under a prefix in the home directory does the main job', { timeout }, async () => {
  const [node, { directory: cwd, at }] = [nodeAt(process.execPath), scratch()];
  await node.npmInstall(cwd, '--global', '--prefix', at('.local'), tarball);
  await expectMainJob({ cwd, env: { PATH: `${at('.local/bin')}:${node.PATH}` } });
});
