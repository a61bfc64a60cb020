// Shared commits, the caches and the hand-over to a worker.
import { randomBytes } from 'node:crypto';
import argon2 from 'argon2';
import { expect, onTestFinished, test, vi } from 'vitest';
import { writing } from '../support/commands.js';
import { watchStore } from '../support/faults.js';
import { ok, outcome, PASSWORD as password, startKeyloft } from '../support/keyloft.js';

/** A write that takes long puts off those behind it until a later commit. On a busy machine any write may take long. */
function stopTheStopwatch() {
  vi.spyOn(performance, 'now').mockReturnValue(performance.now());
}

async function watched(settings) {
  const watcher = watchStore();
  const keyloft = await startKeyloft(settings, { openStore: watcher.openStore });
  const ada = await keyloft.signUp('ada');
  await ok(ada.put('/v1/items/a', { value: 1 }));
  /** The steps of the store that `work` causes. */
  async function stepsOf(work) {
    const steps = [];
    watcher.onStep = ({ name, phase }) => phase === 'before' && steps.push(name);
    await work();
    return steps;
  }
  const namesIn = async () => (await ok(ada.get('/v1/items'))).data.map(({ name }) => name);
  return { watcher, keyloft, ada, stepsOf, namesIn, session: await keyloft.core.session(ada.token) };
}

const codesOf = async (calls) => (await Promise.allSettled(calls)).map(({ reason }) => reason?.code ?? reason?.message);

test('a warm read costs one question to the catalog: no Argon2id, no file and no slot', async () => {
  const { keyloft, ada, stepsOf } = await watched();
  const hash = vi.spyOn(argon2, 'hash');
  onTestFinished(() => hash.mockRestore());
  await keyloft.restart();
  const read = () => ok(ada.get('/v1/items/a'));
  expect(await stepsOf(read)).toEqual(expect.arrayContaining(['checkout', 'query']));
  expect(await stepsOf(read)).toEqual(['checkAccess']);
  expect(hash).not.toHaveBeenCalled();
});

test('writes that come together share one commit, and one that fails is undone alone', async () => {
  stopTheStopwatch();
  const { session, stepsOf, namesIn } = await watched();
  const { items } = session.keychain;
  const halfDone = ({ db }) => {
    db.exec('DELETE FROM items');
    throw new Error('failed half way');
  };
  const steps = await stepsOf(async () => {
    const writes = [items.put('b', 1), session.caller.keychain.run(writing(halfDone)), items.put('c', 1)];
    expect(await codesOf(writes)).toEqual([undefined, 'failed half way', undefined]);
  });
  expect(steps.filter((name) => name === 'commit')).toHaveLength(1);
  expect(await namesIn()).toEqual(['a', 'b', 'c']);
});

test('when SQLite rolls a shared commit back by itself, all of its writes fail and none is kept', async () => {
  stopTheStopwatch();
  const { session, namesIn } = await watched();
  const { items } = session.keychain;
  // A real SQLITE_FULL, from a statement that has no journal of its own, as on a full disk.
  const overflow = ({ db }) => {
    db.pragma(`max_page_count = ${db.pragma('page_count', { simple: true })}`);
    db.prepare("INSERT INTO audit (at, actor, action, target) VALUES (0, '', '', ?)").run('x'.repeat(100_000));
  };
  const writes = [items.put('b', 1), session.caller.keychain.run(writing(overflow)), items.put('c', 1)];
  expect(await codesOf(writes)).toEqual(['storage_full', 'storage_full', 'storage_full']);
  expect(await namesIn()).toEqual(['a']);
  expect((await items.put('d', 'x'.repeat(100_000))).created).toBe(true);
});

test('a write is not answered when its commit fails', async () => {
  const { watcher, ada } = await watched();
  watcher.onStep = ({ name, phase }) => {
    if (name === 'commit' && phase === 'after') throw Object.assign(new Error('injected'), { code: 'ENOSPC' });
  };
  expect(await outcome(ada.put('/v1/items/b', { value: 1 }))).toBe('507 storage_full');
});

test('a box with too many waiting requests is busy, and the rest are served', async () => {
  const { session } = await watched();
  const codes = await codesOf(Array.from({ length: 4200 }, () => session.keychain.items.get('a')));
  expect(new Set(codes)).toEqual(new Set([undefined, 'busy']));
});

test('a repeated read follows every kind of change, and not what its last caller did to the answer', async () => {
  const { session } = await watched();
  const { items, trash } = session.keychain;
  const twice = async () => (await items.get('a')).previousVersions.push(99) && items.get('a');

  expect(await twice()).toMatchObject({ value: 1, previousVersions: [] });
  await items.put('a', 2);
  expect(await twice()).toMatchObject({ value: 2, previousVersions: [1] });
  await items.delete('a', { trash: true });
  await expect(twice()).rejects.toMatchObject({ code: 'not_found' });
  await trash.restore('a');
  expect(await twice()).toMatchObject({ value: 2 });
});

test('of boxes whose callers do not come back, only a few stay open', async () => {
  const { core } = await startKeyloft();
  const sessions = [];
  for (let count = 0; count < 10; count++) {
    const { token } = await core.signUp({ username: `user ${count}`, password });
    sessions.push(await core.session(token));
  }
  const visitAll = () => Promise.all(sessions.map((session) => session.keychain.items.list()));

  await visitAll();
  expect(core.runtime.boxes.openCount).toBe(4);
  await visitAll();
  expect(core.runtime.boxes.openCount).toBe(10);
});

test('the caches stay within their bounds, and empty when idle', async () => {
  const keyloft = await startKeyloft({ maxOpenBoxes: 2, maxCachedSessions: 3 });
  const { sessions, runtime } = keyloft.core;
  const people = await Promise.all(['a', 'b', 'c', 'd', 'e'].map((name) => keyloft.signUp(name)));
  await Promise.all(people.map((person) => ok(person.put('/v1/items/me', { value: person.username }))));
  for (const person of people) expect((await ok(person.get('/v1/items/me'))).value).toBe(person.username);
  expect([runtime.boxes.openCount, sessions.size]).toEqual([2, 3]);
  await runtime.boxes.closeIdle(60_000);
  expect(runtime.boxes.openCount).toBe(2);
  await runtime.boxes.closeIdle(0);
  expect(runtime.boxes.openCount).toBe(0);
});

test('a session object that was kept is no way around a revocation', async () => {
  const { keyloft, ada, session } = await watched();
  const { items, files } = session.keychain;
  await ok((await keyloft.logIn('ada')).post('/v1/sessions/reset'));
  const calls = [items.get('a'), items.put('a', 2), files.put('f', ''), session.data.list(), session.info()];
  expect(await codesOf(calls)).toEqual(calls.map(() => 'invalid_token'));
  expect(await outcome(ada.get('/v1/items'))).toBe('401 invalid_token');
  expect(keyloft.core.sessions.size).toBe(1);
});

test('a large box rotates in a worker while others are served, and closing waits for it', async () => {
  const { keyloft, ada, session } = await watched();
  const bob = await keyloft.signUp('bob');
  const value = randomBytes(300_000).toString('hex');
  await ok(ada.put('/v1/items/large', { value }));
  const handOver = vi.spyOn(keyloft.core.runtime.workers, 'run');
  const rotation = session.account.rotate({ password });
  await vi.waitUntil(() => handOver.mock.calls.length > 0, { timeout: 30_000, interval: 1 });
  expect(await outcome(bob.get('/v1/items'))).toBe('200');
  await keyloft.restart();
  expect(await ok(ada.get('/v1/account'))).toMatchObject(await rotation);
  expect((await ok(ada.get('/v1/items/large'))).value).toBe(value);
});
