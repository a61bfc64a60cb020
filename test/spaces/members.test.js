import { expect, test } from 'vitest';
import { ok, outcome, PASSWORD } from '../support/keyloft.js';
import { startTeam } from './team.js';

test('a user who is logged out is added, and finds all that the space holds at their next login', async () => {
  const { keyloft, ada, bob, space, spaceId } = await startTeam({ bob: null });
  await ok(ada.put(`${space}/items/secret`, { value: 'early' }));
  await ok(bob.delete('/v1/session'));
  await keyloft.restart();

  const { status, body } = await ada.put(`${space}/members/bob`, { role: 'reader' });

  expect([status, body]).toMatchObject([201, { accountId: bob.accountId, username: 'bob', role: 'reader' }]);
  const back = await keyloft.logIn('bob');
  expect((await ok(back.get('/v1/spaces'))).data).toMatchObject([{ id: spaceId, role: 'reader', createdBy: 'ada' }]);
  expect((await ok(back.get(`${space}/items/secret`))).value).toBe('early');
});

test('a new role holds from the next request, and the member keeps their place in the list', async () => {
  const { ada, bob, space } = await startTeam({ bob: 'reader', cy: 'reader' });
  const write = () => outcome(bob.put(`${space}/items/a`, { value: 1 }));
  const makeBob = (role) => outcome(ada.put(`${space}/members/bob`, { role }));

  expect([await write(), await makeBob('writer'), await write()]).toEqual(['403 forbidden', '200', '201']);
  expect([await makeBob('reader'), await makeBob('reader'), await write()]).toEqual(['200', '200', '403 forbidden']);

  const first = await ok(bob.get(`${space}/members?limit=2`));
  const second = await ok(bob.get(`${space}/members?limit=2&cursor=${first.next}`));
  expect([...first.data, ...second.data].map(({ username }) => username)).toEqual(['ada', 'bob', 'cy']);
  expect(second.next).toBeNull();
});

test('a member is the same under any spelling of their name, whatever characters it has', async () => {
  const { keyloft, ada, space, rolesSeenBy } = await startTeam();
  const name = "Straße/o'neil?%41@example.com";
  await keyloft.signUp(name);
  const pathOf = (spelling) => `${space}/members/${encodeURIComponent(spelling)}`;

  expect(await outcome(ada.put(pathOf(name), { role: 'reader' }))).toBe('201');
  expect(await outcome(ada.put(pathOf(` ${name.toUpperCase()}`), { role: 'writer' }))).toBe('200');
  expect(await rolesSeenBy(ada)).toEqual({ ada: 'admin', [name]: 'writer' });
  expect(await outcome(ada.delete(pathOf(name.toLowerCase())))).toBe('200');
  expect(await rolesSeenBy(ada)).toEqual({ ada: 'admin' });
});

test('an unknown user or role, and someone who is no member, are refused with the cause', async () => {
  const { ada, space, rolesSeenBy } = await startTeam({ bob: null });

  const unknown = await ada.put(`${space}/members/nobody`, { role: 'reader' });
  const badRole = await ada.put(`${space}/members/bob`, { role: 'owner' });

  expect(unknown.body).toMatchObject({ code: 'not_found', detail: expect.stringContaining('no such user') });
  expect(badRole.body).toMatchObject({ code: 'invalid_request', errors: [{ path: expect.stringContaining('role') }] });
  for (const name of ['bob', 'nobody'])
    expect(await outcome(ada.delete(`${space}/members/${name}`))).toBe('404 not_found');
  expect(await rolesSeenBy(ada)).toEqual({ ada: 'admin' });
});

test('the last admin can neither leave nor step down until there is another', async () => {
  const { ada, bob, space, rolesSeenBy } = await startTeam({ bob: 'writer' });

  expect(await outcome(ada.delete(`${space}/members/ada`))).toBe('409 last_admin');
  expect(await outcome(ada.delete(`${space}/members/ada?dryRun=true`))).toBe('409 last_admin');
  expect(await outcome(ada.put(`${space}/members/ada`, { role: 'writer' }))).toBe('409 last_admin');

  await ok(ada.put(`${space}/members/bob`, { role: 'admin' }));
  await ok(ada.delete(`${space}/members/ada`));
  expect(await rolesSeenBy(bob)).toEqual({ bob: 'admin' });
});

test('a reader may leave, from a login alone, and may remove nobody else', async () => {
  const { keyloft, ada, bob, space, rolesSeenBy } = await startTeam({ bob: 'reader', cy: 'reader' });
  const script = keyloft.as((await ok(bob.post('/v1/tokens', { password: PASSWORD, label: 'script' }))).token);

  expect(await outcome(script.delete(`${space}/members/bob`))).toBe('403 forbidden');
  for (const name of ['cy', 'nobody'])
    expect(await outcome(bob.delete(`${space}/members/${name}`))).toBe('403 forbidden');
  expect(await ok(bob.delete(`${space}/members/Bob`))).toMatchObject({ endedTokens: [], remainingTokens: [] });

  expect((await ok(bob.get('/v1/spaces'))).data).toEqual([]);
  expect(await outcome(bob.get('/v1/items'))).toBe('200');
  expect(await rolesSeenBy(ada)).toEqual({ ada: 'admin', cy: 'reader' });
});

test('a dry run names the tokens that would end and changes nothing, and the removal then does what it said', async () => {
  const { keyloft, ada, bob, space, tokenFrom } = await startTeam({ bob: 'admin' });
  const [adas, bobs] = [await tokenFrom(ada, 'reader', { label: 'a' }), await tokenFrom(bob, 'writer', { label: 'b' })];
  const state = () => Promise.all(['', '/audit', '/members', '/tokens'].map((path) => ok(ada.get(space + path))));
  await ok(bobs.get(space));
  const earlier = await state();

  const plan = await ok(ada.delete(`${space}/members/bob?dryRun=true`));

  expect(plan).toMatchObject({
    endedTokens: [{ id: bobs.id, label: 'b', issuedBy: 'bob', role: 'writer' }],
    remainingTokens: [{ id: adas.id, label: 'a', issuedBy: 'ada', role: 'reader' }],
  });
  expect(await outcome(ada.delete(`${space}/members/bob?dryRun=maybe`))).toBe('400 invalid_request');
  expect(await outcome(ada.delete(`${space}/members/bob?dryrun=true`))).toBe('400 invalid_request');
  expect(await state()).toEqual(earlier);
  expect(await outcome(bobs.get(space))).toBe('200');

  keyloft.advance(5);
  expect(await ok(ada.delete(`${space}/members/bob?dryRun=false`))).toEqual(plan);
  expect([await outcome(adas.get(space)), await outcome(bobs.get(space))]).toEqual(['200', '401 invalid_token']);
  const [info, audit] = await state();
  expect(info.rotatedAt > earlier[0].rotatedAt).toBe(true);
  expect(audit.data[0]).toMatchObject({ actor: 'ada', action: 'member.remove', target: 'bob' });
});

test('a member who is added again has the new role, and their old tokens stay ended', async () => {
  const { ada, bob, space, tokenFrom, rolesSeenBy } = await startTeam({ bob: 'admin', cy: 'reader' });
  const job = await tokenFrom(bob);
  await ok(ada.delete(`${space}/members/bob`));

  expect(await outcome(ada.put(`${space}/members/bob`, { role: 'reader' }))).toBe('201');

  expect(Object.entries(await rolesSeenBy(bob)).join(' ')).toBe('ada,admin cy,reader bob,reader');
  expect(await outcome(job.get(space))).toBe('401 invalid_token');
});

test('a removal gives a new version to each key that is not exportable, and leaves the others as they are', async () => {
  const { ada, space } = await startTeam({ bob: 'reader' });
  await ok(ada.put(`${space}/keys/kept-in`));
  await ok(ada.put(`${space}/keys/handed-out`, { exportable: true }));
  const handedOut = await ok(ada.get(`${space}/keys/handed-out`));

  await ok(ada.delete(`${space}/members/bob`));
  for (const name of ['kept-in', 'handed-out']) await ok(ada.post(`${space}/keys/${name}/encrypt`, { plaintext: '' }));

  expect(await ok(ada.get(`${space}/keys/kept-in`))).toEqual({ name: 'kept-in', version: 2, exportable: false });
  expect(await ok(ada.get(`${space}/keys/handed-out`))).toEqual({ ...handedOut, version: 1, key: expect.any(String) });
});

test('a space too large to rotate on the event loop loses a member too', async () => {
  const { ada, bob, cy, space } = await startTeam({ bob: 'writer', cy: 'reader' });
  const value = 'x'.repeat(600_000);
  await ok(bob.put(`${space}/items/large`, { value }));

  await ok(ada.delete(`${space}/members/bob`));

  expect(await outcome(bob.get(space))).toBe('404 not_found');
  expect((await ok(cy.get(`${space}/items/large`))).value).toBe(value);
});
