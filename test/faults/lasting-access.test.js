// Ways in which access could outlast its end, or end without a trace.
import { createHmac } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { writing } from '../support/commands.js';
import { watchStore } from '../support/faults.js';
import { NEW_PASSWORD, ok, outcome, PASSWORD as password, startKeyloft } from '../support/keyloft.js';
import { issue, startTeam, trailOf } from './team.js';

const HOUR = 3600;

test('signing out everywhere renews a session only for the password', async () => {
  const keyloft = await startKeyloft({ sessionMaxSeconds: 3 * HOUR });
  const renew = async (client, body) => keyloft.as((await ok(client.post('/v1/sessions/reset', body))).token);
  const [stolen, own] = [await keyloft.signUp('ada'), await keyloft.signUp('bob')];

  keyloft.advance(2 * HOUR);
  expect(await outcome(stolen.post('/v1/sessions/reset', { password: 'a guess' }))).toBe('403 wrong_password');
  const renewed = [await renew(await renew(stolen)), await renew(own, { password })];
  keyloft.advance(2 * HOUR);

  expect(await Promise.all(renewed.map((client) => outcome(client.get('/v1/items'))))).toEqual([
    '401 invalid_token',
    '200',
  ]);
});

test('a failed login under a name that nobody has keeps too little of it to confirm a guess', async () => {
  const keyloft = await startKeyloft({ rateLimit: 'on' });
  const { store } = keyloft.core.runtime;
  async function traceOf(username) {
    await store.transaction((catalog) => catalog.deleteFrom('throttles').execute());
    await expect(keyloft.core.login({ username, password })).rejects.toMatchObject({ code: 'invalid_credentials' });
    return store.query((catalog) => catalog.selectFrom('throttles').select('id').execute());
  }
  const byteOf = (name) => createHmac('sha256', store.salt).update(name).digest()[0];
  const guesses = Array.from({ length: 10_000 }, (_, n) => `guess ${n}`);
  const alike = guesses.filter((guess) => byteOf(guess) === byteOf(password));

  const trace = await traceOf(password);

  expect(trace).toHaveLength(1);
  for (const guess of alike.slice(0, 3)) expect(await traceOf(guess)).toEqual(trace);
  expect(await traceOf(guesses.find((guess) => !alike.includes(guess)))).not.toEqual(trace);
});

describe('the audit trail', () => {
  test("keeps who was let in, however much a writer's token writes", async () => {
    const { keyloft, ada, id, space, job } = await startTeam();
    const { caller } = await keyloft.core.session(job.token);

    // The entries of 12,000 writes, without the time that the writes would take.
    await caller.shared(id, 'space').run(
      writing(({ audit }) => {
        for (let n = 0; n < 12_000; n++) audit('item.put', 'noise');
      }),
    );

    expect(await trailOf(ada, `${space}/audit?kind=access`)).toEqual([
      'ada token.create job',
      'ada member.writer bob',
      'ada space.create',
    ]);
    expect(await trailOf(ada, `${space}/audit?target=shared`)).toEqual([]);
  });

  test('is filtered by kind, actor, target and time, and paged across both kinds', async () => {
    const { keyloft, ada, bob, space } = await startTeam();
    const cron = await issue(keyloft, bob, '/v1/tokens', { label: 'cron', password });
    keyloft.advance(HOUR);
    const since = new Date(keyloft.now()).toISOString();
    await ok(bob.put(`${space}/items/one`, { value: 1 }));
    await ok(ada.put(`${space}/members/bob`, { role: 'admin' }));
    await ok(cron.put(`${space}/items/two`, { value: 2 }));
    const late = ['bob (token cron) item.put two', 'ada member.admin bob', 'bob item.put one'];
    const found = (query) => trailOf(ada, `${space}/audit?${query}`);

    expect(await found(`since=${since}`)).toEqual(late);
    expect(await found('actor=bob')).toEqual([late[0], late[2]]);
    expect(await found('actor=bo')).toEqual([]);
    expect(await found('target=bob')).toEqual([late[1], 'ada member.writer bob']);
    expect(await found('kind=change&actor=ada')).toEqual(['ada item.put shared']);
    const { next } = await ok(ada.get(`${space}/audit?limit=1`));
    expect(await found(`limit=2&cursor=${next}`)).toEqual(late.slice(1));
    expect(await outcome(ada.get(`${space}/audit?since=yesterday`))).toBe('400 invalid_request');
  });

  test.each([
    [
      "its issuer's password changes",
      ({ bob }) => ok(bob.post('/v1/account/password', { password, newPassword: NEW_PASSWORD })),
      ['bob token.delete deploy password_change'],
    ],
    [
      'its issuer recovers their account',
      ({ keyloft, bob: { recoveryKey } }) =>
        keyloft.core.recover({ username: 'bob', recoveryKey, newPassword: NEW_PASSWORD }),
      ['bob token.delete deploy recovery'],
    ],
    [
      'its issuer is removed',
      ({ ada, space }) => ok(ada.delete(`${space}/members/bob`)),
      ['ada member.remove bob removed', 'ada token.delete deploy issuer_removed'],
    ],
    [
      'the operator deletes its issuer',
      ({ keyloft }) => keyloft.core.operator.deleteAccount('bob'),
      ['operator member.remove bob account_deleted', 'operator token.delete deploy account_deleted'],
    ],
    [
      "the operator ends its issuer's tokens",
      ({ keyloft }) => keyloft.core.operator.endSessions('bob', { tokens: true }),
      ['operator token.delete deploy operator'],
    ],
    ['it expires', ({ keyloft }) => keyloft.advance(2 * HOUR), ['clock token.delete deploy expired']],
    [
      'it expires and is swept',
      ({ keyloft }) => (keyloft.advance(2 * HOUR), keyloft.sweep()),
      ['clock token.delete deploy expired'],
    ],
  ])('says that a token has ended when %s', async (_name, end, entries) => {
    const team = await startTeam();
    const { keyloft, ada, bob, space } = team;
    await ok(ada.put(`${space}/members/bob`, { role: 'admin' }));
    const deploy = await issue(keyloft, bob, `${space}/tokens`, { label: 'deploy', role: 'reader', ttlSeconds: HOUR });

    await end(team);
    await ok(ada.put(`${space}/items/shared`, { value: 1 }));
    await ok(ada.post(`${space}/rotate`));

    expect(await outcome(deploy.get(space))).toBe('401 invalid_token');
    const trail = await trailOf(ada, `${space}/audit?kind=access`);
    expect(trail.filter((entry) => /delete|remove/.test(entry)).sort()).toEqual(entries);
  });
});

test('a write of session data that its logout overtakes is refused as logged out', async () => {
  const watcher = watchStore();
  const ada = await (await startKeyloft({}, { openStore: watcher.openStore })).signUp('ada');
  const { reached, resume } = watcher.pauseAt(({ name, phase }) => name === 'commit' && phase === 'before');
  const writing = outcome(ada.put('/v1/session/data/theme', { value: 'dark' }));

  await reached;
  await ok(ada.delete('/v1/session'));
  resume();

  expect(await writing).toBe('401 invalid_token');
});
