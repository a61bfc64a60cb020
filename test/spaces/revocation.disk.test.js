// Whoever loses access reads nothing written afterwards, with every key they held and every copy of the disk.
import { randomBytes, randomUUID } from 'node:crypto';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { copyDisk, readDisks } from '../support/disk-reader.js';
import { watchStore } from '../support/faults.js';
import { NEW_PASSWORD, ok, outcome, startKeyloft } from '../support/keyloft.js';
import { newSpace, OPERATED, teamIn } from './team.js';

const BOBS_PASSWORD = 'gravel-lantern-osprey-mint';

/** Ada and Cy stay. Bob is an admin with a password of his own. The disk is copied after every step that writes. */
async function startFilmed() {
  const watcher = watchStore();
  const keyloft = await startKeyloft(OPERATED, { openStore: watcher.openStore });
  const team = await teamIn(keyloft, { cy: 'writer' });
  const bob = await keyloft.signUp('bob', BOBS_PASSWORD);
  await ok(team.ada.put(`${team.space}/members/bob`, { role: 'admin' }));
  await ok(team.ada.put(`${team.space}/keys/key`));
  const copies = [];
  watcher.onStep = ({ writes, phase }) => void (writes && phase === 'after' && copies.push(copyDisk(keyloft.dataDir)));
  return { ...team, bob, copies };
}

/** Each kind of write. It gives the way to ask whether a reader of the disk has what it wrote. */
const WRITES = {
  async item(client, space) {
    const value = randomUUID();
    await ok(client.put(`${space}/items/secret`, { value }));
    return (reader) => reader.sees(value);
  },
  async file(client, space) {
    const bytes = randomBytes(1000);
    await ok(client.upload(`${space}/files/secret`, bytes));
    return (reader) => reader.sees(bytes);
  },
  async ciphertext(client, space) {
    const { ciphertext } = await ok(client.post(`${space}/keys/key/encrypt`, { plaintext: btoa('secret') }));
    return (reader) => reader.decrypt(ciphertext) !== undefined;
  },
  async key(client, space) {
    const key = randomBytes(32);
    await ok(client.put(`${space}/keys/${randomUUID()}`, { key: key.toString('base64') }));
    return (reader) => reader.sees(key);
  },
};
const KINDS = Object.keys(WRITES);

/** Makes every kind of write. Gives the way to list the kinds that a reader has. */
async function writeAll(client, space) {
  const checks = [];
  for (const kind of KINDS) checks.push(await WRITES[kind](client, space));
  return (reader) => KINDS.filter((_kind, n) => checks[n](reader));
}

const allOf = (bob) => ({ passwords: [BOBS_PASSWORD], recoveryKeys: [bob.recoveryKey], tokens: [bob.token] });
/** An invitation's code has the bytes of a token, and opens a session file in the same way. */
const asToken = (code) => code.replace('kli_', 'kl_');
const jobOf = (admin, { tokenFrom }, terms) => tokenFrom(admin, 'writer', terms);
async function childIn(team) {
  const parent = await jobOf(team.ada, team);
  return { parent, ...(await ok(parent.post('/v1/session/children'))) };
}
const bobsChange = ({ bob, changePassword }, terms) => changePassword(bob, { password: BOBS_PASSWORD, ...terms });

/** Each gives the secrets of someone who has access, and the way that they `lose` it. */
const LOSSES = {
  async 'a removed member, with the token that they issued'(team) {
    const { ada, bob, space } = team;
    const tokens = [bob.token, (await jobOf(bob, team)).token];
    return { ...allOf(bob), tokens, lose: () => ok(ada.delete(`${space}/members/bob`)) };
  },
  async 'an invitation that was used'({ keyloft, ada, space }) {
    const { code } = await ok(ada.post(`${space}/invitations`, { role: 'reader' }));
    const dee = await keyloft.signUp('dee');
    return { tokens: [asToken(code)], lose: () => ok(dee.post('/v1/invitations/accept', { code })) };
  },
  async 'an invitation that was revoked'({ ada, space }) {
    const { id, code } = await ok(ada.post(`${space}/invitations`, { role: 'reader' }));
    return { tokens: [asToken(code)], lose: () => ok(ada.delete(`${space}/invitations/${id}`)) };
  },
  async 'an invitation that has expired'({ keyloft, ada, space }) {
    const { code } = await ok(ada.post(`${space}/invitations`, { role: 'reader', ttlSeconds: 600 }));
    return { tokens: [asToken(code)], lose: () => keyloft.advance(601) };
  },
  async 'a token of the space that ended with its issuer'(team) {
    const { token } = await jobOf(team.bob, team, { owner: 'space', password: BOBS_PASSWORD });
    return { tokens: [token], lose: () => ok(team.ada.delete(`${team.space}/members/bob`)) };
  },
  async 'a member whose time has run out, with the token that they issued'(team) {
    const { keyloft, ada, bob, cy, space } = team;
    const tokens = [bob.token, (await jobOf(bob, team)).token];
    await ok(ada.put(`${space}/members/bob`, { ttlSeconds: 600 }));
    return { ...allOf(bob), tokens, lose: () => keyloft.advance(600) && ok(cy.get(space)) };
  },
  async 'a child that was revoked'(team) {
    const { parent, id, token } = await childIn(team);
    return { tokens: [token], lose: () => ok(parent.delete(`/v1/session/children/${id}`)) };
  },
  async "a revoked child of a member's login"({ bob }) {
    const { id, token } = await ok(bob.post('/v1/session/children'));
    return { tokens: [token], lose: () => ok(bob.delete(`/v1/session/children/${id}`)) };
  },
  async 'a child whose parent logged out'(team) {
    const { parent, token } = await childIn(team);
    return { tokens: [token], lose: () => ok(parent.delete('/v1/session')) };
  },
  async 'a child that has expired, once the space has rotated'(team) {
    const { keyloft, ada, space } = team;
    return {
      tokens: [(await childIn(team)).token],
      lose: () => keyloft.advance(3600) && ok(ada.post(`${space}/rotate`)),
    };
  },
  'a member who left': ({ bob, space }) => ({ ...allOf(bob), lose: () => ok(bob.delete(`${space}/members/bob`)) }),
  'a member who deleted their account': ({ bob }) => ({
    ...allOf(bob),
    lose: () => ok(bob.post('/v1/account/delete', { password: BOBS_PASSWORD })),
  }),
  'a member whom the operator deleted': ({ bob, operator }) => ({
    ...allOf(bob),
    lose: () => ok(operator.delete('/v1/admin/accounts/bob')),
  }),
  async 'a revoked space token'(team) {
    const { id, token } = await jobOf(team.ada, team);
    return { tokens: [token], lose: () => ok(team.ada.delete(`${team.space}/tokens/${id}`)) };
  },
  async 'a space token that logged out'(team) {
    const job = await jobOf(team.ada, team);
    return { tokens: [job.token], lose: () => ok(job.delete('/v1/session')) };
  },
  async 'an expired space token'(team) {
    const { token } = await jobOf(team.ada, team, { ttlSeconds: 600 });
    return { tokens: [token], lose: () => team.keyloft.advance(600) };
  },
  async 'a space token that lived through a rotation, expired, and was swept'(team) {
    const { keyloft, ada, space } = team;
    const { token } = await jobOf(ada, team, { ttlSeconds: 600 });
    await ok(ada.post(`${space}/rotate`));
    return { tokens: [token], lose: () => keyloft.advance(600) && keyloft.sweep() };
  },
  "a member's old password, with the recovery key and session of that time": (team) => ({
    ...allOf(team.bob),
    lose: () => bobsChange(team),
  }),
  async "a space token that ended with its issuer's password"(team) {
    return { tokens: [(await jobOf(team.bob, team)).token], lose: () => bobsChange(team) };
  },
  "a member's password from before a recovery": ({ keyloft, bob }) => ({
    passwords: [BOBS_PASSWORD],
    tokens: [bob.token],
    lose: () =>
      ok(
        keyloft.anyone.post('/v1/recovery', {
          username: 'bob',
          recoveryKey: bob.recoveryKey,
          newPassword: NEW_PASSWORD,
        }),
      ),
  }),
  "a member's replaced recovery key": ({ bob }) => ({
    recoveryKeys: [bob.recoveryKey],
    lose: () => ok(bob.post('/v1/account/recovery-key', { password: BOBS_PASSWORD })),
  }),
  async "a member's revoked personal token"({ bob }) {
    const { id, token } = await ok(bob.post('/v1/tokens', { password: BOBS_PASSWORD, label: 'laptop' }));
    return { tokens: [token], lose: () => ok(bob.delete(`/v1/tokens/${id}`)) };
  },
  "a member's session that the operator ended, once they have logged in again": ({ keyloft, bob, operator }) => ({
    tokens: [bob.token],
    lose: () => ok(operator.delete('/v1/admin/accounts/bob/sessions')).then(() => keyloft.logIn('bob', BOBS_PASSWORD)),
  }),
};

test.each(Object.keys(LOSSES))('%s reads what came before, and nothing written after', async (name) => {
  const team = await startFilmed();
  const { keyloft, ada, cy, space, copies } = team;
  const { lose, ...secrets } = await LOSSES[name](team);
  const earlier = await writeAll(cy, space);

  await lose();
  const later = await writeAll(cy, space);

  const reader = await readDisks(secrets, [...copies, keyloft.dataDir]);
  expect(earlier(reader)).toEqual(KINDS);
  expect(later(reader)).toEqual([]);
  expect(later(await readDisks({ tokens: [ada.token] }, [keyloft.dataDir]))).toEqual(KINDS);
});

describe('a space that fell due while nobody had it open', () => {
  const FIRST_ACTS = {
    ...Object.fromEntries(KINDS.map((kind) => [`a writer's ${kind}`, ({ cy, space }) => WRITES[kind](cy, space)])),
    "a reading token's ciphertext": ({ job, space }) => WRITES.ciphertext(job, space),
    async 'a new name'({ ada, space }) {
      await ok(ada.patch(space, { name: 'the new name' }));
      return (reader) => reader.sees('the new name');
    },
    async 'a new member'({ keyloft, ada, space }) {
      await keyloft.signUp('the newcomer');
      await ok(ada.put(`${space}/members/the newcomer`, { role: 'reader' }));
      return (reader) => reader.sees('the newcomer');
    },
    async 'a new token'({ ada, tokenFrom }) {
      await tokenFrom(ada, 'reader', { label: 'the new label' });
      return (reader) => reader.sees('the new label');
    },
  };

  test.each(Object.keys(FIRST_ACTS))('rotates before %s, after a restart too', async (name) => {
    const team = await startFilmed();
    const { keyloft, ada, bob, copies } = team;
    const job = await team.tokenFrom(ada);
    await bobsChange(team);
    await keyloft.restart();

    const isRead = await FIRST_ACTS[name]({ ...team, job });

    const reader = await readDisks(allOf(bob), [...copies, keyloft.dataDir]);
    expect(reader.opened).toContain(`spaces/${team.spaceId}.1.db`);
    expect(isRead(reader)).toBe(false);
    expect(isRead(await readDisks({ tokens: [ada.token] }, [keyloft.dataDir]))).toBe(true);
  });
});

test("a member's write to a space is out of reach of their own personal token that has expired", async () => {
  const { keyloft, bob, space, copies } = await startFilmed();
  const { token } = await ok(bob.post('/v1/tokens', { password: BOBS_PASSWORD, label: 'job', ttlSeconds: 60 }));
  const before = await WRITES.item(bob, space);
  keyloft.advance(61);

  const after = await WRITES.item(bob, space);

  const reader = await readDisks({ tokens: [token] }, [...copies, keyloft.dataDir]);
  expect([before(reader), after(reader)]).toEqual([true, false]);
});

test('a child that has logged out reads on in an old copy of the disk, for 30 days and no longer', async () => {
  const team = await startFilmed();
  const { keyloft, space, copies } = team;
  const { parent, token } = await childIn(team);
  await ok(keyloft.as(token).delete('/v1/session'));
  keyloft.advance(29 * 86_400);
  const before = await WRITES.item(parent, space);
  keyloft.advance(86_400);

  const after = await WRITES.item(parent, space);

  const reader = await readDisks({ tokens: [token] }, [...copies, keyloft.dataDir]);
  expect([before(reader), after(reader)]).toEqual([true, false]);
});

test('the reader does read on where a removal only deletes the permission', async () => {
  const { keyloft, bob, cy, space, copies } = await startFilmed();
  await writeAll(cy, space);

  await keyloft.core.runtime.store.transaction((catalog) =>
    catalog.deleteFrom('slots').where('holder_id', '=', bob.accountId).execute(),
  );
  const later = await writeAll(cy, space);

  expect(await outcome(bob.get(space))).toBe('404 not_found');
  expect(later(await readDisks(allOf(bob), copies))).toEqual(KINDS);
});

test('a space token opens its own file and its space, and no keychain or other space', async () => {
  const { keyloft, ada, space, spaceId, copies, tokenFrom } = await startFilmed();
  const job = await tokenFrom(ada, 'writer');
  await ok(ada.put('/v1/items/own', { value: 'in the keychain' }));
  await ok(ada.put(`${await newSpace(ada, 'other')}/items/a`, { value: 'in the other space' }));
  await ok(ada.post(`${space}/rotate`));

  const reader = await readDisks({ tokens: [job.token] }, copies);

  expect(reader.opened).toEqual([`spaces/${spaceId}.1.db`, `spaces/${spaceId}.2.db`, `tokens/${job.id}.db`]);
  const owner = await readDisks({ tokens: [ada.token] }, [keyloft.dataDir]);
  for (const text of ['in the keychain', 'in the other space']) {
    expect([reader.sees(text), owner.sees(text)]).toEqual([false, true]);
  }
});

test('old ciphertext decrypts for those who stay, and new ciphertext has a version that the removed never had', async () => {
  const { keyloft, ada, bob, cy, space, copies, tokenFrom } = await startFilmed();
  const job = await tokenFrom(ada);
  const message = { plaintext: btoa('secret'), context: 'prod' };
  const old = await ok(bob.post(`${space}/keys/key/encrypt`, message));

  await ok(ada.delete(`${space}/members/bob`));
  const fresh = await ok(cy.post(`${space}/keys/key/encrypt`, message));

  for (const client of [ada, cy, job]) {
    for (const sealed of [old, fresh])
      expect(await ok(client.post(`${space}/keys/key/decrypt`, sealed))).toEqual(message);
  }
  const { databases } = await readDisks(allOf(bob), [...copies, keyloft.dataDir]);
  const versions = databases.flatMap(({ tables }) => tables?.key_versions ?? []);
  const had = new Set(versions.map(({ version, material_id }) => `kl:v${version}:${material_id}`));
  expect([...had]).toEqual([old.ciphertext.split(':', 3).join(':')]);
  expect(fresh.ciphertext).toMatch(/^kl:v2:/);
});

test("a removal rewrites no file's bytes, and leaves no file under the old key", async () => {
  const { keyloft, ada, cy, space, spaceId } = await startFilmed();
  const bytes = randomBytes(200_000);
  await ok(cy.upload(`${space}/files/big`, bytes));
  const filesIn = (directory) =>
    [...copyDisk(join(keyloft.dataDir, directory))].map(([name, content]) => {
      const { ino, mtimeMs } = statSync(join(keyloft.dataDir, directory, name));
      return { name, ino, mtimeMs, content: content.toString('base64') };
    });
  const blobs = filesIn('blobs');

  await ok(ada.delete(`${space}/members/bob`));

  expect(blobs).toHaveLength(1);
  expect(filesIn('blobs')).toEqual(blobs);
  expect(filesIn('spaces')).toMatchObject([{ name: `${spaceId}.2.db` }]);
  expect((await ok(cy.download(`${space}/files/big`))).equals(bytes)).toBe(true);
});

test('no name of a space, member, token or item stands on the disk', async () => {
  const { keyloft, ada, copies } = await startFilmed();
  const names = ['the-space', 'the-member', 'the-token', 'the-item', 'the-file'];
  const space = await newSpace(ada, 'the-space');
  await keyloft.signUp('the-member');
  await ok(ada.put(`${space}/members/the-member`, { role: 'reader' }));
  await ok(ada.post(`${space}/tokens`, { label: 'the-token', role: 'reader' }));
  await ok(ada.put(`${space}/items/the-item`, { value: 1 }));
  await ok(ada.upload(`${space}/files/the-file`, 'bytes'));
  await ok(ada.delete(`${space}/members/the-member`));

  const [stranger, owner] = [await readDisks({}, copies), await readDisks({ tokens: [ada.token] }, [keyloft.dataDir])];

  expect(names.filter((name) => stranger.sees(name) || keyloft.logs.join().includes(name))).toEqual([]);
  expect(names.filter((name) => owner.sees(name))).toEqual(names);
});
