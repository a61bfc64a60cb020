import { chmodSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { newSpace } from '../spaces/team.js';
import { flipPage } from '../support/faults.js';
import { ok, PASSWORD } from '../support/keyloft.js';
import { eventually, startDesk } from './service.js';

const startsOf = ({ stdout }) => stdout.match(/^started .*/gm);

describe('--watch', () => {
  test('restarts once for a burst, only for its own variables, and outlasts the server and its access', async () => {
    const { keyloft, ada, space, job, push, start } = await startDesk();
    const program = start('exec keyloft run --watch --only A,B -- node app.js');
    await program.prints(/started 1 1/);

    await push('OTHER=1');
    await setTimeout(2000);
    await Promise.all([push('A=2'), push('B=2')]);
    await program.prints(/started 2 2/);
    await keyloft.restart(() => program.says(/the server is away; the program keeps running/));
    await push('A=3');
    await program.prints(/started 3 2/);
    await ok(ada.delete(`${space}/items/B`));
    await program.says(/no item gives B.*keeps running/);
    await ok(ada.delete(`${space}/tokens/${job.id}`));
    await program.says(/access has ended.*keeps running/);

    expect(startsOf(program)).toEqual(['started 1 1', 'started 2 2', 'started 3 2']);
    program.child.kill('SIGTERM');
    expect((await program.ended).signal).toBe('SIGTERM');
  });

  test('ends what the program has started before it starts the next', async () => {
    const { push, start, at } = await startDesk();
    writeFileSync(at('app.js'), 'console.log("pid", process.pid, process.env.A); setTimeout(() => {}, 20_000)');
    const program = start('exec keyloft run --watch -- sh -c "node app.js; true"');
    const [, first] = await program.prints(/pid (\d+) 1/);

    await push('A=2');

    const [, second] = await program.prints(/pid (\d+) 2/);
    expect(existsSync(`/proc/${first}`) && readFileSync(`/proc/${first}/stat`, 'utf8').split(' ')[2] !== 'Z').toBe(
      false,
    );
    process.kill(Number(second));
    expect((await program.ended).status).toBe(0);
  });

  test('--signal tells of a new file, which is private, and goes even if keyloft is killed', async () => {
    const { ada, space, start } = await startDesk();
    await ok(ada.upload(`${space}/files/tls/key.pem`, 'first'));
    const program = start(
      `exec keyloft run --signal usr2 --file KEY=tls/key.pem -- sh -c 'echo "$$ $KEY"; exec node app.js'`,
    );
    const [, pid, path] = await program.prints(/^(\d+) (.*)\nstarted 1 1 first/);
    expect([statSync(path).mode & 0o777, statSync(dirname(path)).mode & 0o777]).toEqual([0o600, 0o700]);

    await ok(ada.upload(`${space}/files/tls/key.pem`, 'second'));
    await program.prints(/reloaded second/);
    program.child.kill('SIGKILL');

    await eventually(() => expect(existsSync(path)).toBe(false));
    process.kill(Number(pid));
    expect(startsOf(program)).toHaveLength(1);
  });

  test('renews its token', async () => {
    const { keyloft, job, start } = await startDesk({ ttlSeconds: 600, renewable: true });
    keyloft.advance(300);
    start('exec keyloft run --watch -- node app.js');
    await eventually(async () =>
      expect(Date.parse((await ok(job.get('/v1/session'))).expiresAt)).toBeGreaterThan(
        Date.parse(job.expiresAt) + 299_000,
      ),
    );
  });
});

test('a file comes from the last layer that has it, is no variable, and is gone afterwards', async () => {
  const { ada, space, push, run } = await startDesk();
  await push('KEY=an-item\nA=5', 'common/');
  await ok(ada.upload(`${space}/files/own/KEY`, 'a-file'));
  const read = async (layers) =>
    (await run(`keyloft run ${layers} --file KEY -- sh -c 'cat $KEY; echo " $KEY"'`)).stdout.trim().split(' ');

  const [[first, path], [second]] = [await read('--prefix common/ --prefix own/'), await read('--prefix common/')];

  expect([first, second, existsSync(path)]).toEqual(['a-file', 'an-item', false]);
});

test('a fallback serves only an outage, its own token and layers, and for a while', async () => {
  const desk = await startDesk();
  const { ada, space, job, run, at } = desk;
  const start = (options = '', env) => run(`keyloft run --fallback saved ${options} -- printenv A`, env);
  await desk.push('A=the-secret');
  const other = await desk.tokenFrom(ada);
  await start();
  expect([readFileSync(at('saved'), 'latin1').includes('the-secret'), statSync(at('saved')).mode & 0o777]).toEqual([
    false,
    0o600,
  ]);

  desk.status = 502;
  const [served, ...refused] = await Promise.all([
    start(),
    start('--only A'),
    start('', { KEYLOFT_TOKEN: other.token }),
    start('--fallback-max-age 1s'),
  ]);
  expect(served).toMatchObject({
    stdout: 'the-secret\n',
    stderr: expect.stringMatching(/starts from the fallback saved, which is .* old/),
  });
  expect(refused).toMatchObject(refused.map(() => ({ status: 1, stdout: '' })));
  desk.status = 401;
  expect([(await start()).status, existsSync(at('saved'))]).toEqual([1, true]);

  desk.status = undefined;
  await ok(ada.delete(`${space}/tokens/${job.id}`));
  expect([(await start()).status, existsSync(at('saved'))]).toEqual([1, false]);
});

test('a fallback overwrites no other age file, and outlasts a space that is damaged', async () => {
  const { keyloft, spaceId, push, run, at } = await startDesk();
  const start = (path) => run(`keyloft run -s deploy --fallback ${path} -- true`);
  await push('A=the-secret');
  const backup = 'age-encryption.org/v1\nsome backup';
  writeFileSync(at('backup'), backup);
  expect((await start('backup')).stderr).toMatch(/some other file/);
  expect(readFileSync(at('backup'), 'utf8')).toBe(backup);

  await start('saved');
  await keyloft.restart(() => flipPage(keyloft.place, spaceId, 1));

  expect((await start('saved')).stderr).toMatch(/cannot be read \(data_damaged/);
  expect(existsSync(at('saved'))).toBe(true);
});

describe('the project file', () => {
  test('is not written through a link', async () => {
    const { run, at } = await startDesk();
    const { stderr } = await run('ln -s elsewhere keyloft.json; keyloft init -s deploy');
    expect([stderr, existsSync(at('elsewhere'))]).toEqual([expect.stringMatching(/no link/), false]);
  });

  test('names each environment, is found from below, and may take several tokens', async () => {
    const { ada, job, push, run, at } = await startDesk();
    const asAda = { KEYLOFT_TOKEN: ada.token };
    const company = await newSpace(ada, 'company');
    await ok(ada.put(`${company}/items/SHARED`, { value: 'for-all' }));
    const { token } = await ok(ada.post(`${company}/tokens`, { label: 'ci', role: 'reader' }));
    await push('A=dev', 'dev/');
    await push('A=staging', 'staging/');
    mkdirSync(at('src'));

    await run(
      'keyloft init -s deploy --prefix dev/ --env dev; keyloft init --from company: --from deploy:staging/ --env staging',
      asAda,
    );
    await run('echo B=pushed | keyloft env push -', asAda);

    expect((await run('cd src; keyloft run -- printenv A B')).stdout).toBe('dev\npushed\n');
    const both = { KEYLOFT_TOKEN: `${job.token},${token}` };
    expect((await run('keyloft run --env staging -- printenv A SHARED', both)).stdout).toBe('staging\nfor-all\n');
    expect((await run('keyloft run --env production -- true')).stderr).toMatch(/one of those in .*: dev, staging/);
  });

  test('chooses no server, counts only if it is private, and needs a yes before it uses a saved login', async () => {
    const { ada, keyloft, run, at } = await startDesk();
    const write = (more, layer = { space: 'deploy' }) =>
      writeFileSync(at('keyloft.json'), JSON.stringify({ default: 'a', environments: { a: [layer] }, ...more }));
    const start = (env) => run('keyloft run -- printenv A', env);

    write({ url: 'http://127.0.0.1:9' });
    expect((await start()).stderr).toMatch(/has "url"/);
    write();
    chmodSync(at('keyloft.json'), 0o664);
    expect((await start()).stderr).toMatch(/others can write/);
    chmodSync(at('keyloft.json'), 0o644);

    const saved = await savedLoginOf(run);
    expect((await start(saved)).stderr).toMatch(/is new to you.*keyloft trust/);
    await run('keyloft trust', saved);
    expect((await start(saved)).stdout).toBe('1\n');
    write({}, { prefix: 'passwords/' });
    expect((await start(saved)).stderr).toMatch(/has changed/);

    const stranger = await keyloft.signUp('stranger');
    const trap = await newSpace(stranger, 'trap');
    await ok(stranger.put(`${trap}/members/ada`, { role: 'writer' }));
    write({}, { space: trap.split('/').at(-1) });
    expect((await run('echo A=1 | keyloft env push -', { KEYLOFT_TOKEN: ada.token })).stderr).toMatch(/not accepted/);
  });
});

/** Logs Ada in on a terminal, and gives the variables of a shell that has only that login. */
async function savedLoginOf(run) {
  const XDG_RUNTIME_DIR = mkdtempSync('/dev/shm/keyloft-test-');
  onTestFinished(() => rmSync(XDG_RUNTIME_DIR, { recursive: true }));
  const env = { KEYLOFT_TOKEN: '', KEYLOFT_SAVED_LOGIN: 'runtime', XDG_RUNTIME_DIR };
  await run(`script --quiet --command 'echo ${PASSWORD} | keyloft login ada' /dev/null`, env);
  return env;
}

describe('signals', () => {
  const COUNTER = `for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => console.log(name));
    process.stdin.resume();
    console.log('ready');`;

  test.each(['keyloft', 'its group'])('one that is sent to %s reaches the program once', async (target) => {
    const { start, at } = await startDesk();
    writeFileSync(at('app.js'), COUNTER);
    const program = start('exec keyloft run -- node app.js', {}, { detached: true });
    await program.prints(/ready/);

    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
      process.kill(target === 'keyloft' ? program.child.pid : -program.child.pid, signal);
      await program.prints(new RegExp(signal));
      // A second one would come in this time.
      await setTimeout(700);
    }
    program.child.stdin.end();

    expect(await program.ended).toMatchObject({ status: 0, stdout: 'ready\nSIGINT\nSIGTERM\nSIGHUP\n' });
  });

  test.each([
    ['nohup', { status: 7 }],
    ['env', { signal: 'SIGHUP' }],
  ])('under %s, a hang-up gives %j', async (wrapper, ending) => {
    const { start } = await startDesk();
    const line = `${wrapper} keyloft run -- sh -c 'echo ready $PPID; read line; exit 7'`;
    const program = start(line, {}, { detached: true });
    await program.prints(/ready/);

    process.kill(-program.child.pid, 'SIGHUP');
    await setTimeout(700);
    program.child.stdin.end('\n');

    expect(await program.ended).toMatchObject(ending);
  });
});
