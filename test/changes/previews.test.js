// An action that is given its preview's `asOf` does what was shown, or nothing.
import { expect, test } from 'vitest';
import { didOf } from '../formats/examples.js';
import { ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';

async function scene() {
  const keyloft = await startKeyloft();
  return { keyloft, ada: await keyloft.signUp('ada') };
}

test.each([
  ['/v1/env?prefix=passwords/', 'A=1'],
  ['/v1/passwords/import?onDuplicate=update', 'name,url,username,password\nMill,https://mill.example,ada,secret'],
  ['/v1/contacts/import?onDuplicate=update', `did,name\n${didOf(1)},Cy`],
])('%s is refused after a change, and goes through after none', async (url, file) => {
  const { ada } = await scene();
  const send = (query) => ada.upload(`${url}&${query}`, file, 'post');
  const stale = await ok(send('dryRun'));
  await ok(ada.put('/v1/items/passwords/late', { value: 1 }));
  const before = await ok(ada.get('/v1/summary'));

  expect((await send(`asOf=${stale.asOf}`)).body).toMatchObject({ code: 'conflict', errors: [{ path: 'asOf' }] });
  expect(await ok(ada.get('/v1/summary'))).toEqual(before);
  await ok(send(`asOf=${(await ok(send('dryRun'))).asOf}`));
  expect(await ok(ada.get('/v1/summary'))).not.toEqual(before);
});

test('a replace lists all that it removes or overwrites, and an identity that stays keeps its name', async () => {
  const { ada } = await scene();
  for (const name of ['same', 'changed']) await ok(ada.put(`/v1/items/${name}`, { value: 1 }));
  await ok(ada.post('/v1/contacts', { name: 'Same' }));
  const { id } = await ok(ada.post('/v1/backups', {}));
  for (const name of ['changed', 'new', 'trashed']) await ok(ada.put(`/v1/items/${name}`, { value: 2 }));
  await ok(ada.delete('/v1/items/trashed?trash'));
  await ok(ada.upload('/v1/files/file', 'bytes'));
  await ok(ada.post('/v1/identities', { name: 'Ada' }));
  const replace = (query) =>
    ada.post(`/v1/restore?backup=${id}&mode=replace&${query}`).set('keyloft-recovery-key', ada.recoveryKey);
  const stale = await ok(replace('dryRun'));
  await ok(ada.post('/v1/contacts', { name: 'Cy' }));
  expect(await outcome(replace(`asOf=${stale.asOf}`))).toBe('409 conflict');

  const { losses, asOf } = await ok(replace('dryRun'));
  expect(losses.map(({ kind, name, action }) => `${action} ${kind} ${name}`)).toEqual([
    'overwritten items changed',
    'removed items new',
    'removed trash trashed',
    'removed history changed',
    'removed files file',
    'removed contacts Cy',
  ]);
  expect(await ok(replace(`asOf=${asOf}`))).toMatchObject({ losses, lossCount: 6 });
  expect((await ok(ada.get('/v1/identities'))).data).toMatchObject([{ name: 'Ada' }]);
});

test('a seed backup has names, and counts as saved only when all of it was sent', async () => {
  const { keyloft, ada } = await scene();
  await ok(ada.post('/v1/identities', { name: 'Ada' }));
  const isSaved = async () => (await ok(ada.get('/v1/identities'))).data[0].hasBackedUpSeed;
  const url = `/v1/backups/${(await ok(ada.post('/v1/backups', { type: 'seed' }))).id}`;
  await ok(ada.download(url).set('range', 'bytes=0-9'));
  const bytes = await ok(ada.download(`${url}?markBackedUp=false`));
  expect(await isSaved()).toBe(false);
  await ok(ada.download(url));
  await expect.poll(isSaved).toBe(true);

  const bob = await keyloft.signUp('bob');
  await ok(bob.upload('/v1/restore', bytes, 'post').set('keyloft-recovery-key', ada.recoveryKey));
  expect((await ok(bob.get('/v1/identities'))).data).toMatchObject([{ name: 'Ada' }]);
});

test("a space's backup says which space it is of", async () => {
  const { ada } = await scene();
  const { id } = await ok(ada.post('/v1/spaces', { name: 'Deploy' }));
  await ok(ada.post('/v1/backups', { space: id, password: PASSWORD }));
  expect((await ok(ada.get('/v1/backups'))).data).toMatchObject([{ space: { id, name: 'Deploy' } }]);
});

test('a space is deleted only as of its newest change', async () => {
  const { ada } = await scene();
  const space = `/v1/spaces/${(await ok(ada.post('/v1/spaces', { name: 'Deploy' }))).id}`;
  await ok(ada.upload(`${space}/files/late`, 'bytes'));
  expect(await outcome(ada.delete(`${space}?asOf=0`))).toBe('409 conflict');
  const [newest] = (await ok(ada.get(`${space}/changes`))).data;
  expect(await outcome(ada.delete(`${space}?asOf=${newest.id}`))).toBe('204');
});
