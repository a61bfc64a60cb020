import encodeQR from 'qr';
import { expect, test } from 'vitest';
import { ok, outcome, startKeyloft } from '../support/keyloft.js';
import { gather, join, people, plan, refusal, rowsOf, verify } from './gatherings.js';

test('parties list newest first and by status, page by page', async () => {
  const keyloft = await startKeyloft();
  const [ada] = await people(keyloft, 'ada');
  for (const name of 'abcdef') {
    const party = await plan(ada, { name });
    if ('bde'.includes(name)) await ok(ada.patch(party.path, { status: 'active' }));
    keyloft.advance(60);
  }
  async function names(query, cursor = '') {
    const { data, next } = await ok(ada.get(`/v1/parties?limit=2&${query}&cursor=${cursor}`));
    return data.map(({ name }) => name).join('') + (next ? await names(query, next) : '');
  }
  expect(await names('order=newest')).toBe('fedcba');
  expect(await names('order=newest&status=active')).toBe('edb');
  expect([...(await names('status=planned'))].sort().join('')).toBe('acf');
  expect(await outcome(ada.get('/v1/parties?status=over'))).toBe('400 invalid_request');
});

test("a party counts its participants without the pending, and gives the reader's own status", async () => {
  const keyloft = await startKeyloft();
  const [ada, bob, kim, eve] = await people(keyloft, 'ada', 'bob', 'kim', 'eve');
  const party = await gather(ada, bob, kim);
  await ok(join(eve, party));
  await ok(verify(ada, bob, party));
  expect(await rowsOf(bob, '/v1/parties')).toMatchObject([{ participantCount: 3, myStatus: 'verified' }]);
  await ok(kim.delete(`${party.path}/participants/kim`));
  expect(await ok(ada.get(party.path))).toMatchObject({ participantCount: 2, myStatus: 'confirmed' });
});

test('the organizer changes levels one by one, they outlive a rotation, and null brings the defaults back', async () => {
  const keyloft = await startKeyloft();
  const [ada, bob, eve] = await people(keyloft, 'ada', 'bob', 'eve');
  const party = await gather(ada, bob, eve);
  const defaults = party.levels;
  expect(defaults.map(({ level }) => level)).toEqual([1, 2, 3, 4, 5]);
  expect([defaults[0].name, defaults[4].name]).toEqual(['Met in person', 'Checked a government photo ID']);
  const [second, fourth] = [2, 4].map((level) => ({ level, name: `Club ${level}`, criteria: 'On the roll' }));
  expect((await plan(ada, { levels: [second] })).levels).toEqual(defaults.with(1, second));

  expect(await outcome(bob.patch(party.path, { levels: [second] }))).toBe('403 forbidden');
  expect(await refusal(ada.patch(party.path, { levels: [second, second] }))).toMatch(/^400.*names a level twice/);
  for (const level of [second, fourth]) await ok(ada.patch(party.path, { levels: [level] }));
  await ok(ada.delete(`${party.path}/participants/eve`));
  expect((await ok(bob.get(party.path))).levels).toEqual(defaults.with(1, second).with(3, fourth));

  const last = { levels: null, status: 'completed' };
  for (let time = 0; time < 2; time++) expect((await ok(ada.patch(party.path, last))).levels).toEqual(defaults);
  expect(await outcome(ada.patch(party.path, { levels: [second] }))).toBe('409 conflict');
});

test('a join code also comes as a link and its QR code, once, and only from the public URL', async () => {
  const keyloft = await startKeyloft({ publicUrl: 'https://keys.example/team' });
  const [ada] = await people(keyloft, 'ada');
  const party = await plan(ada);
  for (const { joinCode, url, qr } of [party, await ok(ada.post(`${party.path}/join-code`))]) {
    expect(url).toBe(`https://keys.example/team/console/#/join/${joinCode}`);
    expect(qr).toContain(/<path[^>]*>/.exec(encodeQR(url, 'svg', { ecc: 'medium', border: 4 }))[0]);
  }
  expect(await ok(ada.get(party.path))).toMatchObject({ joinCode: null, url: null, qr: null });
  const [bob] = await people(await startKeyloft(), 'bob');
  expect(await plan(bob)).toMatchObject({ url: null, qr: null });
});

test('a party shows the id of the code that works, and `pending` removes no participant', async () => {
  const [ada, bob, eve] = await people(await startKeyloft(), 'ada', 'bob', 'eve');
  const party = await gather(ada, bob);
  await ok(join(eve, party));
  const turnAway = (name) => outcome(ada.delete(`${party.path}/participants/${name}?pending=true`));
  expect([await turnAway('bob'), await turnAway('eve')]).toEqual(['404 not_found', '204']);

  const shownId = async () => (await ok(bob.get(party.path))).joinCodeId;
  const first = await shownId();
  const renewed = await ok(ada.post(`${party.path}/join-code`, {}));
  expect([first, await shownId()]).toEqual([party.joinCodeId, renewed.joinCodeId]);
  expect(first).not.toBe(renewed.joinCodeId);
  await ok(ada.patch(party.path, { status: 'cancelled' }));
  expect(await shownId()).toBeNull();
});
