import { expect, test } from 'vitest';
import { storageFull } from '../../src/errors.js';
import { shellOf } from '../support/command-line.js';
import { watchStore } from '../support/faults.js';
import { PASSWORD, startKeyloft } from '../support/keyloft.js';

/** Bob is in two spaces of Ada's, and in one of Cy's where she is only a reader. */
async function team() {
  const watcher = watchStore();
  const keyloft = await startKeyloft({}, { openStore: watcher.openStore });
  const person = async (name) => shellOf(keyloft.url, (await keyloft.signUp(name)).token);
  const [ada, bob, cy] = [await person('ada'), await person('bob'), await person('cy')];
  for (const space of ['prod', 'staging', 'private']) await ada.ok(`spaces create ${space}`);
  for (const space of ['prod', 'staging']) {
    await ada.ok(`env push - -s ${space}`, `KEY=${space}-secret\nPORT=3000`);
    await ada.ok(`members add ${space} bob --role admin`);
    await bob.ok(`spaces accept ${space}`);
    await bob.ok(`env pull -s ${space}`);
  }
  await cy.ok('spaces create design');
  for (const name of ['ada', 'bob']) await cy.ok(`members add design ${name}`);
  const members = async (space) => (await ada.json(`members list ${space}`)).map(({ username }) => username);
  return { keyloft, watcher, ada, bob, members };
}

test('it shows a plan, removes from every space that the caller runs, and gives one list that can be finished', async () => {
  const { ada, bob, members } = await team();
  await bob.ok('members add prod cy');
  await bob.ok('tokens create deployer -s prod --space-owned', PASSWORD);

  expect(await ada.ok('offboard bob --dry-run')).toMatch(
    /Nothing was changed.*prod: to be removed; has seen 2 secrets/s,
  );
  expect(await ada.refusal('offboard bob')).toMatch(/staging: to be removed.*from 2 spaces; add --yes/s);
  expect(await members('prod')).toContain('bob');
  const output = await ada.ok('offboard bob --yes --keep-tokens');

  for (const line of [
    /prod: removed/,
    /staging: removed/,
    /They added cy/,
    /deployer .* lives on/,
    /bob remains in design, where you are no admin/,
    /2 secrets to change in staging/,
  ])
    expect(output).toMatch(line);
  expect(output).not.toMatch(/private|-secret/);
  expect([await members('prod'), await members('staging')]).toEqual([['ada', 'cy'], ['ada']]);

  for (const space of ['prod', 'staging']) {
    expect((await ada.run('exposure bob --exit-code')).status).toBe(1);
    await ada.ok(`items put KEY -s ${space}`, `new for ${space}`);
    await ada.ok(`dismiss PORT --always --reason setting -s ${space}`);
  }
  expect(await ada.ok('exposure bob --exit-code')).toMatch(/has been changed or dismissed/);
  expect(await ada.refusal('offboard bobb --yes')).toMatch(/check the spelling/);
  expect(await ada.refusal('offboard ADA --yes')).toMatch(/that is you/);
});

test('it goes on past a failure, and finishes when it is run again', async () => {
  const { watcher, ada, members } = await team();
  let failures = 1;
  watcher.onStep = ({ name, phase }) => {
    if (name === 'create' && phase === 'before' && failures-- > 0) throw storageFull();
  };

  const first = await ada.run('offboard bob --yes');
  expect(first).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/FAILED: they are out, but.*run this again/s),
  });
  expect(first.stdout).toMatch(/: removed/);

  const { spaces } = await ada.json('offboard bob --yes');
  expect(spaces.map(({ removed, failure, secrets }) => [removed, failure, secrets.length]).sort()).toEqual([
    [false, null, 2],
    [true, null, 2],
  ]);
  expect([await members('prod'), await members('staging')]).toEqual([['ada'], ['ada']]);
});

test('a list that may be incomplete fails --exit-code, and says why', async () => {
  const { watcher, ada, bob } = await team();
  await ada.ok('members add private bob');
  await ada.ok('items put KEY -s private', 'value');
  await bob.ok('spaces accept private');
  watcher.onStep = ({ name, phase }) => {
    if (name === 'commit' && phase === 'before') throw storageFull();
  };
  await bob.ok('items get KEY -s private');
  watcher.onStep = undefined;

  expect(await ada.run('exposure bob -s private --exit-code')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/KEY +item +- +not known.*reads could not be recorded/s),
  });
  expect((await ada.run('reads -s private')).stderr).toMatch(/may not be all/);
});

test('a stored token that still works is named, and --change offers to revoke it', async () => {
  const { keyloft, ada, bob } = await team();
  const token = await ada.ok('tokens create ci -s prod');
  await ada.ok('items put CI -s staging', token);
  await bob.ok('items get CI -s staging');

  expect(await ada.ok('offboard bob --yes')).toMatch(
    /CI has held the Keyloft token (\w+), which still works.*\n +keyloft tokens revoke \1 -s /,
  );
  await ada.typing('exposure bob -s staging --name CI --change', 'y', 'replaced');

  expect((await shellOf(keyloft.url, token).run('items list')).status).not.toBe(0);
  expect(await ada.ok('exposure bob -s staging --name CI --exit-code')).toMatch(/has been changed/);
});

test('reads are a table, JSON or CSV', async () => {
  const { ada, bob } = await team();
  await ada.ok('items put @SUM(1) -s prod', 'x');
  await bob.ok('items get @SUM(1) -s prod');

  expect(await ada.ok('reads -s prod --member bob --since 30d --name KEY')).toMatch(
    /^AT +ACTOR +KIND +NAME +VERSION\n\S+ +bob +item +KEY +1$/,
  );
  expect(await ada.json('reads -s prod --limit 2')).toMatchObject({ data: [{ name: '@SUM(1)' }, {}], complete: true });
  expect(await ada.ok('reads -s prod --csv --prefix @')).toMatch(
    /^\ufeffat,actor,member,tokenId,kind,name,version\r\n.*,bob,bob,,item,'@SUM\(1\),1\r$/,
  );
  expect(await ada.refusal('reads -s prod --member bobb')).toMatch(/check the spelling/);
});
