// What a reader of the store learns of a party: nothing without a secret, and nothing new once they are removed.
import { expect, test } from 'vitest';
import { copyDisk, readDisks } from '../support/disk-reader.js';
import { watchStore } from '../support/faults.js';
import { NEW_PASSWORD, ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { copyOfStore, gather, join, people, plan, roster, verify } from './gatherings.js';

async function changePassword(keyloft, client) {
  const { token } = await ok(client.post('/v1/account/password', { password: PASSWORD, newPassword: NEW_PASSWORD }));
  return keyloft.as(token);
}

/** The store, what the server keeps in its own directory, and its log. */
async function allWritten(keyloft) {
  const directory = copyDisk(keyloft.place.root);
  return [await copyOfStore(keyloft), directory, new Map([['server.log', Buffer.from(keyloft.logs.join(''))]])];
}

test("join requests are unreadable in the store, before and after the organizer's password change", async () => {
  const keyloft = await startKeyloft();
  const [ada, early, late] = await people(keyloft, 'ada-organizes', 'early-guest', 'late-guest');
  const party = await plan(ada, { name: 'Lantern club', location: 'Under the viaduct' });
  await ok(join(early, party, 'Ottilie Marsh'));
  const before = await allWritten(keyloft);
  const renewed = await changePassword(keyloft, ada);
  await ok(join(late, party, 'Ignatius Fern'));
  const after = await allWritten(keyloft);
  const guests = ['early-guest', 'Ottilie Marsh', early.did, 'late-guest', 'Ignatius Fern', late.did];
  const secrets = [...guests, 'ada-organizes', ada.did, 'Lantern club', 'Under the viaduct'];
  const seenWith = async (keys, copies) => {
    const reader = await readDisks(keys, copies);
    return [...secrets, party.joinCode].filter((secret) => reader.sees(secret));
  };

  expect(await seenWith({}, [...before, ...after])).toEqual([]);
  expect(await seenWith({ tokens: [renewed.token] }, after)).toEqual(secrets);
  const withOldKeys = await seenWith({ tokens: [ada.token] }, [...before, ...after]);
  expect(guests.filter((secret) => withOldKeys.includes(secret))).toEqual(guests.slice(0, 3));
  expect(await seenWith({ tokens: [early.token] }, after)).toEqual(['early-guest', early.did]);
  const { admitted } = await ok(renewed.post(`${party.path}/admit`));
  expect(admitted.map(({ name }) => name)).toEqual(['Ottilie Marsh', 'Ignatius Fern']);
});

test("a request that a password change overtakes is sealed again, to the organizer's new identity", async () => {
  const watcher = watchStore();
  const keyloft = await startKeyloft({}, { openStore: watcher.openStore });
  const [ada, bob] = await people(keyloft, 'ada', 'bob');
  const party = await plan(ada);
  const pause = watcher.pauseAt(({ name, phase }) => name === 'transaction' && phase === 'before');
  const joining = outcome(join(bob, party));
  await pause.reached;

  const renewed = await changePassword(keyloft, ada);
  pause.resume();

  expect(await joining).toBe('202');
  expect(await roster(renewed, party)).toEqual(['ada confirmed', 'bob pending']);
});

test.each([
  ['the organizer removes', ({ ada, party }) => ok(ada.delete(`${party.path}/participants/eve`))],
  ['the operator deletes', ({ keyloft }) => keyloft.core.operator.deleteAccount('eve')],
])('a participant whom %s reads nothing written afterwards, with every key they held', async (_how, remove) => {
  const keyloft = await startKeyloft();
  const [ada, bob, eve] = await people(keyloft, 'ada', 'bob', 'eve');
  const party = await gather(ada, bob, eve);
  await ok(verify(ada, bob, party, { notes: 'written while eve was here' }));
  const before = await allWritten(keyloft);

  await remove({ keyloft, ada, party });
  await ok(verify(bob, ada, party, { notes: 'written after eve had gone' }));

  const copies = [...before, ...(await allWritten(keyloft))];
  const removed = await readDisks({ tokens: [eve.token], recoveryKeys: [eve.recoveryKey] }, copies);
  expect(removed.sees('written while eve was here')).toBe(true);
  expect(removed.sees('written after eve had gone')).toBe(false);
  expect((await readDisks({ tokens: [ada.token] }, copies)).sees('written after eve had gone')).toBe(true);
});

test('a private verification shows to nobody else, in no list, count, log, score or file', async () => {
  const keyloft = await startKeyloft();
  const [ada, bob, cy] = await people(keyloft, 'ada', 'bob', 'cy');
  const party = await gather(ada, bob, cy);
  await ok(verify(ada, bob, party));
  const paths = [
    '/v1/verifications',
    '/v1/audit',
    '/v1/contacts',
    party.path,
    `${party.path}/participants`,
    `${party.path}/log`,
  ];
  const sightOf = async (client) => [
    ...(await Promise.all(paths.map((path) => ok(client.get(path))))),
    (await ok(client.get(`/v1/trust/${cy.did}`))).path,
  ];
  const partyFiles = async () => [...(await copyOfStore(keyloft))].filter(([name]) => name.includes(party.id));
  const before = { ada: await sightOf(ada), cy: await sightOf(cy), files: await partyFiles() };

  const kept = await ok(verify(bob, cy, party, { visibility: 'private' }));

  expect({ ada: await sightOf(ada), cy: await sightOf(cy), files: await partyFiles() }).toEqual(before);
  expect(before.files).not.toEqual([]);
  expect((await ok(bob.get(`/v1/trust/${cy.did}`))).path).toMatchObject([{ id: kept.id }]);
  // The same act, shared, shows in the list, the count, the log and the score.
  await ok(verify(bob, cy, party));
  const differs = (await sightOf(ada)).map((seen, at) => JSON.stringify(seen) !== JSON.stringify(before.ada[at]));
  expect(differs).toEqual([true, false, false, false, true, true, true]);
});
