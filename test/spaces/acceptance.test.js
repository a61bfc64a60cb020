// Nobody comes to pay for a space that they have not accepted.
import { expect, test } from 'vitest';
import { bytesOf } from '../support/contents.js';
import { ok, outcome, PASSWORD } from '../support/keyloft.js';
import { startTeam } from './team.js';

const usageOf = async (user) => (await ok(user.get('/v1/account'))).usageBytes;

test('being added works at once; reading accepts nothing, and neither does a change that is forbidden', async () => {
  const { ada, bob, cy, space } = await startTeam({ bob: 'writer', cy: 'reader' });
  await ok(ada.put(`${space}/items/a`, { value: 1 }));
  for (const user of [bob, cy]) await ok(user.get(`${space}/items/a`));
  expect(await outcome(cy.put(`${space}/items/a`, { value: 2 }))).toBe('403 forbidden');
  await ok(ada.post(`${space}/rotate`));

  expect(await ok(ada.get(space))).toMatchObject({ accepted: true, addedBy: null });
  for (const user of [bob, cy])
    expect((await ok(user.get('/v1/spaces'))).data).toMatchObject([{ accepted: false, addedBy: 'ada' }]);

  await ok(bob.put(`${space}/items/a`, { value: 2 }));
  expect([(await ok(bob.get(space))).accepted, (await ok(cy.post(`${space}/accept`))).accepted]).toEqual([true, true]);
});

test('a write that is refused accepts nothing, and neither does a dry run', async () => {
  const { ada, bob, operator, space } = await startTeam({ bob: 'writer', cy: 'admin' });
  await ok(ada.put(`${space}/items/a`, { value: 1 }));
  await ok(ada.upload(`${space}/files/large`, bytesOf(2_000_000)));
  await ok(ada.delete(`${space}/members/ada`));
  await ok(operator.patch('/v1/admin/accounts/bob', { quotaBytes: 1_000_000 }));

  expect([
    await outcome(bob.put(`${space}/items/a`, { value: 2 }).set('if-match', '"7"')),
    await outcome(bob.delete(`${space}/items/missing`)),
    await outcome(bob.put(`${space}/items/b`, { value: 2 })),
    await outcome(bob.upload(`${space}/files/small`, 'x')),
    await outcome(bob.upload(`${space}/env?dryRun=true`, 'A=1', 'post')),
  ]).toEqual(['412 version_mismatch', '404 not_found', '507 quota_exceeded', '507 quota_exceeded', '200']);

  expect([(await ok(bob.get(space))).accepted, (await usageOf(bob)) < 1_000_000]).toEqual([false, true]);
});

test('writes that arrive together all land, and accept the space for each writer', async () => {
  const { ada, bob, cy, space } = await startTeam({ bob: 'writer', cy: 'writer' });
  const writers = [ada, bob, cy, bob, ada, cy];
  const writes = writers.map((writer, index) => outcome(writer.put(`${space}/items/${index}`, { value: index })));
  expect(await Promise.all(writes)).toEqual(Array(6).fill('201'));
  for (const writer of [bob, cy]) expect((await ok(writer.get(space))).accepted).toBe(true);
});

test('a stream of refused writes from someone who has not accepted holds up neither others nor their removal', async () => {
  const { keyloft, ada, bob, spaceId } = await startTeam({ bob: 'reader' });
  const [adas, bobs] = await Promise.all(
    [ada, bob].map(async ({ token }) => (await keyloft.core.session(token)).space(spaceId)),
  );
  async function flood() {
    for (let tries = 0; tries < 2000; tries++) {
      const { code } = await bobs.items.put('a', 1).catch((error) => error);
      if (code !== 'forbidden') return code;
    }
  }
  const floods = Array.from({ length: 8 }, flood);

  await adas.items.put('a', 2);
  await adas.members.remove('bob');

  expect(await Promise.all(floods)).toEqual(Array(8).fill('not_found'));
});

test.for([
  ['delete their account', ({ bob }) => bob.post('/v1/account/delete', { password: PASSWORD })],
  ['leave', ({ bob, space }) => bob.delete(`${space}/members/bob`)],
])("someone whom a stranger has made a space's only admin can still %s", async ([, go]) => {
  const team = await startTeam({ bob: 'admin', cy: 'reader' });
  await ok(team.ada.delete(`${team.space}/members/ada`));
  await ok(go(team));
  expect(await team.rolesSeenBy(team.cy)).toEqual({ cy: 'reader' });
});

test.for([
  ['leaves', ({ ada, space }) => ok(ada.delete(`${space}/members/ada`))],
  ['is deleted', ({ operator }) => ok(operator.delete('/v1/admin/accounts/ada'))],
])('a space whose payer %s cannot grow until someone accepts it, who then pays', async ([, go]) => {
  const team = await startTeam({ bob: 'admin', cy: 'admin' });
  const { ada, bob, cy, space, tokenFrom } = team;
  await ok(ada.upload(`${space}/files/large`, bytesOf(2_000_000)));
  await ok(cy.post(`${space}/accept`));
  const job = await tokenFrom(cy, 'writer');
  await team.keyloft.core.runtime.store.transaction(async (catalog) => {
    // As if a token had been handed to her before she accepted.
    await catalog.insertInto('unaccepted').values({ box_id: team.spaceId, account_id: cy.accountId }).execute();
  });

  await go(team);

  expect(await outcome(bob.download(`${space}/files/large`))).toBe('200');
  expect(Math.max(await usageOf(bob), await usageOf(cy))).toBeLessThan(1_000_000);
  const refused = await job.put(`${space}/items/new`, { value: 1 });
  expect([refused.status, refused.body.detail]).toEqual([507, expect.stringContaining('nobody pays')]);
  await ok(bob.put(`${space}/items/new`, { value: 1 }));
  expect([(await usageOf(bob)) > 2_000_000, (await usageOf(cy)) > 2_000_000]).toEqual([true, false]);
});

test('a payer who leaves hands over to a member who has accepted, and not to an admin who has not', async () => {
  const { ada, bob, cy, space } = await startTeam({ bob: 'admin', cy: 'reader' });
  await ok(ada.upload(`${space}/files/large`, bytesOf(2_000_000)));
  await ok(cy.post(`${space}/accept`));

  await ok(ada.delete(`${space}/members/ada`));

  expect([(await usageOf(bob)) > 2_000_000, (await usageOf(cy)) > 2_000_000]).toEqual([false, true]);
});
