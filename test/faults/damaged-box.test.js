import { describe, expect, test } from 'vitest';
import { reading } from '../support/commands.js';
import { backUp, restore } from '../support/contents.js';
import { flipPage } from '../support/faults.js';
import { ok, outcome, PASSWORD as password } from '../support/keyloft.js';
import { issue, startTeam, trailOf } from './team.js';

const LARGE = { value: 'x'.repeat(50_000) };
/** Once a large item has been put, a box's last page is a part of it. Such a box opens, and cannot rotate. */
const LAST_PAGE = -1;
const RAN_ON = { status: 500, body: { code: 'data_damaged', accessEnded: true } };

const flip = (keyloft, id, page) => keyloft.restart(() => flipPage(keyloft.place, id, page));

describe('a space with a damaged item', () => {
  async function damagedTeam() {
    const team = await startTeam();
    await ok(team.ada.put(`${team.space}/items/large`, LARGE));
    await flip(team.keyloft, team.id, LAST_PAGE);
    expect(await outcome(team.ada.get(`${team.space}/items/large`))).toBe('500 data_damaged');
    return team;
  }

  test.each([
    ['a member', ({ bob, space }) => [bob, `${space}/members/bob`], '404 not_found', 'ada member.remove bob removed'],
    [
      'a token',
      ({ job, space }) => [job, `${space}/tokens/${job.id}`],
      '401 invalid_token',
      'ada token.delete job revoked',
    ],
  ])('ends the access of %s, and takes no write until a repeat has rotated it', async (_name, pick, refusal, entry) => {
    const team = await damagedTeam();
    const { keyloft, ada, id, space } = team;
    const [leaver, path] = pick(team);
    expect(await outcome(leaver.get(`${space}/items/shared`))).toBe('200');

    expect(await ada.delete(path)).toMatchObject(RAN_ON);

    expect(await outcome(leaver.get(`${space}/items/shared`))).toBe(refusal);
    expect(await outcome(leaver.put(`${space}/items/shared`, { value: 1 }))).toBe(refusal);
    expect(await outcome(ada.put(`${space}/items/shared`, { value: 1 }))).toBe('500 data_damaged');
    expect((await ok(ada.get(`${space}/items/shared`))).value).toBe('secret');
    expect(await ada.delete(path)).toMatchObject(RAN_ON);

    await flip(keyloft, id, LAST_PAGE);
    expect(await outcome(leaver.get(`${space}/items/shared`))).toBe(refusal);
    await ok(ada.delete(path));
    expect((await trailOf(ada, `${space}/audit`))[0]).toBe(entry);
    expect(await outcome(ada.delete(path))).toBe('404 not_found');
    await ok(ada.put(`${space}/items/shared`, { value: 1 }));
  });

  test('lets everyone leave, its only admin too, and goes with the last', async () => {
    const { keyloft, ada, bob, space, job } = await damagedTeam();

    await ok(ada.delete(`${space}/members/ada`));
    expect(await outcome(ada.get(space))).toBe('404 not_found');
    expect(await outcome(job.get(space))).toBe('401 invalid_token');
    expect(await outcome(bob.get(`${space}/items/shared`))).toBe('200');
    await ok(bob.delete(`${space}/members/bob`));

    await keyloft.sweep();
    expect((await ok(bob.get('/v1/spaces'))).data).toEqual([]);
    const kinds = await keyloft.core.runtime.store.query((catalog) =>
      catalog.selectFrom('boxes').select('kind').execute(),
    );
    expect(kinds).toEqual([{ kind: 'keychain' }, { kind: 'keychain' }]);
    expect((await keyloft.core.operator.strays()).count).toBe(0);
  });
});

describe('a space that does not open', () => {
  test('is deleted by its payer alone, and its backup restores into a new space', async () => {
    const { keyloft, ada, bob, id, space } = await startTeam();
    const { bytes } = await backUp(ada, { space: id, password });
    await flip(keyloft, id, 1);

    expect((await ok(bob.get('/v1/spaces'))).data).toEqual([{ id, problem: 'data_damaged' }]);
    expect(await outcome(bob.delete(space))).toBe('500 data_damaged');
    await ok(ada.delete(space));

    expect((await ok(bob.get('/v1/spaces'))).data).toEqual([]);
    const next = `/v1/spaces/${(await ok(ada.post('/v1/spaces', { name: 'again' }))).id}`;
    await ok(restore(ada, `${next}/restore`, ada.recoveryKey, bytes));
    expect((await ok(ada.get(`${next}/items/shared`))).value).toBe('secret');
  });

  test('can be left by a member and by a token, who stay out once it is mended', async () => {
    const { keyloft, ada, bob, id, space, job } = await startTeam();
    await flip(keyloft, id, 1);

    await ok(bob.delete(`${space}/members/bob`));
    await ok(job.delete('/v1/session'));

    await flip(keyloft, id, 1);
    expect([await outcome(bob.get(space)), await outcome(job.get(space))]).toEqual([
      '404 not_found',
      '401 invalid_token',
    ]);
    await ok(ada.put(`${space}/items/shared`, { value: 1 }));
    expect(await trailOf(ada, `${space}/audit?target=bob&limit=1`)).toEqual(['bob member.remove bob left']);
  });
});

test('a payer who is no admin cannot delete a space that is whole', async () => {
  const { ada, bob, space } = await startTeam();
  await ok(ada.put(`${space}/members/bob`, { role: 'admin' }));
  await ok(bob.put(`${space}/members/ada`, { role: 'reader' }));

  expect(await outcome(ada.delete(space))).toBe('403 forbidden');
});

test('damage to the list of files or the audit trail keeps nobody from the items, or from ending access', async () => {
  const { keyloft, ada, bob, id, space } = await startTeam();
  const { caller } = await keyloft.core.session(ada.token);
  const roots = "SELECT rootpage FROM sqlite_schema WHERE tbl_name IN ('files', 'audit') AND rootpage > 0";
  const pages = await caller.shared(id, 'space').run(reading(({ db }) => db.prepare(roots).pluck().all()));
  await keyloft.restart(async () => {
    for (const page of pages) await flipPage(keyloft.place, id, page);
  });

  expect(await outcome(ada.get(`${space}/files`))).toBe('500 data_damaged');
  expect((await ok(ada.get(`${space}/items?values=true`))).data).toMatchObject([{ value: 'secret' }]);
  expect(await ada.delete(`${space}/members/bob`)).toMatchObject(RAN_ON);
  expect(await outcome(bob.get(space))).toBe('404 not_found');
});

test('a keychain with a damaged item ends its tokens and sessions, and still lets its owner in', async () => {
  const { keyloft, ada, space } = await startTeam();
  const token = await issue(keyloft, ada, '/v1/tokens', { label: 'cron', password });
  const [laptop, phone] = [await keyloft.logIn('ada'), await keyloft.logIn('ada')];
  await ok(ada.put('/v1/items/small', { value: 1 }));
  await ok(ada.put('/v1/items/large', LARGE));
  await flip(keyloft, ada.accountId, LAST_PAGE);

  expect(await ada.delete(`/v1/tokens/${token.id}`)).toMatchObject(RAN_ON);
  expect(await ada.delete(`/v1/sessions/${laptop.id}`)).toMatchObject(RAN_ON);
  expect(await ada.post('/v1/sessions/reset')).toMatchObject(RAN_ON);

  for (const ended of [token, laptop, phone])
    expect(await outcome(ended.get('/v1/items/small'))).toBe('401 invalid_token');
  const again = await keyloft.logIn('ada');
  expect((await ok(again.get('/v1/items/small'))).value).toBe(1);
  expect((await ok(again.get(`${space}/items/shared`))).value).toBe('secret');
  // The ended token still knows the identity to which the space's next key would be sealed.
  expect(await outcome(again.put(`${space}/items/shared`, { value: 1 }))).toBe('500 data_damaged');
  await ok(again.delete('/v1/session'));
});

test('signing out everywhere with the password ends the other logins of a keychain that cannot be opened', async () => {
  const { keyloft, ada } = await startTeam();
  const thief = await keyloft.logIn('ada');
  await flip(keyloft, ada.accountId, 1);
  expect(await outcome(ada.get('/v1/items'))).toBe('500 data_damaged');

  expect(await ada.post('/v1/sessions/reset', { password })).toMatchObject(RAN_ON);

  expect(await outcome(thief.get('/v1/session'))).toBe('401 invalid_token');
});
