// P2 for a keychain: whoever loses access opens nothing that is written afterwards, with every key and every copy.
import { expect, test } from 'vitest';
import { copyDisk, readDisks } from '../support/disk-reader.js';
import { watchStore } from '../support/faults.js';
import { NEW_PASSWORD as newPassword, ok, PASSWORD as password, startKeyloft } from '../support/keyloft.js';
import { serveSockets } from '../support/sockets.js';

const KINDS = ['item', 'file', 'encrypted', 'shared item'];

/** Ada, with a second session and a token, and a thief who copies the disk around every step that writes to it. */
async function robbed() {
  const watcher = watchStore();
  const keyloft = await startKeyloft({}, { openStore: watcher.openStore });
  const ada = await keyloft.signUp('ada');
  const phone = await keyloft.logIn('ada');
  const job = await ok(ada.post('/v1/tokens', { password, label: 'ci' }));
  const space = await ok(ada.post('/v1/spaces', { name: 'team' }));
  await ok(ada.put('/v1/keys/sealed', { exportable: false }));
  const copies = [];
  const ciphertexts = {};

  async function write({ token }, when) {
    const client = keyloft.as(token);
    const encrypted = await ok(client.post('/v1/keys/sealed/encrypt', { plaintext: btoa(when) }));
    ciphertexts[when] = encrypted.ciphertext;
    await ok(client.put(`/v1/items/${when}`, { value: `item ${when}` }));
    await ok(client.upload(`/v1/files/${when}`, `file ${when}`));
    await ok(client.put(`/v1/spaces/${space.id}/items/${when}`, { value: `shared item ${when}` }));
    copies.push(copyDisk(keyloft.dataDir));
  }

  /** Which of the things that were written at each time these secrets reveal. */
  async function revealed(secrets) {
    const thief = await readDisks(secrets, copies);
    const at = (when) =>
      KINDS.filter((kind) => (kind === 'encrypted' ? thief.decrypt(ciphertexts[when]) : thief.sees(`${kind} ${when}`)));
    return { before: at('before'), after: at('after'), thief };
  }

  await write(ada, 'before');
  watcher.onStep = ({ writes }) => writes && copies.push(copyDisk(keyloft.dataDir));
  return { keyloft, ada, phone, job, copies, write, revealed };
}

test('the old password, recovery key and tokens open nothing after a password change', async () => {
  const { ada, phone, job, copies, write, revealed } = await robbed();
  const changed = await ok(ada.post('/v1/account/password', { password, newPassword }));
  await write(changed, 'after');
  const hasBoth = (copy) => [1, 2].every((generation) => copy.has(`users/${ada.accountId}.${generation}.db`));
  expect(copies.filter(hasBoth).length).toBeGreaterThan(1);

  const tokens = [ada.token, phone.token, job.token];
  const stolen = await revealed({ passwords: [password], recoveryKeys: [ada.recoveryKey], tokens });
  expect(stolen).toMatchObject({ before: KINDS, after: [] });
  // The change itself is the first thing that is written afterwards.
  expect(stolen.thief.sees('account.password')).toBe(false);

  const own = await revealed({ passwords: [newPassword] });
  expect([own.after, own.thief.sees('account.password')]).toEqual([KINDS, true]);
});

/** Each ends some access, and returns the secrets that were lost and the session that goes on. */
const endings = {
  'a recovery': async ({ keyloft, ada: { recoveryKey, token }, job }) => [
    { passwords: [password], tokens: [token, job.token] },
    await ok(keyloft.anyone.post('/v1/recovery', { username: 'ada', recoveryKey, newPassword })),
  ],
  'a new recovery key': async ({ ada }) => {
    await ok(ada.post('/v1/account/recovery-key', { password }));
    return [{ recoveryKeys: [ada.recoveryKey] }, ada];
  },
  'signing out everywhere': async ({ ada, phone }) => [
    { tokens: [ada.token, phone.token] },
    await ok(ada.post('/v1/sessions/reset')),
  ],
  'a session that another ends': async ({ ada, phone }) => {
    await ok(ada.delete(`/v1/sessions/${phone.id}`));
    return [{ tokens: [phone.token] }, ada];
  },
  'a revoked token': async ({ ada, job }) => {
    await ok(ada.delete(`/v1/tokens/${job.id}`));
    return [{ tokens: [job.token] }, ada];
  },
  'a token that revokes itself': async ({ keyloft, ada, job }) => {
    await ok(keyloft.as(job.token).delete('/v1/session'));
    return [{ tokens: [job.token] }, ada];
  },
  'a token that logs out over Socket.IO': async ({ keyloft, ada, job }) => {
    await (await (await serveSockets(keyloft)).enter(job.token)).call('logout');
    return [{ tokens: [job.token] }, ada];
  },
  'a token that expires': async ({ keyloft, ada }) => {
    const { token } = await ok(ada.post('/v1/tokens', { password, label: 'brief', ttlSeconds: 60 }));
    keyloft.advance(61);
    return [{ tokens: [token] }, ada];
  },
  'a token that expires after the keychain has rotated': async ({ keyloft, ada }) => {
    const { token } = await ok(ada.post('/v1/tokens', { password, label: 'brief', ttlSeconds: 60 }));
    await ok(ada.post('/v1/account/rotate', { password }));
    keyloft.advance(61);
    return [{ tokens: [token] }, ada];
  },
  'a token that expires, in a store that did not note when': async ({ keyloft, ada }) => {
    const { token } = await ok(ada.post('/v1/tokens', { password, label: 'brief', ttlSeconds: 60 }));
    const rotation_due = keyloft.now() + 86_400_000;
    await keyloft.core.runtime.store.transaction((catalog) =>
      catalog.updateTable('boxes').set({ rotation_due }).execute(),
    );
    await keyloft.restart();
    keyloft.advance(61);
    return [{ tokens: [token] }, ada];
  },
  'sessions that the operator ends': async ({ keyloft, ada, phone }) => {
    await keyloft.core.operator.endSessions('ada');
    return [{ tokens: [ada.token, phone.token] }, await keyloft.logIn('ada')];
  },
  'a plain logout and 30 days': async ({ keyloft, ada, phone, job }) => {
    await ok(phone.delete('/v1/session'));
    keyloft.advance(30 * 86_400);
    return [{ tokens: [ada.token, phone.token] }, job];
  },
};

test.each(Object.keys(endings))('what was lost opens nothing that is written after %s', async (name) => {
  const scene = await robbed();
  const [lost, survivor] = await endings[name](scene);
  await scene.write(survivor, 'after');
  expect(await scene.revealed(lost)).toMatchObject({ before: KINDS, after: [] });
});

test('a plain logout alone does not protect from a token and an older copy, as the threat model says', async () => {
  const { ada, phone, copies, write, revealed } = await robbed();
  await ok(phone.delete('/v1/session'));
  await write(ada, 'after');
  expect((await revealed({ tokens: [phone.token] })).after).toEqual(KINDS);
  expect((await readDisks({ tokens: [phone.token] }, copies.slice(-1))).opened).toEqual([]);
});
