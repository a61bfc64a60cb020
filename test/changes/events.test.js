import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createClient } from '../../src/integrations/client/index.js';
import { startTeam } from '../spaces/team.js';
import { watchStore } from '../support/faults.js';
import { ok } from '../support/keyloft.js';
import { follow } from './following.js';

async function start(parts) {
  const team = await startTeam({ bob: 'reader' }, {}, parts);
  const { keyloft, ada, space, spaceId } = team;
  // A restart takes another port.
  const moving = (url, init) => fetch(url.replace('http://keyloft', keyloft.url), init);
  return {
    ...team,
    put: (name) => ok(ada.put(`${space}/items/${name}`, { value: 'the-value' })),
    boxOf: ({ token }) => createClient({ url: 'http://keyloft', token, fetch: moving }).space(spaceId),
  };
}

test('each change comes once and in order, through rotations and restarts', async () => {
  const { keyloft, ada, bob, space, put, boxOf, tokenFrom } = await start();
  await put('app/before');
  const followers = await Promise.all([bob, await tokenFrom(ada)].map((who) => follow(boxOf(who), { prefix: 'app/' })));
  const names = [];

  for (const upset of [() => put('other'), () => ok(ada.post(`${space}/rotate`)), () => keyloft.restart()]) {
    for (let count = 0; count < 6; count++) {
      if (count === 3) await upset();
      names.push((await put(`app/${names.length}`)).name);
    }
  }

  for (const follower of followers) {
    await follower.has(names);
    expect([...new Set(follower.types)]).toEqual(['open', 'lost']);
  }
});

test('a stream resumes after an id, even that of an empty box, and says so if it cannot', async () => {
  const { bob, put, boxOf } = await start();
  const first = await follow(boxOf(bob));
  await first.stop();
  for (const name of 'abc') await put(name);
  const [, { id }] = (await boxOf(bob).get('/v1/changes')).data;

  await (await follow(boxOf(bob), { lastEventId: first.lastId })).has(['a', 'b', 'c']);
  await (await follow(boxOf(bob), { lastEventId: id })).has(['c']);
  const lost = await follow(boxOf(bob), { lastEventId: '99-zzzz' });
  await put('d');
  await lost.has(['d']);
  expect(lost.types).toEqual(['open', 'reset']);
});

test('no event comes before its commit is durable', async () => {
  const watcher = watchStore();
  const { bob, put, boxOf } = await start({ openStore: watcher.openStore });
  const follower = await follow(boxOf(bob));
  const { reached, resume } = watcher.pauseAt(({ name, phase }) => name === 'commit' && phase === 'before');

  const writing = put('a');
  await reached;
  // Longer than a stream waits before it looks again unasked.
  await setTimeout(2500);
  expect(follower.names).toEqual([]);
  resume();

  await writing;
  await follower.has(['a']);
});

test('whoever has lost access is told so, and of nothing after that', async () => {
  const { keyloft, ada, bob, space, put, boxOf, tokenFrom } = await start();
  const [revoked, expired, leaving] = [
    await tokenFrom(ada),
    await tokenFrom(ada, 'reader', { ttlSeconds: 60 }),
    await tokenFrom(ada),
  ];
  const followers = await Promise.all([ada, bob, revoked, expired, leaving].map((who) => follow(boxOf(who))));
  await put('before');
  for (const follower of followers) await follower.has(['before']);

  await ok(ada.delete(`${space}/members/bob`));
  await ok(ada.delete(`${space}/tokens/${revoked.id}`));
  await ok(leaving.delete('/v1/session'));
  keyloft.advance(61);
  await put('after');

  await followers.shift().has(['before', 'after']);
  for (const follower of followers) {
    await follower.until(({ types }) => expect(types).toEqual(['open', 'ended']));
    expect(follower.names).toEqual(['before']);
  }
  await expect(follow(boxOf(bob))).rejects.toMatchObject({ code: 'not_found' });
});

test("a token's prefixes bound its events, and the library has them too", async () => {
  const { keyloft, ada, spaceId, put, tokenFrom } = await start();
  const { token } = await tokenFrom(ada, 'reader', { prefixes: ['app'] });
  const events = await (await keyloft.core.session(token)).space(spaceId).changes.events();

  for (const name of ['apple', 'app/a']) await put(name);

  const { value } = await events[Symbol.asyncIterator]().next();
  events.close();
  expect(value.change.entries).toEqual([{ kind: 'item', name: 'app/a', action: 'added', version: 1 }]);
});

test('a client that never reads is sent no more than one event, and does not hold up a stop', async () => {
  const { keyloft, ada, bob, space } = await start();
  const accepted = once(keyloft.app.server, 'connection');
  const socket = connect(new URL(keyloft.url).port, '127.0.0.1')
    .on('error', () => {})
    .pause();
  onTestFinished(() => socket.destroy());
  socket.write(`GET ${space}/events HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer ${bob.token}\r\n\r\n`);
  const [served] = await accepted;
  await vi.waitFor(() => expect(served.bytesWritten).toBeGreaterThan(0), { timeout: 60_000 });
  // Each event has half a mebibyte of names.
  const batch = (value) => Array.from({ length: 1000 }, (_, at) => ({ put: `${at}`.padEnd(500, 'x'), value }));

  let rounds = 0;
  for (let more = 4; more > 0 && rounds < 60; more -= served.writableLength > 0 ? 1 : 0)
    await ok(ada.post(`${space}/batch`, { changes: batch(rounds++) }));

  expect(served.writableLength).toBeGreaterThan(0);
  expect(served.writableLength).toBeLessThan(1024 ** 2);
  await keyloft.app.close();
  expect(served.destroyed).toBe(true);
});
