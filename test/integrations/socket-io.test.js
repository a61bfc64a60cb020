import { describe, expect, test, vi } from 'vitest';
import { libraryOf } from '../../src/library/library.js';
import { keyloftSessions } from '../../src/protocols/socket-io/index.js';
import { NEW_PASSWORD, ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { nextEvent, serveSockets } from '../support/sockets.js';

const TOKEN = /^kl_[\w-]{64}$/;

async function start(options, settings, serverOptions) {
  const keyloft = await startKeyloft(settings);
  return { keyloft, ...(await serveSockets(keyloft, options, serverOptions)) };
}

async function guestCount({ core }) {
  const guests = (catalog) => catalog.selectFrom('sessions').select('id').where('kind', '=', 'guest').execute();
  return (await core.runtime.store.query(guests)).length;
}

describe('a guest', () => {
  test('comes back to its data with its token, after a restart too', async () => {
    const { keyloft, enter } = await start();
    const first = await enter();
    expect(first).toMatchObject({ token: expect.stringMatching(TOKEN), errors: '' });
    expect(await first.call('get', 'cart')).toBe('');
    await first.call('set', 'cart', { pears: 2 });
    first.disconnect();

    await keyloft.restart();
    const again = await (await serveSockets(keyloft)).connect({ transports: ['polling'] });

    expect(await again.getToken({ token: first.token })).toEqual({ token: first.token, errors: '' });
    expect(await again.call('get', 'cart')).toEqual({ pears: 2 });
  });

  test('is what any request without a live token gets', async () => {
    const { enter, connect } = await start();
    const { token } = await enter();
    const forged = token.slice(0, -1) + (token.endsWith('A') ? 'B' : 'A');
    const client = await connect();
    const tokens = new Set([token, forged]);
    const requests = [[], [null], [7], [{}], [{ token: [token] }], [{ token: '../../catalog' }], [{ token: forged }]];

    for (const args of requests) {
      const answer = await client.getToken(...args);
      expect(answer).toEqual({ token: expect.stringMatching(TOKEN), errors: '' });
      tokens.add(answer.token);
    }

    expect(tokens.size).toBe(2 + requests.length);
    expect(await client.emitWithAck('getToken', { token })).toEqual({ token, errors: '' });
  });

  test('passes no check of HTTP or the library, which a proxy might take for a login', async () => {
    const { keyloft, enter } = await start();
    const guest = await enter();

    expect(await guest.call('keyloft')).toBe(null);
    for (const path of ['/v1/session', '/v1/session/data', '/v1/keys']) {
      expect(await outcome(keyloft.as(guest.token).get(path))).toBe('401 invalid_token');
    }
    await expect(keyloft.core.session(guest.token)).rejects.toMatchObject({ code: 'invalid_token' });
    expect(await guest.call('kind')).toBe('guest');
  });

  test('lives on by set and getToken, not by get, and never past the longest session', async () => {
    const { keyloft, enter } = await start({ expiration: 100 }, { sessionMaxSeconds: 400 });
    const [reader, writer, returner] = [await enter(), await enter(), await enter()];
    const kinds = () => Promise.all([reader, writer, returner].map((client) => client.call('kind')));
    async function use(seconds) {
      keyloft.advance(seconds);
      await reader.call('get', 'n');
      await writer.call('set', 'n', 1);
      await returner.getToken({ token: returner.token });
    }

    for (let round = 0; round < 5; round++) await use(70);
    expect(await kinds()).toEqual([null, 'guest', 'guest']);
    keyloft.advance(70);
    expect(await kinds()).toEqual([null, null, null]);

    expect((await enter(writer.token)).token).not.toBe(writer.token);
    await keyloft.sweep();
    expect(await guestCount(keyloft)).toBe(1);
  });

  test('at the cap displaces an unused or expired guest, and never one with data', async () => {
    const { keyloft, enter } = await start({ maxGuests: 2, expiration: 100 });
    const [shopper, idler] = [await enter(), await enter()];
    await shopper.call('set', 'cart', 1);

    const third = await enter();
    await third.call('set', 'cart', 3);
    const fourth = await enter();

    expect(await idler.call('kind')).toBe(null);
    expect(fourth).toMatchObject({ token: '', errors: expect.stringContaining('already 2 guest sessions') });
    expect(await shopper.call('get', 'cart')).toBe(1);
    await keyloft.signUp('ada');
    expect((await fourth.call('login', 'ada', PASSWORD)).token).toMatch(TOKEN);
    keyloft.advance(101);
    expect((await enter()).errors).toBe('');
    expect(await guestCount(keyloft)).toBe(2);
  });

  test('stays within the cap when many arrive together, or one keeps asking', async () => {
    const { keyloft, enter, connect } = await start({ maxGuests: 3 });
    await Promise.all(Array.from({ length: 10 }, () => enter()));
    const client = await connect();

    const answers = await Promise.all(Array.from({ length: 40 }, () => client.emitWithAck('getToken', {})));

    expect(await guestCount(keyloft)).toBe(3);
    expect(answers.map(({ errors }) => errors)).toContainEqual(expect.stringContaining('too many getToken'));
  });

  test('cannot outgrow its size, and a refused value harms no other', async () => {
    const { enter } = await start({ maxGuestBytes: 100 });
    const guest = await enter();
    const { session } = guest.onServer();

    const sets = [session.set('a', 'small'), session.set('a', 'x'.repeat(100)), session.set('b', 2)];

    expect((await Promise.allSettled(sets)).map(({ reason }) => reason?.code)).toEqual([
      undefined,
      'too_large',
      undefined,
    ]);
    expect([session.get('a'), session.get('b')]).toEqual(['small', 2]);
    expect(await (await enter(guest.token)).call('get', 'a')).toBe('small');
  });
});

describe('socket.session', () => {
  test('shows a change at once, and keeps every value as it was given', async () => {
    const { enter } = await start();
    const guest = await enter();
    const { session } = guest.onServer();
    const values = [
      ['zero', 0],
      ['no', false],
      ['null', null],
      ['__proto__', { a: [1] }],
      ["e\u0301'; --", '🔑'],
    ];

    session.set('gone', 1);
    session.clearSession();
    const sets = values.map(([key, value]) => session.set(key, value));

    expect(values.map(([key]) => [key, session.get(key)])).toEqual(values);
    expect(['gone', 'constructor', undefined].map((key) => session.get(key))).toEqual(['', '', '']);
    await Promise.all(sets);
    const other = await enter(guest.token);
    for (const [key, value] of [...values, ['gone', '']]) expect(await other.call('get', key)).toEqual(value);
  });

  test('logs a failed set that nobody awaits, without its key or value', async () => {
    const logger = { info: vi.fn(), warn: vi.fn(), error: vi.fn() };
    const { connect } = await start({ logger });
    const client = await connect();
    const { session } = client.onServer();

    session.set('secret-name', 'before getToken');
    const { token } = await client.getToken({});
    session.set('secret-name', undefined);
    await client.call('kind');

    expect(logger.warn.mock.calls.map(([{ error }]) => error.code)).toEqual(['invalid_token', 'invalid_request']);
    const logged = JSON.stringify(Object.values(logger).map(({ mock }) => mock.calls));
    for (const secret of ['secret-name', 'before getToken', token]) expect(logged).not.toContain(secret);
  });

  test('runs each event under the session that it was sent in', async () => {
    const { keyloft, connect } = await start();
    const [ada, bob] = [await keyloft.signUp('ada'), await keyloft.signUp('bob')];
    const client = await connect();

    const names = [client.call('username')];
    for (const { token } of [ada, bob]) {
      client.emit('getToken', { token });
      names.push(client.call('username'), client.call('username'));
    }

    expect(await Promise.all(names)).toEqual([null, 'ada', 'ada', 'bob', 'bob']);
  });

  test('is there for the next middleware when the handshake has a token', async () => {
    const { keyloft, io, connect } = await start();
    io.use((socket, next) => next(socket.session.username ? undefined : new Error('members only')));
    const { token } = await keyloft.signUp('ada');

    expect(await (await connect({ auth: { token } })).call('username')).toBe('ada');
    await expect(connect({ auth: { token: 'kl_stale' } })).rejects.toThrow('members only');
    expect(await guestCount(keyloft)).toBe(0);
  });

  test('shares its data with HTTP and with other sockets', async () => {
    const { keyloft, enter } = await start();
    const ada = await keyloft.signUp('ada');
    const [one, two] = [await enter(ada.token), await enter(ada.token)];
    expect(one.token).toBe(ada.token);

    await one.call('set', 'theme', 'dark');
    expect(await two.call('get', 'theme')).toBe('dark');
    expect(await ok(ada.get('/v1/session/data/theme'))).toEqual({ value: 'dark' });
    await ok(ada.put('/v1/session/data/theme', { value: 'light' }));
    expect(await one.call('get', 'theme')).toBe('light');
    await two.call('clearSession');
    expect(await ok(ada.get('/v1/session/data'))).toEqual({ data: [], next: null });
  });

  test('gives a read-only token no way to write', async () => {
    const { keyloft, enter } = await start();
    const ada = await keyloft.signUp('ada');
    const { token } = await ok(ada.post('/v1/tokens', { password: PASSWORD, label: 'ci', readOnly: true }));
    const job = await enter(token);

    expect(await job.call('set', 'a', 1)).toBe('refused: forbidden');
    expect([await job.call('get', 'a'), await job.call('kind')]).toEqual(['', 'token']);
  });
});

describe('login', () => {
  test("moves a guest's data into a real session, and ends the guest's token", async () => {
    const { keyloft, enter } = await start();
    await ok((await keyloft.signUp('Ada')).put('/v1/items/note', { value: 'hello' }));
    const guest = await enter();
    const planter = await enter(guest.token);
    const { session } = guest.onServer();
    const told = nextEvent(guest, 'gotToken');

    const steps = [session.set('before', 1), session.login('ada', PASSWORD)];
    await steps[0];
    const [, { token }] = await Promise.all([...steps, session.set('during', 2)]);

    expect(await told).toEqual({ token, errors: '' });
    expect(token).not.toBe(guest.token);
    expect((await ok(keyloft.as(token).get('/v1/session/data'))).data).toEqual([
      { key: 'before', value: 1 },
      { key: 'during', value: 2 },
    ]);
    expect([session.username, (await session.keyloft.keychain.items.get('note')).value]).toEqual(['Ada', 'hello']);
    expect([await planter.call('kind'), await planter.call('get', 'before')]).toEqual([null, '']);
  });

  test('that fails leaves the guest as it was, and no session behind', async () => {
    const { keyloft, enter } = await start({}, { maxSessionDataBytes: 20 });
    const ada = await keyloft.signUp('ada');
    const guest = await enter();
    await guest.call('set', 'cart', 'more than the account may hold');

    expect(await guest.call('login', 'ada', 'wrong')).toBe('refused: invalid_credentials');
    expect(await guest.call('login', { name: 'ada' })).toBe('refused: invalid_request');
    expect(await guest.call('login', 'ada', PASSWORD)).toBe('refused: too_large');

    expect(await guest.call('get', 'cart')).toBe('more than the account may hold');
    expect((await ok(ada.get('/v1/sessions'))).data).toHaveLength(1);
  });

  test("never carries one user's data to another", async () => {
    const { keyloft, enter } = await start();
    const ada = await keyloft.signUp('ada');
    await keyloft.signUp('bob');
    const client = await enter(ada.token);
    await client.call('set', 'isAdmin', true);

    await client.call('login', 'bob', PASSWORD);

    expect([await client.call('username'), await client.call('get', 'isAdmin')]).toEqual(['bob', '']);
  });

  test('slows down the address that guesses, over HTTP too, and no other', async () => {
    const clientAddress = (socket) => socket.handshake.auth.from ?? socket.handshake.address;
    const { keyloft, connect } = await start({ clientAddress }, { rateLimit: 'on' });
    await keyloft.signUp('ada');
    const [guesser, owner] = [await connect(), await connect({ auth: { from: '192.0.2.1' } })];

    for (let guess = 0; guess < 9; guess++) {
      keyloft.advance(60);
      await guesser.call('login', 'ada', 'wrong');
    }

    expect(await guesser.call('login', 'ada', PASSWORD)).toBe('refused: rate_limited');
    expect(await outcome(keyloft.anyone.post('/v1/sessions', { username: 'ada', password: PASSWORD }))).toBe(
      '429 rate_limited',
    );
    expect(await owner.call('login', 'ada', PASSWORD)).toMatchObject({ failedLogins: 9 });
  });
});

describe('the end of a session', () => {
  test.each([
    ['a logout over HTTP', ({ ada }) => ok(ada.delete('/v1/session'))],
    ['a logout on another socket', async ({ ada, enter }) => (await enter(ada.token)).call('logout')],
    [
      'a new password',
      ({ ada }) => ok(ada.post('/v1/account/password', { password: PASSWORD, newPassword: NEW_PASSWORD })),
    ],
    ['expiry', ({ keyloft }) => keyloft.advance(86_401)],
  ])('by %s holds from the very next event', async (_, end) => {
    const { keyloft, enter } = await start();
    const ada = await keyloft.signUp('ada');
    const client = await enter(ada.token);
    await client.call('set', 'a', 1);
    const kept = client.onServer().session.keyloft;

    await end({ keyloft, ada, enter });

    expect([await client.call('get', 'a'), await client.call('username')]).toEqual(['', null]);
    expect(await client.call('set', 'a', 2)).toBe('refused: invalid_token');
    await expect(kept.keychain.keys.list()).rejects.toMatchObject({ code: 'invalid_token' });
  });

  test('reaches sockets that say nothing, which then leave their rooms', async () => {
    const onChange = (socket) => (socket.session.username ? socket.join('members') : socket.leave('members'));
    const { keyloft, io, enter } = await start({ onChange, expiration: 60 });
    const [ada, bob] = [await keyloft.signUp('ada'), await keyloft.signUp('bob')];
    const [leaver, stayer, guest] = [await enter(ada.token), await enter(bob.token), await enter()];
    const members = () => [...io.sockets.adapter.rooms.get('members')];
    expect(members()).toEqual([leaver.id, stayer.id]);
    const told = [leaver, guest].map((client) => nextEvent(client, 'sessionEnded'));

    keyloft.advance(61);
    await ok(ada.delete('/v1/session'));
    await Promise.all(told);

    expect(members()).toEqual([stayer.id]);
  });
});

test('without its store, no event gets through on a session that cannot be checked', async () => {
  const { keyloft, enter } = await start();
  const { token } = await keyloft.signUp('ada');
  const client = await enter(token);
  const handler = vi.fn();
  const refusal = nextEvent(client.onServer().on('act', handler), 'error');

  await keyloft.close();
  client.emit('act');

  expect((await refusal).code).toBe('store_unavailable');
  expect(handler).not.toHaveBeenCalled();
  expect(await client.getToken({ token })).toEqual({ token: '', errors: expect.stringContaining('closed') });
});

test('a bad option is refused by name', async () => {
  const keyloft = libraryOf((await startKeyloft()).core);

  expect(() => keyloftSessions({ keyloft: Promise.resolve(keyloft) })).toThrow('await openKeyloft');
  expect(() => keyloftSessions({ keyloft, expiration: '1h' })).toThrow('expiration');
  expect(() => keyloftSessions({ keyloft, expires: 60 })).toThrow('expires: unknown field');
  expect(() => keyloftSessions({ keyloft, logger: console.log })).toThrow('logger is not valid');
});
