import { expect, test } from 'vitest';
import { newIdentity } from '../../src/core/crypto/age.js';
import { NEW_PASSWORD as WRONG, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';

const [HERE, ELSEWHERE] = ['192.0.2.1', '198.51.100.7'];
const LIMITED = '429 rate_limited';

/** The addresses are only ever text in a header, as a proxy would report them. */
async function throttled(settings) {
  const keyloft = await startKeyloft({ rateLimit: 'on', trustProxy: 'true', ...settings });
  const ada = await keyloft.signUp('ada');
  const post = (path, from, body) => keyloft.anyone.post(path, body).set('x-forwarded-for', from);
  const logIn = (from, password = PASSWORD, username = 'ada') => post('/v1/sessions', from, { username, password });
  const fail = async (times, attempt = () => logIn(HERE, WRONG)) => {
    for (let n = 0; n < times; n++) expect(await outcome(attempt(n))).toBe('401 invalid_credentials');
  };
  // The clock stands still, so that a slow machine does not sit out a wait.
  let now = Date.now();
  await keyloft.restart(undefined, {}, { now: () => now, uptime: () => now });
  return { keyloft, ada, post, logIn, fail, wait: (seconds) => (now += seconds * 1000) };
}

test('five failures slow down that address for that account, and nothing else', async () => {
  const { keyloft, ada, logIn, fail } = await throttled();
  await keyloft.signUp('bob');
  await fail(5);
  expect(await outcome(logIn(HERE))).toBe(LIMITED);
  expect(await outcome(logIn(HERE, PASSWORD, ' ADA'))).toBe(LIMITED);
  expect(await outcome(logIn(ELSEWHERE))).toBe('201');
  expect(await outcome(logIn(HERE, PASSWORD, 'bob'))).toBe('201');
  expect(await outcome(ada.post('/v1/account/rotate', { password: PASSWORD }))).toBe('200');
});

test('the wait doubles up to 15 minutes, and a success clears it', async () => {
  const { logIn, fail, wait } = await throttled();
  await fail(4);
  const waits = [];
  for (let n = 0; n < 12; n++) {
    await fail(1);
    waits.push(Number((await logIn(HERE)).headers['retry-after']));
    wait(waits.at(-1));
  }
  expect(waits).toEqual([1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 900, 900]);
  expect(await outcome(logIn(HERE))).toBe('201');
  await fail(5);
});

test('guesses that are sent together get no more tries than the hashing threads', async () => {
  const { logIn } = await throttled();
  const outcomes = await Promise.all(Array.from({ length: 20 }, () => outcome(logIn(HERE, WRONG, 'unknown'))));
  expect(outcomes.filter((text) => text === LIMITED).length).toBeGreaterThanOrEqual(13);
});

test('an address that tries many accounts is slowed down, until it has been quiet for an hour', async () => {
  const { keyloft, logIn, fail, wait } = await throttled();
  await fail(50, (n) => logIn(HERE, WRONG, `user${n}`));
  expect([await outcome(logIn(HERE)), await outcome(logIn(ELSEWHERE))]).toEqual([LIMITED, '201']);
  wait(3601);
  await keyloft.sweep();
  await fail(3);
});

test.each([
  ['one /64 of IPv6', (n) => `2001:db8:0:1::${n}`],
  ['IPv4, plain or mapped', (n) => (n % 2 ? HERE : `::ffff:${HERE}`)],
  ['an address with its port', (n) => `${HERE}:${4000 + n}`],
  ['IPv6 with its port', (n) => `[2001:db8::1]:${4000 + n}`],
  ['whatever a client puts before the address that the proxy saw', (n) => `203.0.113.${n}, ${HERE}`],
])('%s counts as one address', async (_name, addressOf) => {
  const { logIn, fail } = await throttled();
  await fail(5, (n) => logIn(addressOf(n), WRONG));
  expect([await outcome(logIn(addressOf(9))), await outcome(logIn('2001:db8:0:2::1'))]).toEqual([LIMITED, '201']);
});

test('X-Forwarded-For is ignored unless a proxy is trusted', async () => {
  const { logIn, fail } = await throttled({ trustProxy: undefined });
  await fail(5);
  expect(await outcome(logIn(ELSEWHERE))).toBe(LIMITED);
});

test('recovery has a count of its own', async () => {
  const { ada, post, fail, wait } = await throttled();
  const recover = (recoveryKey) => post('/v1/recovery', HERE, { username: 'ada', recoveryKey, newPassword: WRONG });
  await fail(5);
  await fail(5, () => recover(newIdentity()));
  expect(await outcome(recover(ada.recoveryKey))).toBe(LIMITED);
  wait(1);
  expect(await outcome(recover(ada.recoveryKey))).toBe('200');
});

test('a session that guesses its password slows down only itself', async () => {
  const { ada, logIn } = await throttled();
  const confirm = (password) => outcome(ada.post('/v1/account/rotate', { password }));
  for (let n = 0; n < 5; n++) expect(await confirm(WRONG)).toBe('403 wrong_password');
  expect(await confirm(PASSWORD)).toBe(LIMITED);
  expect([await outcome(ada.get('/v1/items')), await outcome(logIn(HERE))]).toEqual(['200', '201']);
});

test('the limit can be turned off', async () => {
  const { logIn, fail } = await throttled({ rateLimit: 'off' });
  await fail(7);
  expect(await outcome(logIn(HERE))).toBe('201');
});
