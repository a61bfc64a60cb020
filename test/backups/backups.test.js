import { createHash } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from 'vitest';
import {
  backUp,
  bytesOf,
  contentsOfBox,
  contentsOfKeychain,
  fillBox,
  fillKeychain,
  restore,
} from '../support/contents.js';
import { watchStore } from '../support/faults.js';
import { launch, NEW_PASSWORD, ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';

let keyloft;
beforeAll(async () => void (keyloft = await launch()));
afterAll(() => keyloft.stop());

const encrypt = (client, path) => ok(client.post(`${path}/encrypt`, { plaintext: 'c2VjcmV0', context: 'row 7' }));
const decrypt = async (client, path, sealed) => (await ok(client.post(`${path}/decrypt`, sealed))).plaintext;

test('a backup made before a password change and rotations restores into another account on another server', async () => {
  const before = await keyloft.signUp('ada');
  await fillKeychain(before);
  const sealed = [await encrypt(before, '/v1/keys/shut'), await encrypt(before, '/v1/keys/open')];
  await ok(before.post('/v1/keys/shut/rotate'));
  const contents = await contentsOfKeychain(before);
  const { id, stale } = await ok(before.post('/v1/backups'));
  const { token } = await ok(before.post('/v1/account/password', { password: PASSWORD, newPassword: NEW_PASSWORD }));
  const ada = keyloft.as(token);
  for (let count = 0; count < 3; count++) await ok(ada.post('/v1/account/rotate', { password: NEW_PASSWORD }));
  const [listed] = (await ok(ada.get('/v1/backups'))).data;
  const bytes = await ok(ada.download(`/v1/backups/${id}`));

  const other = await (await startKeyloft()).signUp('someone else');
  const report = await ok(restore(other, '/v1/restore', before.recoveryKey, bytes));

  expect([stale, listed.stale]).toEqual([false, true]);
  expect(listed).toMatchObject({ size: bytes.length, sha256: createHash('sha256').update(bytes).digest('hex') });
  expect(report).toMatchObject({
    restored: { keys: 2, items: 1, files: 2, identities: 2, contacts: 1 },
    conflicts: [],
  });
  expect(await contentsOfKeychain(other)).toEqual(contents);
  expect(await decrypt(other, '/v1/keys/shut', sealed[0])).toBe('c2VjcmV0');
  expect(await decrypt(other, '/v1/keys/open', sealed[1])).toBe('c2VjcmV0');
  expect(await ok(other.get('/v1/items/db/password?version=1'))).toMatchObject({ value: 'first' });
  expect(await ok(other.post('/v1/verify'))).toEqual({ ok: true, problems: [] });

  const again = await ok(restore(other, '/v1/restore', before.recoveryKey, bytes));
  expect([Math.max(...Object.values(again.restored)), again.conflicts]).toEqual([0, []]);
});

test('merge never overwrites, lists conflicts, and keeps both keys of one name', async () => {
  const [from, into] = [await keyloft.signUp('merge-from'), await keyloft.signUp('merge-into')];
  await fillBox(from);
  await ok(into.put('/v1/keys/shut'));
  await ok(into.put('/v1/items/db/password', { value: 'mine' }));
  await ok(into.upload('/v1/files/empty', 'mine'));
  const sealed = [await encrypt(from, '/v1/keys/shut'), await encrypt(into, '/v1/keys/shut')];
  const mine = await contentsOfBox(into);
  const { bytes } = await backUp(from);

  const preview = await ok(restore(into, '/v1/restore?dryRun=true', from.recoveryKey, bytes));
  expect(await contentsOfBox(into)).toEqual(mine);
  const report = await ok(restore(into, '/v1/restore', from.recoveryKey, bytes));

  expect({ ...report, asOf: expect.any(String), of: expect.objectContaining({ type: 'full' }) }).toEqual(preview);
  expect(report.conflicts).toEqual([
    { kind: 'keys', name: 'shut' },
    { kind: 'items', name: 'db/password' },
    { kind: 'files', name: 'empty' },
  ]);
  expect(await contentsOfBox(into)).toMatchObject(mine);
  for (const text of sealed) expect(await decrypt(into, '/v1/keys/shut', text)).toBe('c2VjcmV0');
  // The key that came in was not exportable, and does not become so under an exportable name.
  expect(await ok(into.get('/v1/keys/shut?version=2'))).toEqual({ name: 'shut', version: 2, exportable: false });
});

test('replace stores what it replaces, drops no key, and reuses no version', async () => {
  const user = await keyloft.signUp('replacer');
  await fillKeychain(user);
  const then = await contentsOfKeychain(user);
  const { id } = await ok(user.post('/v1/backups'));
  await ok(user.put('/v1/items/db/password', { value: 'third' }));
  await ok(user.put('/v1/items/later', { value: 1 }));
  await ok(user.upload('/v1/files/later', 'later'));
  await ok(user.put('/v1/keys/later'));
  await ok(user.post('/v1/contacts', { name: 'Later' }));
  const later = await contentsOfKeychain(user);

  const { safetyBackup } = await ok(restore(user, `/v1/restore?mode=replace&backup=${id}`, user.recoveryKey));

  expect(await contentsOfKeychain(user)).toEqual({ ...then, keys: later.keys });
  expect((await ok(user.get('/v1/items/db/password'))).version).toBeGreaterThan(3);
  await ok(restore(user, `/v1/restore?mode=replace&backup=${safetyBackup}`, user.recoveryKey));
  expect(await contentsOfKeychain(user)).toEqual(later);
  expect(await ok(user.post('/v1/verify'))).toEqual({ ok: true, problems: [] });
});

test('contacts and seed backups hold only their part, and replace only that', async () => {
  const [from, into] = [await keyloft.signUp('part-from'), await keyloft.signUp('part-into')];
  await fillKeychain(from);
  await ok(into.put('/v1/items/stays', { value: 1 }));
  const backedUp = async () => (await ok(from.get('/v1/identities'))).data.map((identity) => identity.hasBackedUpSeed);

  const contacts = await backUp(from, { type: 'contacts' });
  expect(await backedUp()).toEqual([false, false]);
  const seed = await backUp(from, { type: 'seed' });
  expect(await backedUp()).toEqual([true, true]);

  expect((await ok(restore(into, '/v1/restore?mode=replace', from.recoveryKey, contacts.bytes))).restored).toEqual({
    contacts: 1,
  });
  expect((await ok(restore(into, '/v1/restore', from.recoveryKey, seed.bytes))).restored).toEqual({ identities: 2 });
  expect((await contentsOfBox(into)).items).toEqual({ stays: 1 });
  expect((await ok(from.get('/v1/backups?type=seed'))).data.map(({ id }) => id)).toEqual([seed.id]);
});

test('backups are listed newest first under distinct names, and belong to a logged-in owner', async () => {
  const [owner, stranger] = [await keyloft.signUp('owner'), await keyloft.signUp('stranger')];
  const made = [];
  for (let count = 0; count < 3; count++) made.unshift(await ok(owner.post('/v1/backups', { device: "Ada's phone" })));
  const token = keyloft.as((await ok(owner.post('/v1/tokens', { password: PASSWORD, label: 'cron' }))).token);
  const path = `/v1/backups/${made[0].id}`;

  const first = await ok(owner.get('/v1/backups?limit=2'));
  const second = await ok(owner.get(`/v1/backups?cursor=${first.next}`));
  expect([...first.data, ...second.data]).toEqual(made);
  expect(new Set(made.map(({ fileName }) => fileName)).size).toBe(3);
  expect(made[2].fileName).toMatch(/^Keyloft-backup-full_[0-9a-f]{8}_\d{4}(-\d\d){5}\.tar\.age$/);
  expect((await owner.download(path)).headers['content-disposition']).toBe(
    `attachment; filename="${made[0].fileName}"`,
  );
  expect(await outcome(stranger.get(path))).toBe('404 not_found');
  expect(await outcome(stranger.delete(path))).toBe('404 not_found');
  expect(await outcome(restore(stranger, `/v1/restore?backup=${made[0].id}`, owner.recoveryKey))).toBe('404 not_found');
  expect(await outcome(token.get(path))).toBe('403 forbidden');

  const { usageBytes } = await ok(owner.get('/v1/account'));
  expect(await outcome(owner.delete(path))).toBe('204');
  expect(await outcome(owner.get(path))).toBe('404 not_found');
  expect((await ok(owner.get('/v1/account'))).usageBytes).toBe(usageBytes - made[0].size);
});

test("restoring a space brings back its data, and not a removed member's access or key", async () => {
  const [admin, leaver] = [await keyloft.signUp('admin'), await keyloft.signUp('leaver')];
  const { id } = await ok(admin.post('/v1/spaces', { name: 'team' }));
  const space = `/v1/spaces/${id}`;
  await ok(admin.put(`${space}/members/leaver`, { role: 'writer' }));
  await fillBox(leaver, space);
  const contents = await contentsOfBox(admin, space);
  const known = await encrypt(leaver, `${space}/keys/shut`);
  expect(await outcome(leaver.post('/v1/backups', { space: id, password: PASSWORD }))).toBe('403 forbidden');
  expect(await outcome(admin.post('/v1/backups', { space: id }))).toBe('400 invalid_request');
  expect(await outcome(admin.post('/v1/backups', { space: id, password: NEW_PASSWORD }))).toBe('403 wrong_password');
  const backup = await backUp(admin, { space: id, password: PASSWORD });
  expect(await outcome(restore(leaver, `${space}/restore`, admin.recoveryKey, backup.bytes))).toBe('403 forbidden');
  await ok(admin.delete(`${space}/members/leaver`));
  await ok(admin.delete(`${space}/keys/shut`));
  await ok(admin.delete(`${space}/items/db/password`));

  const report = await ok(restore(admin, `${space}/restore?mode=replace`, admin.recoveryKey, backup.bytes));

  expect(await contentsOfBox(admin, space)).toEqual(contents);
  expect(await outcome(leaver.get(`${space}/items`))).toBe('404 not_found');
  expect((await ok(admin.get(`${space}/members`))).data).toMatchObject([{ username: 'admin' }]);
  expect(await decrypt(admin, `${space}/keys/shut`, known)).toBe('c2VjcmV0');
  expect((await encrypt(admin, `${space}/keys/shut`)).ciphertext.split(':')[2]).not.toBe(
    known.ciphertext.split(':')[2],
  );
  expect((await ok(admin.get('/v1/backups?type=space'))).data.map((row) => row.id)).toEqual([
    report.safetyBackup,
    backup.id,
  ]);
});

test('a full backup restored into a space says what a space cannot hold', async () => {
  const user = await keyloft.signUp('mover');
  await fillKeychain(user);
  const space = `/v1/spaces/${(await ok(user.post('/v1/spaces', { name: 'moved' }))).id}`;
  const { id } = await ok(user.post('/v1/backups'));

  const { skipped } = await ok(restore(user, `${space}/restore?backup=${id}`, user.recoveryKey));

  expect(skipped).toEqual(expect.arrayContaining(['identities', 'contacts']));
  expect(await contentsOfBox(user, space)).toEqual(await contentsOfBox(user));
});

test('a backup or a restore that would pass the quota is refused, and leaves nothing', async () => {
  const roomy = await keyloft.signUp('roomy');
  await ok(roomy.upload('/v1/files/other', bytesOf(600_000)));
  const { bytes } = await backUp(roomy);
  const user = await (await startKeyloft({ maxAccountBytes: 1_000_000 })).signUp('cramped');
  await ok(user.upload('/v1/files/big', bytesOf(600_000)));
  const { usageBytes } = await ok(user.get('/v1/account'));

  expect(await outcome(user.post('/v1/backups'))).toBe('507 quota_exceeded');
  expect(await outcome(restore(user, '/v1/restore', roomy.recoveryKey, bytes))).toBe('507 quota_exceeded');
  expect(await outcome(restore(user, '/v1/restore', roomy.recoveryKey, bytesOf(2_000_001)))).toBe('413 too_large');
  expect((await ok(user.get('/v1/account'))).usageBytes).toBe(usageBytes);
});

test('contacts that are equal in every field all come back, and only once', async () => {
  const [user, empty, withOne] = await Promise.all(
    ['twins', 'no twin', 'one twin'].map((name) => keyloft.signUp(name)),
  );
  for (const owner of [user, user, user, withOne]) await ok(owner.post('/v1/contacts', { name: 'Sam' }));
  const idsOf = async (owner) => (await ok(owner.get('/v1/contacts'))).data.map(({ id }) => id);
  const ids = await idsOf(user);
  const { id } = await ok(user.post('/v1/backups', { type: 'contacts' }));
  const bytes = await ok(user.download(`/v1/backups/${id}`));
  const added = async (owner) => (await ok(restore(owner, '/v1/restore', user.recoveryKey, bytes))).restored.contacts;

  expect([await added(empty), await added(empty), await idsOf(empty)]).toEqual([3, 0, ids]);
  expect([await added(withOne), await added(withOne), (await idsOf(withOne)).length]).toEqual([2, 0, 3]);
  await ok(user.delete(`/v1/contacts/${ids[0]}`));
  expect([await added(user), await idsOf(user)]).toEqual([1, ids]);
});

test('a stored backup restores with `{}` for a body, and with no other', async () => {
  const user = await keyloft.signUp('braces');
  const { id } = await ok(user.post('/v1/backups'));
  const send = (body) =>
    outcome(user.post(`/v1/restore?backup=${id}`, body).set('keyloft-recovery-key', user.recoveryKey));
  expect([await send({}), await send([])]).toEqual(['200', '400 invalid_request']);
});

test('a backup that is deleted while its keychain is being verified is no damage', async () => {
  const watcher = watchStore();
  const ada = await (await startKeyloft({}, { openStore: watcher.openStore })).signUp('ada');
  const { id } = await backUp(ada);
  const { reached, resume } = watcher.pauseAt(({ name, args }) => name === 'openBlob' && args[0] === id);

  const verified = ok(ada.post('/v1/verify'));
  await reached;
  await ok(ada.delete(`/v1/backups/${id}`)).finally(resume);

  expect(await verified).toEqual({ ok: true, problems: [] });
});
