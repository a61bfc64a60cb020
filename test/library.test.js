import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { libraryOf } from '../src/library/library.js';
import { KeyloftError, openKeyloft, StartupError } from '../src/index.js';
import { CHEAP, launch, NEW_PASSWORD, ok, outcome, PASSWORD, startKeyloft } from './support/keyloft.js';
import { newPlace } from './support/places.js';

/** In the words of `outcome`. */
const refusalOf = async (work) =>
  (async () => work())().then(
    () => 'done',
    (error) => (error instanceof KeyloftError ? `${error.statusCode} ${error.code}` : error),
  );

describe('the library and HTTP', () => {
  const ADMIN = { password: PASSWORD };
  const JOIN = { joinCode: 'A'.repeat(22), name: 'Cy' };
  const tokens = {};
  let server, library, space, did;

  beforeAll(async () => {
    server = await launch({
      maxJsonBytes: 2000,
      maxJsonDepth: 6,
      maxFileBytes: 100,
      maxSessionDataBytes: 100,
      maxSpaces: 1,
    });
    library = libraryOf(server.core);
    const [ada, bob, eve] = [await server.signUp('ada'), await server.signUp('bob'), await server.signUp('eve')];
    space = (await ok(ada.post('/v1/spaces', { name: 'team' }))).id;
    await ok(ada.put(`/v1/spaces/${space}/members/bob`, { role: 'reader' }));
    await ok(ada.put('/v1/items/note', { value: 1 }));
    ({ did } = await ok(ada.post('/v1/identities')));
    const issue = async (path, terms) => (await ok(ada.post(path, { label: 'job', ...terms }))).token;
    Object.assign(tokens, {
      owner: ada.token,
      reader: bob.token,
      stranger: eve.token,
      personal: await issue('/v1/tokens', ADMIN),
      readOnly: await issue('/v1/tokens', { ...ADMIN, readOnly: true }),
      ofSpace: await issue(`/v1/spaces/${space}/tokens`, { role: 'writer' }),
    });
  });
  afterAll(() => server.stop());

  /** Each row: the request, and the same call of the library. `@` stands for the space's path and `#` for the DID. */
  // prettier-ignore
  const reads = [
    ['get /v1/items/note', undefined, (s) => s.keychain.items.get('note')],
    ['get /v1/keys', undefined, (s) => s.keychain.keys.list()],
    ['get /v1/audit', undefined, (s) => s.keychain.audit()],
    ['get /v1/account', undefined, (s) => s.account.info()],
    ['get /v1/session/data', undefined, (s) => s.data.list()],
    ['get /v1/sessions', undefined, (s) => s.sessions.list()],
    ['get /v1/tokens', undefined, (s) => s.tokens.list()],
    ['get /v1/spaces', undefined, (s) => s.spaces.list()],
    ['get @', undefined, (s) => s.space(space).info()],
    ['get @/members', undefined, (s) => s.space(space).members.list()],
    ['get @/tokens', undefined, (s) => s.space(space).tokens.list()],
    ['get /v1/identities', undefined, (s) => s.identities.list()],
    ['get /v1/settings', undefined, (s) => s.settings.get()],
    ['get /v1/contacts', undefined, (s) => s.contacts.list()],
    ['get /v1/parties', undefined, (s) => s.parties.list()],
    ['get /v1/verifications', undefined, (s) => s.verifications.list()],
    ['get /v1/trust/#', undefined, (s) => s.verifications.trust(did)],
    ['get /v1/backups', undefined, (s) => s.backups.list()],
  ];
  // prettier-ignore
  const writes = [
    ['put /v1/items/other', { value: 1 }, (s) => s.keychain.items.put('other', 1)],
    ['put /v1/keys/mail', {}, (s) => s.keychain.keys.put('mail')],
    ['put @/items/a', { value: 1 }, (s) => s.space(space).items.put('a', 1)],
    ['put @/members/bob', { role: 'reader' }, (s) => s.space(space).members.put('bob', { role: 'reader' })],
    ['put /v1/session/data/a', { value: 1 }, (s) => s.data.put('a', 1)],
    ['patch /v1/settings', { a: 1 }, (s) => s.settings.patch({ a: 1 })],
    ['post /v1/contacts', { name: 'Cy' }, (s) => s.contacts.create({ name: 'Cy' })],
    ['post /v1/identities/#/sign', { payload: {} }, (s) => s.identities.sign(did, { payload: {} })],
    ['post /v1/identities/#/reveal', ADMIN, (s) => s.identities.reveal(did, ADMIN)],
    ['post /v1/account/rotate', { password: 'wrong' }, (s) => s.account.rotate({ password: 'wrong' })],
    ['post /v1/tokens', { ...ADMIN, label: 'a' }, (s) => s.tokens.create({ ...ADMIN, label: 'a' })],
    ['post /v1/account/recovery-key/check', { recoveryKey: 'a' }, (s) => s.account.checkRecoveryKey({ recoveryKey: 'a' })],
    ['post /v1/backups', { space: 'none', ...ADMIN }, (s) => s.backups.create({ space: 'none', ...ADMIN })],
    ['get /v1/backups/none', undefined, (s) => s.backups.open('none')],
    ['post /v1/contacts/import?dryRun', 'name\nCy', (s) => s.contacts.import('name\nCy', { dryRun: true })],
    ['get /v1/contacts/export?format=csv', undefined, (s) => s.contacts.export({ format: 'csv' })],
    ['get /v1/identities/#/card', undefined, (s) => s.identities.card(did)],
    ['post /v1/parties/join', JOIN, (s) => s.parties.join(JOIN)],
    ['post /v1/verifications/batch', { verifications: [] }, (s) => s.verifications.batch({ verifications: [] })],
    ['patch @', { name: 'team' }, (s) => s.space(space).update({ name: 'team' })],
    ['delete @/tokens/none', undefined, (s) => s.space(space).tokens.delete('none')],
    ['delete /v1/backups/none', undefined, (s) => s.backups.delete('none')],
    ['delete /v1/sessions/none', undefined, (s) => s.sessions.end('none')],
  ];
  function send(token, request, body) {
    const [method, path] = request.split(' ');
    return server.as(token)[method](path.replace('@', `/v1/spaces/${space}`).replace('#', did), body);
  }

  test.each(reads)('give each kind of token the same answer to %s', async (request, body, call) => {
    for (const token of Object.values(tokens)) {
      const response = await send(token, request, body);
      const session = await library.session(token);
      if (response.ok) expect(await call(session)).toEqual(response.body);
      else expect(await refusalOf(() => call(session))).toBe(await outcome(response));
    }
  });

  test.each(writes)('let the same tokens %s', async (request, body, call) => {
    const answers = new Set();
    for (const [kind, token] of Object.entries(tokens)) {
      const overHttp = (await outcome(send(token, request, body))).replace(/^2\d\d$/, 'done');
      expect([kind, await refusalOf(async () => call(await library.session(token)))]).toEqual([kind, overHttp]);
      answers.add(overHttp);
    }
    expect(answers).toContain('403 forbidden');
  });

  const deep = [[[[[[[1]]]]]]];
  const long = 'x'.repeat(3000);
  // prettier-ignore
  test.each([
    ['400 invalid_request', 'put /v1/items/a', { value: deep }, (s) => s.keychain.items.put('a', deep)],
    ['400 invalid_request', `put /v1/keys/${'n'.repeat(513)}`, {}, (s) => s.keychain.keys.put('n'.repeat(513))],
    ['400 invalid_request', 'put /v1/keys/a', { exportble: false }, (s) => s.keychain.keys.put('a', { exportble: false })],
    ['400 invalid_request', 'get /v1/items?limit=1001', undefined, (s) => s.keychain.items.list({ limit: 1001 })],
    ['400 weak_password', 'post /v1/accounts', { username: 'cy', password: 'short' }, () => library.signUp({ username: 'cy', password: 'short' })],
    ['409 already_exists', 'post /v1/accounts', { username: ' ADA', ...ADMIN }, () => library.signUp({ username: ' ADA', ...ADMIN })],
    ['409 last_admin', 'delete @/members/ada', undefined, (s) => s.space(space).members.remove('ada')],
    ['409 last_identity', 'delete /v1/identities/#', undefined, (s) => s.identities.delete(did)],
    ['413 too_large', 'put /v1/items/a', { value: long }, (s) => s.keychain.items.put('a', long)],
    ['413 too_large', 'put /v1/files/a', long, (s) => s.keychain.files.put('a', long)],
    ['413 too_large', 'put /v1/session/data/b', { value: long.slice(0, 200) }, (s) => s.data.put('b', long.slice(0, 200))],
    ['507 quota_exceeded', 'post /v1/spaces', { name: 'more' }, (s) => s.spaces.create({ name: 'more' })],
  ])('both answer %s to bad input %#', async (expected, request, body, call) => {
    const session = await library.session(tokens.owner);

    expect([await outcome(send(tokens.owner, request, body)), await refusalOf(() => call(session))]).toEqual([expected, expected]);
  });

  test('state the same limits', async () => {
    expect(library.info()).toEqual(await ok(server.anyone.get('/v1/server')));
  });

  test('both refuse everything of a session that was kept past its logout', async () => {
    const { token } = await library.login({ username: 'ada', ...ADMIN });
    const session = await library.session(token);
    await ok(server.as(token).delete('/v1/session'));

    for (const [request, , call] of [...reads, ...writes]) {
      expect([request, await refusalOf(() => call(session))]).toEqual([request, '401 invalid_token']);
    }
  });
});

describe('failed logins', () => {
  async function start() {
    const frozen = Date.now();
    const server = await startKeyloft({ rateLimit: 'on' }, { now: () => frozen });
    const library = libraryOf(server.core);
    const { recoveryKey } = await library.signUp({ username: 'ada', password: PASSWORD });
    const logIn = (clientAddress, password = PASSWORD, username = 'ada') =>
      refusalOf(() => library.login({ username, password, clientAddress }));
    return { server, library, logIn, recoveryKey };
  }

  test('slow down one clientAddress, in step with HTTP, and no other', async () => {
    const { server, logIn } = await start();
    const overHttp = (password) => outcome(server.anyone.post('/v1/sessions', { username: 'ada', password }));

    for (let guess = 0; guess < 3; guess++) expect(await logIn('127.0.0.1', 'wrong')).toBe('401 invalid_credentials');
    for (let guess = 0; guess < 2; guess++) expect(await overHttp('wrong')).toBe('401 invalid_credentials');

    expect([await logIn('::ffff:127.0.0.1'), await overHttp(PASSWORD)]).toEqual(Array(2).fill('429 rate_limited'));
    expect([await logIn('192.0.2.1'), await logIn(undefined)]).toEqual(['done', 'done']);
  });

  test('without an address still slow down guesses at that account, and at no other', async () => {
    const { library, logIn } = await start();
    await library.signUp({ username: 'bob', password: PASSWORD });

    for (let guess = 0; guess < 5; guess++) await logIn(undefined, 'wrong');

    expect([await logIn(undefined), await logIn(undefined, PASSWORD, 'bob')]).toEqual(['429 rate_limited', 'done']);
  });

  test('include wrong recovery keys', async () => {
    const { library, recoveryKey } = await start();
    const wrong = (await library.signUp({ username: 'bob', password: PASSWORD })).recoveryKey;
    const recover = (recoveryKey, clientAddress) =>
      refusalOf(() => library.recover({ username: 'ada', recoveryKey, newPassword: NEW_PASSWORD, clientAddress }));

    for (let guess = 0; guess < 5; guess++) await recover(wrong, '2001:db8::1');

    expect([await recover(recoveryKey, '2001:db8::2'), await recover(recoveryKey, '192.0.2.1')]).toEqual([
      '429 rate_limited',
      'done',
    ]);
  });

  test('cannot be charged to an address that an HTTP client names', async () => {
    const { server, logIn } = await start();

    const named = server.anyone.post('/v1/sessions', {
      username: 'ada',
      password: PASSWORD,
      clientAddress: '192.0.2.1',
    });

    expect([await outcome(named), await logIn({ address: '192.0.2.1' })]).toEqual(Array(2).fill('400 invalid_request'));
  });
});

describe('openKeyloft', () => {
  async function open(options) {
    const place = await newPlace();
    const keyloft = await openKeyloft({ ...CHEAP, ...place.settings, ...options });
    onTestFinished(() => keyloft.close().then(place.remove));
    return keyloft;
  }

  test('takes its settings from its options alone, and hands out no inner part', async () => {
    vi.stubEnv('KEYLOFT_MAX_SESSIONS', '1');
    onTestFinished(() => vi.unstubAllEnvs());
    const keyloft = await open({ signup: 'closed' });
    const ada = { username: 'ada', password: PASSWORD };

    expect(keyloft.info()).toMatchObject({ signup: 'closed', limits: { maxSessions: 100 } });
    expect(await refusalOf(() => keyloft.signUp(ada))).toBe('403 signup_closed');
    expect(await refusalOf(() => keyloft.operator.createAccount(ada))).toBe('done');
    expect(Object.keys(keyloft).sort()).toEqual([
      'close',
      'drops',
      'info',
      'login',
      'loginWithJwt',
      'loginWithPasskey',
      'lookAtInvitation',
      'operator',
      'passkeyOptions',
      'passkeySignUpOptions',
      'ping',
      'recover',
      'session',
      'signUp',
      'signUpWithPasskey',
    ]);
  });

  test('refuses missing arguments as it does bad ones', async () => {
    const keyloft = await open();

    for (const name of ['signUp', 'login', 'recover'])
      expect(await refusalOf(keyloft[name])).toBe('400 invalid_request');
    expect(await refusalOf(keyloft.session)).toBe('401 invalid_token');
  });

  test('finishes accepted work when it closes, and then says that it is closed', async () => {
    const keyloft = await open();
    const ada = { username: 'ada', password: PASSWORD };
    const session = await keyloft.session((await keyloft.signUp(ada)).token);
    const { items, files } = session.keychain;
    const accepted = [items.put('a', 1), keyloft.login(ada)];

    await keyloft.close();

    expect(await Promise.all(accepted.map((work) => refusalOf(() => work)))).toEqual(['done', 'done']);
    for (const call of [
      keyloft.ping,
      () => items.get('a'),
      () => files.put('a', 'b'),
      () => session.data.list(),
      () => keyloft.operator.deleteAccount('ada'),
    ]) {
      expect(await refusalOf(call)).toBe('503 store_unavailable');
    }
  });

  test.each([
    ['data', 'give an object'],
    [{ datadir: 'data' }, 'datadir is not a setting'],
    [{ maxSessions: 0 }, 'maxSessions is not valid'],
    [{ trustProxy: 'true' }, 'trustProxy is a setting of `keyloft serve` alone'],
    [{ log: true }, 'log is not valid'],
  ])('refuses the options %j', async (options, message) => {
    await expect(openKeyloft(options)).rejects.toSatisfy(
      (error) => error instanceof StartupError && error.message.includes(message),
    );
  });
});
