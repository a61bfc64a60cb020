// The recipes of the page for teams, and what a pull writes, each read by the tool that it is for.
import { mkdirSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { blocksIn } from '../support/documents.js';
import { ok } from '../support/keyloft.js';
import { startDesk } from './service.js';

const PAGE = 'docs/teams.md';
/** It asks no cluster. */
const KUBECTL = { KUBECONFIG: '/dev/null', KUBERNETES_MASTER: '', KUBERNETES_SERVICE_HOST: '' };

/** Runs a recipe's command, with its paths in the test's directory: it follows a change, and starts through an outage. */
async function serve(desk, command, env) {
  const line = `exec ${command.replaceAll('$$', () => '$').replace(/\/(srv\/shop|state|run\/secrets)\//g, './')}`;
  await desk.push('A=first', 'staging/');
  const first = desk.start(line, env);
  await first.prints(/started first/);
  await desk.push('A=second', 'staging/');
  await first.prints(/started second/);
  first.child.kill('SIGTERM');
  expect((await first.ended).signal).toBe('SIGTERM');
  desk.status = 503;
  await desk.start(line, env).prints(/started second/);
}

test('systemd', async () => {
  const desk = await startDesk();
  const { at, run, job } = desk;
  const [unit] = blocksIn(PAGE, 'systemd', 'ini');
  const verify = (text) => (
    writeFileSync(at('shop.service'), text),
    run('systemd-analyze verify ./shop.service 2>&1 | grep shop.service')
  );

  expect((await verify(unit)).stdout).toBe('');
  expect((await verify(unit.replace('KillMode', 'KilMode'))).stdout).toMatch(/KilMode/);
  writeFileSync(at('token'), job.token);
  await serve(desk, /^ExecStart=(.*)$/m.exec(unit)[1], {
    KEYLOFT_TOKEN: '',
    CREDENTIALS_DIRECTORY: '.',
    STATE_DIRECTORY: '.',
  });
});

test('Compose', async () => {
  const desk = await startDesk();
  const { at, run, job } = desk;
  const [file] = blocksIn(PAGE, 'Compose', 'yaml');
  const check = (text) => (writeFileSync(at('docker-compose.yml'), text), run('docker-compose config --quiet'));
  for (const name of ['web-token', 'keyloft-token']) writeFileSync(at(name), job.token);

  expect(await check(file)).toMatchObject({ status: 0 });
  expect((await check(file.replace('init:', 'inti:'))).status).not.toBe(0);
  await serve(desk, `sh -c '${/- (KEYLOFT_TOKEN=.*)/.exec(file)[1]}'`, { KEYLOFT_TOKEN: '' });
});

test('Kubernetes', async () => {
  const desk = await startDesk();
  const [file] = blocksIn(PAGE, 'Kubernetes', 'yaml');
  async function read(verb, text) {
    writeFileSync(desk.at('web.yaml'), text);
    return JSON.parse((await desk.run(`kubectl ${verb} --local -f web.yaml --dry-run=client -o json`, KUBECTL)).stdout);
  }
  // The first decodes by the API's types, which drops what they do not know. The second keeps all.
  const both = async (text) =>
    [await read('set image web=other', text), await read('label a=b', text.replace('image: shop', 'image: other'))].map(
      ({ spec }) => spec,
    );

  const [typed, plain] = await both(file);
  expect(typed).toMatchObject(plain);
  const [lacking, mistyped] = await both(file.replace('expirationSeconds', 'expirySeconds'));
  expect(lacking).not.toMatchObject(mistyped);
  await serve(desk, typed.template.spec.containers[0].command.join(' '));
});

test('kubectl and systemd read the values that were pulled for them', async () => {
  const { ada, space, run, at } = await startDesk();
  const values = { NO: 'no', QUOTES: `"a" 'b'`, SHELL_TEXT: '$HOME `id` \\n # é', PADDED: ' x ', EMPTY: '' };
  const store = (name, value) => ok(ada.put(`${space}/items/app/${name}`, { value }));
  for (const pair of Object.entries(values)) await store(...pair);
  const pulled = async (format, reader) =>
    (await run(`keyloft env pull --prefix app/ --format ${format} > pulled && ${reader}`, KUBECTL)).stdout;
  const dataOf = (json) =>
    Object.fromEntries(
      Object.entries(JSON.parse(json).data).map(([name, text]) => [name, String(Buffer.from(text, 'base64'))]),
    );

  expect(
    dataOf(await pulled('docker', 'kubectl create secret generic app --from-env-file=pulled --dry-run=client -o json')),
  ).toEqual(values);
  await store('LINES', (values.LINES = 'one\ntwo\\\n'));
  expect(dataOf(await pulled('kubernetes --name app', 'kubectl label --local -f pulled a=b -o json'))).toEqual(values);

  // A user's generators are given the variables of environment.d, which has the syntax of an EnvironmentFile, but expands `$`.
  mkdirSync(at('environment.d'));
  const generator =
    'XDG_CONFIG_HOME=$PWD /usr/lib/systemd/user-environment-generators/30-systemd-environment-d-generator';
  const seen = await pulled(
    'systemd',
    `sed /^SHELL_TEXT/d pulled > environment.d/a.conf && set -a && eval "$(${generator})" && node -p 'JSON.stringify(process.env)'`,
  );
  expect(JSON.parse(seen)).toMatchObject({ NO: values.NO, QUOTES: values.QUOTES, PADDED: values.PADDED });
});
