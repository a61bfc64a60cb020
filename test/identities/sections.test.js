import { expect, test } from 'vitest';
import { contactsSection } from '../../src/features/contacts/section.js';
import { markBackedUpAsOf } from '../../src/features/identities/identity-rows.js';
import { activeIdentitySection, identitiesSection, settingsSection } from '../../src/features/identities/sections.js';
import { accountOf, ada, bob, dexieOf, didOf, wordsOf } from '../formats/examples.js';
import { reading, writing } from '../support/commands.js';
import { ok } from '../support/keyloft.js';
import { shareKeyloft } from '../support/shared-keyloft.js';

const keyloft = shareKeyloft();

const sections = [identitiesSection, activeIdentitySection, settingsSection, contactsSection];

async function join() {
  const user = await keyloft.newUser();
  const { keychain } = (await keyloft.core.sessions.find(user.token)).caller;
  const dump = ({ db }) => JSON.parse(JSON.stringify(sections.map((section) => [...section.dump(db)])));
  return {
    ...user,
    write: (work) => keychain.run(writing(work)),
    dump: () => keychain.run(reading(dump)),
    restore: (backup, { replace } = {}) =>
      keychain.run(
        writing(({ db, now }) => {
          if (replace) for (const section of sections) section.clear(db);
          return sections.map((section, at) =>
            backup[at].map((row) => section.restore({ db, now }, section.rowSchema.parse(row))),
          );
        }),
      ),
  };
}

async function start() {
  const [from, to] = [await join(), await join()];
  for (const number of [1, 2]) await ok(from.post('/v1/identities', { mnemonic: wordsOf(number) }));
  await ok(from.put('/v1/active-identity', { did: bob.did }));
  await ok(from.patch('/v1/settings', { a: 1, b: 1 }));
  await ok(
    from.post('/v1/contacts/import', [
      { name: 'Al', did: didOf(1) },
      { name: 'Bo', extra: { n: 1 } },
    ]),
  );
  return { from, to, backup: await from.dump() };
}

test('a new keychain gets all of it, and restoring again changes nothing', async () => {
  const { to, backup } = await start();
  await to.restore(backup);
  expect(await to.dump()).toEqual(backup);
  expect(new Set((await to.restore(backup)).flat())).toEqual(new Set(['unchanged']));
  expect((await ok(to.get('/v1/contacts?q=bo'))).data).toMatchObject([{ name: 'Bo' }]);
});

test('a merge overwrites nothing, and a replace takes the backup but drops no identity', async () => {
  const { to, backup } = await start();
  const own = await ok(to.post('/v1/identities'));
  await ok(to.patch('/v1/settings', { a: 2 }));
  await ok(
    to.post('/v1/contacts/import', [
      { name: 'Alan', did: didOf(1) },
      { name: 'Bo', extra: { n: 1 } },
    ]),
  );

  expect(await to.restore(backup)).toEqual([
    ['restored', 'restored'],
    ['conflict'],
    ['conflict'],
    ['conflict', 'unchanged'],
  ]);
  expect(await ok(to.get('/v1/settings'))).toEqual({ a: 2, b: 1, activeDid: own.did });

  await to.restore(backup, { replace: true });
  expect((await to.dump()).slice(1)).toEqual(backup.slice(1));
  expect((await ok(to.get('/v1/identities'))).data).toHaveLength(3);
  expect((await ok(to.get('/v1/contacts?q=alan'))).data).toEqual([]);
});

test('replacing with a backup that has no identity leaves one active', async () => {
  const { from, to } = await start();
  await from.restore(await to.dump(), { replace: true });
  expect([ada.did, bob.did]).toContain((await ok(from.get('/v1/active-identity'))).did);
});

test('a backup counts for the words that it holds, and not for an old identity that was imported after it', async () => {
  const { from } = await start();
  const madeAt = keyloft.now();
  keyloft.advance(1);
  const late = accountOf(wordsOf(3));
  await ok(from.post('/v1/import', dexieOf({ accounts: [late] })));
  await ok(from.post('/v1/identities', { deriveFrom: ada.did }));
  await from.write(({ db }) => markBackedUpAsOf(db, madeAt));
  const { data } = await ok(from.get('/v1/identities'));
  expect(data.filter(({ hasBackedUpSeed }) => !hasBackedUpSeed).map(({ did }) => did)).toEqual([late.did]);
});
