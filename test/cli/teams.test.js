import { expect, test } from 'vitest';
import { shellOf } from '../support/command-line.js';
import { NEW_PASSWORD, PASSWORD, startKeyloft } from '../support/keyloft.js';

async function team(settings) {
  const keyloft = await startKeyloft(settings);
  const person = async (name) => shellOf(keyloft.url, (await keyloft.signUp(name)).token);
  const ada = await person('ada');
  const id = await ada.ok('spaces create deploy');
  await ada.ok('items put A -s deploy', 'secret');
  return { keyloft, person, ada, id };
}

test('an invitation is looked at, used once, or revoked', async () => {
  const { keyloft, person, ada } = await team();
  const bob = await person('bob');
  const code = await ada.ok('invitations create deploy --role writer --label bob --expires 2h');
  const spare = await ada.json('invitations create deploy');

  expect(await shellOf(keyloft.url).ok('invitations look', code)).toMatch(/^ada invites you to deploy as writer/);
  expect(await bob.ok(`invitations accept ${code}`)).toBe('You are in deploy as writer.');
  expect(await bob.ok('items get A -s deploy')).toBe('secret');
  expect(await bob.refusal(`invitations look ${code}`)).toMatch(/invitation/);
  expect(await ada.json('invitations list deploy')).toMatchObject([{ id: spare.id }]);
  await ada.ok(`invitations revoke deploy ${spare.id}`);
  expect(await ada.json('invitations list deploy')).toEqual([]);
  expect(await bob.refusal(`invitations accept ${keyloft.url}/console/`)).toMatch(/the part after the #/);
});

test('a link is all that a newcomer needs to sign up', async () => {
  const { keyloft, ada } = await team();
  await keyloft.restart(undefined, { signup: 'invited' });
  keyloft.core.runtime.publicUrl = ada.env.KEYLOFT_URL = keyloft.url;
  const link = await ada.ok('invitations create deploy');

  const { stdout, stderr } = await shellOf(undefined).run('signup bob --invitation', `<${link}>.\n${PASSWORD}`);
  expect(stderr).toMatch(/You are in deploy as reader, invited by ada/);
  expect(await shellOf(keyloft.url, stdout).ok('items get A -s deploy')).toBe('secret');
});

test('of spaces that share a name, the accepted one wins', async () => {
  const { person, ada, id } = await team();
  const [bob, eve] = [await person('bob'), await person('eve')];
  await eve.ok('spaces create deploy');
  for (const name of ['ada', 'bob']) await eve.ok(`members add deploy ${name} --role writer`);
  await ada.ok('members add deploy bob');

  expect(await ada.ok('items get A -s deploy')).toBe('secret');
  const refusal = await bob.refusal('items get A -s deploy');
  for (const name of ['ada', 'eve']) expect(refusal).toContain(`${name} added you`);
  expect(await bob.ok('spaces list')).toMatch(/eve added you; not accepted/);
  await bob.ok(`spaces accept ${id}`);
  expect(await bob.ok('items get A -s deploy')).toBe('secret');
});

test("a stranger's space is not found by its name until it is accepted, and is by its id", async () => {
  const { person, ada } = await team();
  const eve = await person('eve');
  const id = await eve.ok('spaces create prod');
  await eve.ok('items put A -s prod', 'bait');
  await eve.ok('members add prod ada --role admin');

  for (const line of ['env push - -s prod', 'items put B -s prod', 'run --from prod: true', 'members list prod'])
    expect(await ada.refusal(line, 'B=secret')).toContain(`accept it, or give its id: ${id} (made by eve`);
  expect((await ada.ok(['__complete', '--', 'items', 'list', '-s', ''])).split('\n').sort()).toEqual(
    ['deploy', id].sort(),
  );
  expect((await ada.typing('exposure eve --change', 'new secret')).stderr).toContain(`To change these, add -s ${id}`);
  expect(await eve.json('env pull -s prod')).toEqual({ A: 'bait' });
  expect(await ada.ok(`items get A -s ${id}`)).toBe('bait');

  expect(await ada.typing('spaces accept prod', 'n')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/eve added you/),
  });
  await ada.refusal('items get A -s prod');
  await ada.ok('spaces accept prod');
  expect(await ada.ok('items get A -s prod')).toBe('bait');
});

test("a space's own token outlives its issuer's password, and needs no --space", async () => {
  const { keyloft, ada } = await team();
  const ci = shellOf(keyloft.url, await ada.ok('tokens create ci -s deploy --space-owned', PASSWORD));
  const mine = shellOf(keyloft.url, await ada.ok('tokens create mine -s deploy'));

  expect((await ada.run('password', `${PASSWORD}\n${NEW_PASSWORD}`)).stderr).toMatch(/lives on.*tokens revoke/);
  expect(await ci.run('items get A')).toMatchObject({ stdout: 'secret\n', stderr: '' });
  expect(await mine.refusal('items get A')).toMatch(/expired or revoked/);
});

test('tokens are listed by expiry, and one with under two weeks left says so', async () => {
  const { keyloft, ada } = await team();
  const late = shellOf(keyloft.url, await ada.ok('tokens create late --days 15', PASSWORD));
  const soon = await ada.json('tokens create soon -s deploy --days 13');

  expect(await ada.ok('tokens list --all')).toMatch(/soon +deploy.*expires in 13 days, never used\n.*late /);
  expect((await late.run('items list')).stderr).toBe('');
  expect(await shellOf(keyloft.url, soon.token).run('items get A')).toMatchObject({
    stdout: 'secret\n',
    stderr: expect.stringMatching(/^keyloft: this token expires in 13 days[^\n]*\n$/),
  });
  await ada.ok(`tokens revoke ${soon.id}`);
  expect(await ada.json('tokens list --all')).toMatchObject([{ label: 'late' }]);
});

test('the audit trail is filtered, and says why access ended', async () => {
  const { person, ada } = await team();
  const bob = await person('bob');
  await ada.ok('members add deploy bob --role admin');
  await bob.ok('spaces accept deploy');
  await bob.ok('items put B -s deploy', 'b');
  await bob.ok('tokens create job -s deploy');
  await ada.ok('members remove deploy bob');

  expect(await ada.json('audit -s deploy --kind change --actor bob --since 1h')).toMatchObject([{ target: 'B' }]);
  expect(await ada.json('audit -s deploy --since 2999-01-01')).toEqual([]);
  expect(await ada.ok('audit -s deploy --kind access')).toMatch(/TARGET +REASON/);
  expect(await ada.ok('audit -s deploy --target A')).not.toMatch(/REASON/);
});
