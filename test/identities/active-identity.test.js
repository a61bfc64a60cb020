import { readFileSync } from 'node:fs';
import Sqlite from '../../src/sqlite/addon.js';
import { expect, test } from 'vitest';
import { didOf } from '../formats/examples.js';
import { writing } from '../support/commands.js';
import { ok, outcome } from '../support/keyloft.js';
import { shareKeyloft } from '../support/shared-keyloft.js';

const keyloft = shareKeyloft();

/** A user with `count` identities, of which the one at `active` is active. `state` gives places in that list. */
async function start(count, active = 0) {
  const user = await keyloft.newUser();
  const dids = [];
  while (dids.length < count) {
    keyloft.advance(1);
    dids.push((await ok(user.post('/v1/identities'))).did);
  }
  if (count > 0) await ok(user.put('/v1/active-identity', { did: dids[active] }));
  const state = async () => {
    const { data } = await ok(user.get('/v1/identities'));
    const { did } = await ok(user.get('/v1/active-identity'));
    expect(data.filter((identity) => identity.active).map((identity) => identity.did)).toEqual([did]);
    expect((await ok(user.get('/v1/settings'))).activeDid).toBe(did);
    return { left: data.map((identity) => dids.indexOf(identity.did)), active: dids.indexOf(did) };
  };
  return { user, dids, state };
}

test('on the first run nothing is active, and then the first identity is', async () => {
  const { user } = await start(0);
  expect(await ok(user.get('/v1/active-identity'))).toEqual({ did: null, lastUpdated: null });
  const { did, dateCreated } = await ok(user.post('/v1/identities'));
  await ok(user.post('/v1/identities'));
  expect(await ok(user.get('/v1/active-identity'))).toEqual({ did, lastUpdated: dateCreated });
  expect(await outcome(user.put('/v1/active-identity', { did: didOf(1) }))).toBe('404 not_found');
  expect(await outcome(user.put('/v1/active-identity', { did: null }))).toBe('400 invalid_request');
});

test.each([
  ['an inactive one leaves the pointer', 1, 0, { left: [1, 2], active: 1 }],
  ['the active one moves it to the next', 1, 1, { left: [0, 2], active: 2 }],
  ['the active one at the end wraps round', 2, 2, { left: [0, 1], active: 0 }],
])('deleting %s', async (_, active, deleted, expected) => {
  const { user, dids, state } = await start(3, active);
  expect(await outcome(user.delete(`/v1/identities/${dids[deleted]}`))).toBe('204');
  expect(await state()).toEqual(expected);
});

test('the last one cannot be deleted', async () => {
  const { user, dids, state } = await start(1);
  expect(await outcome(user.delete(`/v1/identities/${dids[0]}`))).toBe('409 last_identity');
  expect(await state()).toEqual({ left: [0], active: 0 });
});

test.each([
  ['inactive ones', [0, 3], '204', { left: [1, 2], active: 1 }],
  ['the active one and the next', [2, 1], '204', { left: [0, 3], active: 3 }],
  ['the active one and all after it', [1, 2, 3, 1], '204', { left: [0], active: 0 }],
  ['all', [0, 1, 2, 3], '409 last_identity', { left: [0, 1, 2, 3], active: 1 }],
  ['one that is not there', [1, 9], '404 not_found', { left: [0, 1, 2, 3], active: 1 }],
])('deleting several is all or nothing: %s', async (_, places, answer, expected) => {
  const { user, dids, state } = await start(4, 1);
  const body = { dids: places.map((place) => dids[place] ?? didOf(1)) };
  expect(await outcome(user.post('/v1/identities/delete', body))).toBe(answer);
  expect(await state()).toEqual(expected);
});

test.each([0, 2])('deleting none of %i identities changes nothing', async (count) => {
  const user = await keyloft.newUser();
  for (let made = 0; made < count; made++) await ok(user.post('/v1/identities'));
  const before = await ok(user.get('/v1/identities'));
  expect(await outcome(user.post('/v1/identities/delete', { dids: [] }))).toBe('204');
  expect(await ok(user.get('/v1/identities'))).toEqual(before);
});

test('of two deletes at once, the one that would leave none is refused', async () => {
  const { user, dids, state } = await start(2);
  const answers = await Promise.all(dids.map((did) => outcome(user.delete(`/v1/identities/${did}`))));
  expect(answers.toSorted()).toEqual(['204', '409 last_identity']);
  const kept = answers.indexOf('409 last_identity');
  expect(await state()).toEqual({ left: [kept], active: kept });
});

test("the schema itself refuses to delete the active identity, on the server's own connection", async () => {
  const { user, state } = await start(1);
  const { keychain } = (await keyloft.core.sessions.find(user.token)).caller;
  await expect(keychain.run(writing(({ db }) => db.exec('DELETE FROM identities')))).rejects.toThrow('FOREIGN KEY');
  expect(await state()).toEqual({ left: [0], active: 0 });

  // The control: with foreign keys off, the same statement leaves the pointer dangling.
  const db = new Sqlite(':memory:');
  db.exec(readFileSync(new URL('../../migrations/keychain/002-identities.sql', import.meta.url), 'utf8'));
  db.exec("INSERT INTO identities VALUES ('a', '', '', x'', '', 0, 0, 0); UPDATE active_identity SET did = 'a'");
  db.exec('PRAGMA foreign_keys = OFF; DELETE FROM identities');
  expect(db.pragma('foreign_key_check')).toHaveLength(1);
  db.close();
});
