// One account's work is held at a chosen point, and another account must get through. How long things take is in bench/.
import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect, test, vi } from 'vitest';
import { Workers } from '../../src/engine/workers.js';
import { startTeam } from '../spaces/team.js';
import { bytesOf, contentsOfBox, fillBox, restore } from '../support/contents.js';
import { NEW_PASSWORD, ok, outcome, PASSWORD as password, startKeyloft, workers } from '../support/keyloft.js';
import { serveSockets } from '../support/sockets.js';
import { dial, headOf } from '../support/wire.js';

const MIB = 2 ** 20;
const csvOf = (rows) =>
  ['name,email', ...Array.from({ length: rows }, (_, n) => `Person ${n},p${n}@example.test`)].join('\n');

test('ending access and changing a password wait for no import, however many wait for a thread', async () => {
  let resume;
  const resumed = new Promise((resolve) => (resume = resolve));
  const slow = Object.assign(Object.create(Workers.prototype), {
    run: vi.fn((job, input, blobs, kind) =>
      (kind ? Promise.resolve() : resumed).then(() => workers.run(job, input, blobs, kind)),
    ),
  });
  const { keyloft, ada, space, changePassword } = await startTeam({ bob: 'writer' }, {}, { workers: slow });
  // Large enough that both rotations need a thread.
  for (const box of ['/v1', space]) await ok(ada.put(`${box}/items/ballast`, { value: 'x'.repeat(500_000) }));
  const importers = await Promise.all(Array.from({ length: 12 }, (_, n) => keyloft.signUp(`importer ${n}`)));
  const imports = importers.map((user) => outcome(user.upload('/v1/contacts/import', csvOf(300), 'post')));
  await vi.waitUntil(() => slow.run.mock.calls.length > 0, { timeout: 60_000 });

  try {
    expect(await outcome(ada.delete(`${space}/members/bob`))).toBe('200');
    expect(await outcome((await changePassword(ada)).put(`${space}/items/a`, { value: 1 }))).toBe('201');
    // Those who wait for a thread have no lock, so their own keychains go on working too.
    const writes = importers.map((user) => outcome(user.put('/v1/items/a', { value: 1 })));
    const done = [];
    for (const write of writes) void write.then((result) => done.push(result));
    await vi.waitUntil(() => done.length >= 11, { timeout: 60_000 });
    expect(slow.run.mock.calls.filter(([, , , kind]) => kind === 'rotation')).not.toEqual([]);
  } finally {
    resume();
  }
  expect(new Set(await Promise.all(imports))).toEqual(new Set(['200']));
});

test("a flood of one account's requests is refused, and another member of the space is not", async () => {
  const { keyloft, ada, bob, space, spaceId } = await startTeam({ bob: 'reader' });
  await ok(ada.put(`${space}/items/a`, { value: 1 }));
  const itemsOf = async ({ token }) => (await keyloft.core.session(token)).space(spaceId).items;
  const [adas, bobs] = [await itemsOf(ada), await itemsOf(bob)];

  const flood = Promise.allSettled(Array.from({ length: 5000 }, () => bobs.get('a')));

  expect((await adas.get('a')).value).toBe(1);
  expect((await flood).filter(({ reason }) => reason?.code === 'busy').length).toBeGreaterThan(0);
});

test.for([
  ['JSON bodies', 'PUT /v1/items/a', (job) => job.put('/v1/items/b', { value: 'x'.repeat(50_000) })],
  ['.env files', 'POST /v1/env', (job) => job.upload('/v1/env', 'A=1', 'post')],
  ['uploads', 'PUT /v1/files/a', (job) => job.upload('/v1/files/b', 'text')],
])("one token's stalled %s hold up no other token of the same account", async ([, line, send]) => {
  const keyloft = await startKeyloft();
  const ada = await keyloft.signUp('ada');
  const issue = async (label) => keyloft.as((await ok(ada.post('/v1/tokens', { label, password }))).token);
  const [stalled, job] = [await issue('stalled'), await issue('job')];
  for (let n = 0; n < 20; n++) {
    const { socket } = await dial(keyloft.url);
    socket.write(`${headOf(line, stalled.token, { 'content-length': 100_000 })}{`);
  }
  await ok(stalled.get('/v1/items'));

  expect(await outcome(send(job).timeout(20_000))).toMatch(/^20[01]$/);
});

/** Leaves more answers unread than a session may. Returns the way to give them up. */
async function stall(keyloft, client) {
  // Each connection asks for more behind its first answer, and will leave without any.
  const sockets = [(await dial(keyloft.url)).socket, (await dial(keyloft.url)).socket];
  for (const socket of sockets)
    socket.pause().write(headOf('GET /v1/items/large', client.token, { connection: 'keep-alive' }).repeat(3));
  const isHeldUp = () =>
    client
      .get('/v1/items')
      .timeout(500)
      .then(
        () => false,
        () => true,
      );
  await vi.waitUntil(isHeldUp, { timeout: 60_000 });
  return () => sockets.forEach((socket) => socket.destroy());
}

async function withLargeItem() {
  const keyloft = await startKeyloft({ maxJsonBytes: 16 * MIB });
  const ada = await keyloft.signUp('ada');
  await ok(ada.put('/v1/items/large', { value: 'x'.repeat(10 * MIB) }));
  return { keyloft, ada };
}

test("one token's unread answers hold up that token, and no other of the same account or another", async () => {
  const { keyloft, ada } = await withLargeItem();
  const issue = async (label) => keyloft.as((await ok(ada.post('/v1/tokens', { label, password }))).token);
  const [stalled, job, bob] = [await issue('stalled'), await issue('job'), await keyloft.signUp('bob')];
  const giveUp = await stall(keyloft, stalled);
  // These would take the node's place for small jobs, and all of the account's for locks.
  const { contacts, children } = await keyloft.core.session(stalled.token);
  const waiting = [contacts.export({}), ...Array.from({ length: 8 }, () => children.create())];

  expect(await outcome(job.get('/v1/items').timeout(20_000))).toBe('200');
  expect(await outcome(job.post('/v1/session/children').timeout(20_000))).toBe('201');
  expect(await outcome(bob.get('/v1/contacts/export').timeout(20_000))).toBe('200');
  giveUp();
  await Promise.all(waiting);
  expect(await outcome(stalled.get('/v1/items').timeout(20_000))).toBe('200');
});

test.each([
  ['/v1/sessions/reset', {}],
  ['/v1/account/password', { password, newPassword: NEW_PASSWORD }],
  ['/v1/account/recovery-key', { password }],
])("%s waits for no unread answers of the account's other logins", async (path, body) => {
  const { keyloft, ada } = await withLargeItem();
  await ok(ada.post('/v1/tokens', { label: 'listed in the answer', password }));
  const thieves = await Promise.all([1, 2, 3, 4].map(() => keyloft.logIn('ada')));
  const stalls = [];
  for (const thief of thieves) stalls.push(await stall(keyloft, thief));
  await vi.waitFor(() => expect(ada.get('/v1/items').timeout(500)).rejects.toThrow(/timeout/i), 60_000);

  const answer = await outcome(ada.post(path, body).timeout(20_000)).finally(() => stalls.forEach((end) => end()));

  expect(answer).toBe('200');
});

test('uploads that are under way count against the quota together', async () => {
  const keyloft = await startKeyloft({ maxAccountBytes: 10 * MIB });
  const { keychain, contacts } = await keyloft.core.session((await keyloft.signUp('ada')).token);
  async function survivorsOf(start) {
    const streams = Array.from({ length: 6 }, () => new PassThrough());
    const refused = [];
    const all = streams.map((stream, n) => start(stream, n).catch(({ code }) => refused.push(code)));
    for (const stream of streams) stream.write(Buffer.alloc(8 * MIB, 'a'));
    await vi.waitUntil(() => refused.length >= 4, { timeout: 60_000 });
    const codes = new Set(refused);
    for (const stream of streams) stream.on('error', () => {}).destroy(new Error('the client left'));
    await Promise.all(all);
    return codes;
  }

  expect(await survivorsOf((stream, n) => keychain.files.put(`f${n}`, stream))).toEqual(new Set(['quota_exceeded']));
  expect(await survivorsOf((stream) => contacts.import(stream))).toEqual(new Set(['quota_exceeded']));

  expect((await keychain.files.put('whole', Buffer.alloc(8 * MIB))).created).toBe(true);
});

test('an account that has no room for a stored backup streams one, which restores', async () => {
  const keyloft = await startKeyloft({ maxAccountBytes: 2 * MIB });
  const [ada, bob] = [await keyloft.signUp('ada'), await keyloft.signUp('bob')];
  await fillBox(ada);
  await ok(ada.upload('/v1/files/large', bytesOf(MIB)));
  expect(await outcome(ada.post('/v1/backups'))).toBe('507 quota_exceeded');

  const backup = await (await keyloft.core.session(ada.token)).backups.stream();
  const bytes = await buffer(backup.read()).finally(backup.close);

  expect([bytes.length, (await ok(ada.get('/v1/backups'))).data]).toEqual([backup.size, []]);
  await ok(restore(bob, '/v1/restore', ada.recoveryKey, bytes));
  expect(await contentsOfBox(bob)).toEqual(await contentsOfBox(ada));
  expect((await ok(ada.get('/v1/audit?kind=access&limit=1'))).data).toMatchObject([{ action: 'backup.download' }]);
  expect((await keyloft.core.operator.strays()).count).toBe(0);
});

test('a value of very many parts is stored, listed and read like any other', async () => {
  const keyloft = await startKeyloft();
  const ada = await keyloft.signUp('ada');
  const value = Array.from({ length: 30_000 }, (_, n) => (n % 2 ? {} : { n, text: 'é"\\' }));
  for (const path of ['/v1/items/dense', '/v1/session/data/dense']) {
    await ok(ada.put(path, { value }));
    expect((await ok(ada.get(path))).value).toEqual(value);
    expect(await outcome(ada.put(path, { value, other: 1 }))).toBe('400 invalid_request');
  }
  for (const path of ['/v1/items?values=true', '/v1/session/data'])
    expect((await ok(ada.get(path))).data[0].value).toEqual(value);
});

test('an address gets only so many accounts before it must wait, and other addresses do not notice', async () => {
  let now = Date.now();
  const keyloft = await startKeyloft(
    { rateLimit: 'on', trustProxy: 'true', signupsPerAddress: 3 },
    { now: () => now, uptime: () => now },
  );
  let count = 0;
  const signUp = (from) =>
    outcome(
      keyloft.anyone.post('/v1/accounts', { username: `user ${++count}`, password }).set('x-forwarded-for', from),
    );

  const outcomes = [];
  for (let n = 0; n < 5; n++) outcomes.push(await signUp('192.0.2.1'));

  expect(outcomes).toEqual(['201', '201', '201', '429 rate_limited', '429 rate_limited']);
  expect(await signUp('192.0.2.2')).toBe('201');
  now += 1000;
  expect([await signUp('192.0.2.1'), await signUp('192.0.2.1')]).toEqual(['201', '429 rate_limited']);
});

test("a flood of logins from one address fills no other account's place in the queue for passwords", async () => {
  const keyloft = await startKeyloft({ maxWaitingPasswords: 2 });
  const { account } = await keyloft.core.session((await keyloft.signUp('ada')).token);
  let isOver = false;
  const refused = new Set();
  const guess = async () => {
    while (!isOver)
      await keyloft.core
        .login({ username: 'nobody', password, clientAddress: '192.0.2.1' })
        .catch(({ code }) => (refused.add(code), new Promise(setImmediate)));
  };
  const flood = Promise.all(Array.from({ length: 20 }, guess));

  const change = await account.changePassword({ password, newPassword: NEW_PASSWORD }).finally(() => (isOver = true));

  await flood;
  expect([typeof change.token, refused.has('busy')]).toEqual(['string', true]);
});

test('an address gets only so many guests before it must wait, and other addresses do not notice', async () => {
  const now = Date.now();
  const keyloft = await startKeyloft({ rateLimit: 'on', guestsPerAddress: 2 }, { now: () => now, uptime: () => now });
  const { connect } = await serveSockets(keyloft, { clientAddress: (socket) => socket.handshake.auth.address });
  const isGuest = async (address) => {
    const client = await connect({ auth: { address } });
    await client.getToken({ token: '' });
    return (await client.call('kind')) === 'guest';
  };

  const admitted = [];
  for (const address of ['192.0.2.1', '192.0.2.1', '192.0.2.1', '192.0.2.2']) admitted.push(await isGuest(address));

  expect(admitted).toEqual([true, true, false, true]);
});
