// What becomes of spaces when an account is deleted, or the operator ends its sessions.
import { describe, expect, test } from 'vitest';
import { NEW_PASSWORD, ok, outcome, PASSWORD } from '../support/keyloft.js';
import { catalogColumn, newSpace, startTeam } from './team.js';

const deleteOwn = (person, password = PASSWORD) => outcome(person.post('/v1/account/delete', { password }));
const paysForSpace = async (person) => (await ok(person.get('/v1/account'))).usageBytes > 500_000;
const fill = (person, space) => ok(person.upload(`${space}/files/big`, Buffer.alloc(500_000)));

describe('deleting an account, by its owner,', () => {
  test('is refused while a space with other members would have no admin, and then nothing is lost', async () => {
    const { ada, bob, space, spaceId, rolesSeenBy } = await startTeam({ bob: 'writer' });
    const own = await newSpace(ada);

    const { body } = await ada.post('/v1/account/delete', { password: PASSWORD });

    expect(body).toMatchObject({ status: 409, code: 'last_admin', detail: expect.stringContaining(spaceId) });
    expect(await outcome(ada.get(own))).toBe('200');
    await ok(ada.put(`${space}/members/bob`, { role: 'admin' }));
    expect(await deleteOwn(ada, NEW_PASSWORD)).toBe('403 wrong_password');
    expect(await deleteOwn(ada)).toBe('204');
    expect(await rolesSeenBy(bob)).toEqual({ bob: 'admin' });
  });

  test('takes along the spaces that nobody else is in, and leaves nothing in the store', async () => {
    const { keyloft, ada, space, tokenFrom } = await startTeam();
    const job = await tokenFrom(ada);
    for (const box of [space, '/v1']) await fill(ada, box);
    const blobIds = await catalogColumn(keyloft, 'blobs', 'id');

    expect(await deleteOwn(ada)).toBe('204');

    for (const client of [ada, job]) expect(await outcome(client.get(space))).toBe('401 invalid_token');
    for (const table of ['accounts', 'boxes', 'sessions', 'blobs']) {
      expect(await catalogColumn(keyloft, table, 'id')).toEqual([]);
    }
    const blobs = await Promise.all(blobIds.map((id) => keyloft.core.runtime.store.openBlob(id)));
    expect(blobs).toEqual([undefined, undefined]);
  });

  test('destroys a space that owns a live token only when told to', async () => {
    const { ada, space, tokenFrom } = await startTeam();
    const job = await tokenFrom(ada, 'reader', { owner: 'space', password: PASSWORD });
    expect([await deleteOwn(ada), await outcome(job.get(space))]).toEqual(['409 choice_needed', '200']);
    expect(await outcome(ada.post('/v1/account/delete', { password: PASSWORD, deleteSpaces: true }))).toBe('204');
  });

  test('ends the tokens that it issued, and gives nothing to whoever takes its name', async () => {
    const { keyloft, ada, bob, space, tokenFrom, rolesSeenBy } = await startTeam({ bob: 'admin' });
    const [adas, bobs] = [await tokenFrom(ada), await tokenFrom(bob)];
    await ok(bob.put(`${space}/items/left`, { value: 'behind' }));

    expect(await deleteOwn(bob)).toBe('204');
    const namesake = await keyloft.signUp('bob');

    expect(namesake.accountId).not.toBe(bob.accountId);
    expect(await outcome(namesake.get(space))).toBe('404 not_found');
    expect(await outcome(bobs.get(space))).toBe('401 invalid_token');
    expect((await ok(adas.get(`${space}/items/left`))).value).toBe('behind');
    expect(await rolesSeenBy(ada)).toEqual({ ada: 'admin' });
  });
});

describe('deleting an account, by the operator,', () => {
  test('passes the part of admin to the longest-standing writer who has accepted, and of payer to any who has', async () => {
    const team = await startTeam({ zoe: 'reader', cy: 'writer', bob: 'writer' });
    const { keyloft, ada, zoe, bob, operator, space, rolesSeenBy } = team;
    await fill(ada, space);
    for (const member of [bob, zoe]) await ok(member.post(`${space}/accept`));

    expect(await outcome(operator.delete('/v1/admin/accounts/Ada'))).toBe('204');
    await keyloft.restart();

    expect(await rolesSeenBy(bob)).toEqual({ zoe: 'reader', cy: 'writer', bob: 'admin' });
    expect([await paysForSpace(zoe), await paysForSpace(bob)]).toEqual([true, false]);
    expect(await outcome(ada.get(space))).toBe('401 invalid_token');
    expect(await outcome(operator.delete('/v1/admin/accounts/ada'))).toBe('404 not_found');
  });

  test('promotes nobody while an admin remains', async () => {
    const { ada, bob, cy, operator, space, rolesSeenBy } = await startTeam({ bob: 'reader', cy: 'admin' });
    await fill(ada, space);
    for (const member of [bob, cy]) await ok(member.post(`${space}/accept`));

    await ok(operator.delete('/v1/admin/accounts/ada'));

    expect(await rolesSeenBy(cy)).toEqual({ bob: 'reader', cy: 'admin' });
    expect([await paysForSpace(bob), await paysForSpace(cy)]).toEqual([true, false]);
  });

  test("passes over an heir who is gone too, and the next one's very first request is an admin's", async () => {
    const { bob, cy, operator, space } = await startTeam({ bob: 'writer', cy: 'writer' });
    for (const member of [bob, cy]) await ok(member.post(`${space}/accept`));

    for (const name of ['ada', 'bob']) await ok(operator.delete(`/v1/admin/accounts/${name}`));

    expect(await outcome(cy.patch(space, { name: 'mine' }))).toBe('200');
  });

  test('makes the heir answer for the other members before deleting their own account', async () => {
    const { bob, operator, space } = await startTeam({ bob: 'writer', cy: 'reader' });
    await ok(bob.post(`${space}/accept`));

    await ok(operator.delete('/v1/admin/accounts/ada'));

    expect(await deleteOwn(bob)).toBe('409 last_admin');
  });

  test('with no heir leaves the space readable and its members free, until a writer accepts it', async () => {
    const team = await startTeam({ bob: 'reader', cy: 'writer', dee: 'reader', eve: 'reader' });
    const { ada, bob, cy, dee, eve, operator, space, rolesSeenBy } = team;
    await ok(ada.put(`${space}/items/a`, { value: 1 }));
    for (const reader of [bob, dee, eve]) await ok(reader.post(`${space}/accept`));

    await ok(operator.delete('/v1/admin/accounts/ada'));

    expect((await ok(bob.get(`${space}/items/a`))).value).toBe(1);
    await ok(dee.delete(`${space}/members/dee`));
    expect(await deleteOwn(eve)).toBe('204');
    expect(await rolesSeenBy(bob)).toEqual({ bob: 'reader', cy: 'writer' });
    const { rotatedAt } = await ok(bob.get(space));
    expect((await ok(bob.get(space))).rotatedAt).toBe(rotatedAt);
    expect((await ok(cy.post(`${space}/accept`))).role).toBe('admin');
  });

  test('makes the member whom they name its admin, then or later, and never beside another admin', async () => {
    const team = await startTeam({ bob: 'writer', cy: 'reader', dee: 'reader', eve: null });
    const { bob, dee, operator, space, spaceId, rolesSeenBy } = team;
    const name = (username) => outcome(operator.put(`/v1/admin/spaces/${spaceId}/successor`, { username }));
    await ok(bob.post(`${space}/accept`));
    expect(await outcome(operator.delete('/v1/admin/accounts/ada?successor=eve'))).toBe('400 invalid_request');
    expect(await name('dee')).toBe('409 conflict');

    await ok(operator.delete('/v1/admin/accounts/ada?successor=cy'));
    expect(await rolesSeenBy(bob)).toEqual({ bob: 'writer', cy: 'admin', dee: 'reader' });
    await ok(operator.delete('/v1/admin/accounts/bob?successor=dee'));
    expect(await rolesSeenBy(dee)).toEqual({ cy: 'admin', dee: 'reader' });
    await ok(operator.delete('/v1/admin/accounts/cy'));
    expect(await rolesSeenBy(dee)).toEqual({ dee: 'reader' });

    expect([await name('eve'), await name('dee')]).toEqual(['400 invalid_request', '204']);
    expect(await rolesSeenBy(dee)).toEqual({ dee: 'admin' });
    expect((await ok(dee.get(`${space}/audit`))).data).toContainEqual(
      expect.objectContaining({ actor: 'operator', action: 'member.admin', target: 'dee' }),
    );
  });

  test('names a successor only to an admin, and also beside one who has never accepted', async () => {
    const team = await startTeam({ bob: 'reader', cy: 'reader', dee: 'writer', eve: 'admin' });
    const { dee, operator, space, rolesSeenBy } = team;
    await ok(dee.post(`${space}/accept`));

    await ok(operator.delete('/v1/admin/accounts/ada?successor=dee'));
    await ok(operator.delete('/v1/admin/accounts/bob?successor=cy'));

    expect(await rolesSeenBy(dee)).toEqual({ cy: 'reader', dee: 'admin', eve: 'admin' });
  });

  test('destroys a space that has a live token only when told to, and says so beforehand', async () => {
    const { ada, operator, space, spaceId, tokenFrom } = await startTeam();
    const job = await tokenFrom(ada);
    const path = '/v1/admin/accounts/ada';

    const { spaces } = await ok(operator.delete(`${path}?dryRun=true`));
    const { body } = await operator.delete(path);

    expect(spaces).toMatchObject([{ id: spaceId, deleted: true, endedTokens: 1 }]);
    expect(body).toMatchObject({ status: 409, code: 'choice_needed', detail: expect.stringContaining(spaceId) });
    expect(await outcome(job.get(space))).toBe('200');
    expect(await outcome(operator.delete(`${path}?deleteSpaces=true`))).toBe('204');
    expect(await outcome(job.get(space))).toBe('401 invalid_token');
  });
});

test("the operator ends an account's logins, and its tokens only when asked, and the account keeps its spaces", async () => {
  const { keyloft, ada, bob, operator, space, tokenFrom } = await startTeam({ bob: 'admin' });
  const script = keyloft.as((await ok(bob.post('/v1/tokens', { password: PASSWORD, label: 'script' }))).token);
  const clients = [
    bob,
    await keyloft.logIn('bob'),
    script,
    await tokenFrom(bob, 'reader', { password: PASSWORD }),
    ada,
    await tokenFrom(ada),
  ];
  const statuses = () => Promise.all(clients.map(async (client) => (await client.get(space)).status));
  expect(await statuses()).toEqual([200, 200, 200, 200, 200, 200]);

  expect(await outcome(operator.delete('/v1/admin/accounts/bob/sessions'))).toBe('204');
  expect(await statuses()).toEqual([401, 401, 200, 200, 200, 200]);
  expect(await outcome(operator.delete('/v1/admin/accounts/bob/sessions?tokens=true'))).toBe('204');
  expect(await statuses()).toEqual([401, 401, 401, 401, 200, 200]);

  expect(await outcome((await keyloft.logIn('bob')).put(`${space}/items/a`, { value: 1 }))).toBe('201');
  expect(await outcome(operator.delete('/v1/admin/accounts/nobody/sessions'))).toBe('404 not_found');
});

test("a user's token is not the operator's, and the operator's opens no space", async () => {
  const { ada, bob, operator, space } = await startTeam({ bob: 'reader' });

  for (const path of ['/v1/admin/accounts/bob', '/v1/admin/accounts/bob/sessions']) {
    expect(await outcome(ada.delete(path))).toBe('401 invalid_token');
  }

  expect(await outcome(operator.get(space))).toBe('401 invalid_token');
  expect(await outcome(bob.get(space))).toBe('200');
});
