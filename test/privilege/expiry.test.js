// Memberships that expire. test/spaces/revocation.disk.test.js has what that does on the disk.
import { expect, test } from 'vitest';
import { refusal, shareScene } from '../changes/scene.js';
import { ok, outcome, PASSWORD } from '../support/keyloft.js';

const scene = shareScene();
const reads = (who) => outcome(who.get(`${scene.box}/items/a`));
const change = ({ username }, terms, admin = scene.ada) => admin.put(`${scene.box}/members/${username}`, terms);

test.each(['before', 'after'])(
  'a member and their tokens are refused at their end, %s the sweep, and their list is ready',
  async (when) => {
    const { ada, box, keyloft } = scene;
    await scene.put('a', 'the-secret');
    const member = await scene.member('admin');
    const job = await scene.token('reader', {}, member);
    await ok(change(member, { ttlSeconds: 600 }));
    for (const who of [member, member, job, job]) expect(await reads(who)).toBe('200');
    await ok(job.get('/v1/session/data'));

    keyloft.advance(601);
    if (when === 'after') await keyloft.sweep();

    expect(await outcome(job.get('/v1/session/data'))).toBe('401 invalid_token');
    expect([await reads(member), await reads(job)]).toEqual(['404 not_found', '401 invalid_token']);
    expect((await ok(member.get('/v1/spaces'))).data).toEqual([]);
    expect((await ok(ada.get(`${box}/members`))).data).toMatchObject([{ username: 'ada' }]);
    expect(await scene.openFor(member)).toEqual(['a']);
    await scene.put('b', 1);
    const { data } = await ok(ada.get(`${box}/audit?target=${member.username}`));
    expect(data[0]).toMatchObject({ reason: 'expired' });
    await ok(change(member, {}));
    expect([await reads(member), await reads(job)]).toEqual(['200', '401 invalid_token']);
  },
);

test("an admin moves or lifts another's end, and an invitation's counts from the joining", async () => {
  const { ada, box, keyloft } = scene;
  await scene.put('a', 1);
  const [moved, lifted] = [
    await scene.member('admin', { ttlSeconds: 600 }),
    await scene.member('reader', { ttlSeconds: 600 }),
  ];
  const { code } = await ok(ada.post(`${box}/invitations`, { role: 'reader', memberTtlSeconds: 600 }));
  const invited = await keyloft.signUp('invited');

  expect(await refusal(change(moved, { ttlSeconds: null }, moved))).toMatch(/nobody extends their own/);
  await ok(change(moved, { ttlSeconds: 900 }));
  await ok(change(lifted, { ttlSeconds: null }));
  keyloft.advance(400);
  await ok(invited.post('/v1/invitations/accept', { code }));
  await ok(change(moved, { role: 'reader' }));
  const all = () => Promise.all([moved, lifted, invited].map(reads));

  keyloft.advance(400);
  expect(await all()).toEqual(['200', '200', '200']);
  keyloft.advance(400);
  expect(await all()).toEqual(['404 not_found', '200', '404 not_found']);
});

test('no space is left to someone whose time will run out', async () => {
  const { ada, box } = scene;
  const owner = await scene.member('admin');
  await ok(owner.post(`${box}/accept`));
  await ok(ada.delete(`${box}/members/ada`));
  await ok(change(ada, { role: 'admin', ttlSeconds: 600 }, owner));

  expect(await outcome(change(owner, { ttlSeconds: 600 }, owner))).toBe('409 last_admin');
  expect(await outcome(owner.delete(`${box}/members/${owner.username}`))).toBe('409 last_admin');
  expect(await outcome(owner.post('/v1/account/delete', { password: PASSWORD }))).toBe('409 last_admin');
  const owned = { label: 'ci', role: 'reader', owner: 'space', password: PASSWORD };
  expect(await refusal(ada.post(`${box}/tokens`, owned))).toMatch(/would end with your membership/);
});

test('an end that was set while the clock was ahead is pulled back', async () => {
  const { keyloft } = scene;
  await scene.put('a', 1);
  const member = await keyloft.signUp('contractor');
  keyloft.skewClock(10 * 86_400);
  await ok(change(member, { ttlSeconds: 600 }));
  keyloft.skewClock(0);

  keyloft.advance(7200);
  await keyloft.sweep();
  expect(await reads(member)).toBe('200');
  keyloft.advance(601);
  expect(await reads(member)).toBe('404 not_found');
});
