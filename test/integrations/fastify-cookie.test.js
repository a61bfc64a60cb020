import { expect, test } from 'vitest';
import { sha256Hex } from '../../src/core/crypto/secrets.js';
import { startHost } from '../support/host-app.js';
import { NEW_PASSWORD, ok, outcome, PASSWORD } from '../support/keyloft.js';

const ADA = { username: 'ada', password: PASSWORD };
const cookiesOf = ({ headers }) => headers['set-cookie'] ?? [];
/** What a browser would send back. */
const jarOf = (response) => ({ cookie: cookiesOf(response).at(-1).split(';')[0] });

async function signedUp(options) {
  const host = await startHost({ cookie: true, ...options });
  const response = await host.api.anyone.post('/v1/accounts', ADA);
  return { ...host, response, jar: jarOf(response), browser: host.api.anyone };
}

test('no cookie is set or read unless the app asks for it', async () => {
  const { api, site } = await startHost();
  const response = await api.anyone.post('/v1/accounts', ADA);
  const cookie = `__Host-keyloft=${response.body.token}; keyloft=${response.body.token}`;

  expect(cookiesOf(response)).toEqual([]);
  expect(await outcome(api.anyone.get('/v1/session').set({ cookie }))).toBe('401 invalid_token');
  expect(await outcome(site.anyone.get('/me').set({ cookie }))).toBe('401 invalid_token');
});

test('the cookie opens the API and guarded routes from sign-up to logout', async () => {
  const { response, jar, browser, site } = await signedUp();

  expect(cookiesOf(response)).toEqual([
    `__Host-keyloft=${response.body.token}; Max-Age=2592000; Path=/; HttpOnly; Secure; SameSite=Strict`,
  ]);
  expect(await outcome(browser.put('/v1/keys/mail').set(jar))).toBe('201');
  expect(
    (
      await ok(
        site.anyone
          .get('/me')
          .set({ cookie: `a=%; ${jar.cookie}; b=2` })
          .auth('proxy', 'gate'),
      )
    ).username,
  ).toBe('ada');
  expect(cookiesOf(await browser.delete('/v1/keys/mail').set(jar))).toEqual([]);
  expect(cookiesOf(await browser.delete('/v1/session').set(jar))).toEqual([
    expect.stringContaining('__Host-keyloft=; Max-Age=0'),
  ]);
  expect(await outcome(site.anyone.get('/me').set(jar))).toBe('401 invalid_token');
  expect(await outcome(site.anyone.get('/me').set(jarOf(await browser.post('/v1/sessions', ADA).set(jar))))).toBe(
    '200',
  );
});

test.each([
  ['/v1/account/password', { password: PASSWORD, newPassword: NEW_PASSWORD }],
  ['/v1/sessions/reset', {}],
])('%s renews the cookie, and shows scripts no token', async (path, body) => {
  const { jar, browser } = await signedUp();

  const response = await browser.post(path, body).set(jar);

  expect(response.text).not.toContain('kl_');
  expect(await outcome(browser.get('/v1/session').set(jarOf(response)))).toBe('200');
  expect(await outcome(browser.get('/v1/session').set(jar))).toBe('401 invalid_token');
});

test('a request with a bearer token neither uses nor changes the cookie', async () => {
  const { jar, api, browser } = await signedUp({ settings: { adminTokenSha256: sha256Hex('operator') } });
  const made = await api.as('operator').post('/v1/accounts', { username: 'bob', password: PASSWORD }).set(jar);
  const bob = api.as(made.body.token);

  expect((await ok(bob.get('/v1/session').set(jar).set('sec-fetch-site', 'cross-site'))).username).toBe('bob');
  const personal = await browser.post('/v1/tokens', { password: PASSWORD, label: 'job' }).set(jar);
  expect([made, personal, await bob.delete('/v1/session').set(jar)].flatMap(cookiesOf)).toEqual([]);
  expect(await outcome(bob.get('/v1/session').set(jar))).toBe('401 invalid_token');
});

test('the cookie counts for no other origin, not even a neighbour on the same site', async () => {
  const { url, jar, browser, site } = await signedUp({ cookie: { origins: ['https://app.example.com'] } });
  const outcomesWith = (headers) =>
    Promise.all(
      [browser.post('/v1/verify'), browser.get('/v1/keys'), site.anyone.post('/me')].map((request) =>
        outcome(request.set(jar).set(headers)),
      ),
    );

  for (const headers of [
    { 'sec-fetch-site': 'cross-site', origin: 'https://other.example' },
    { 'sec-fetch-site': 'same-site' },
    { 'sec-fetch-site': 'same-site', 'sec-fetch-dest': 'document' },
    { origin: 'http://127.0.0.1:1' },
    { origin: 'https://app.example.com.other.example' },
    { origin: 'null' },
  ]) {
    expect(await outcomesWith(headers)).toEqual(Array(3).fill('403 forbidden'));
  }
  for (const headers of [
    { 'sec-fetch-site': 'same-origin' },
    { origin: url },
    { 'sec-fetch-site': 'same-site', origin: 'https://app.example.com' },
  ]) {
    expect(await outcomesWith(headers)).toEqual(['200', '200', '200']);
  }
  const get = (dest) => site.anyone.get('/me').set(jar).set({ 'sec-fetch-site': 'same-site', 'sec-fetch-dest': dest });
  expect([await outcome(get('document')), await outcome(get('iframe'))]).toEqual(['200', '403 forbidden']);
});

test("another origin cannot log a visitor in, by the API or by the app's own form", async () => {
  const { jar, browser, site } = await signedUp({
    cookie: { name: 'sid', secure: false, sameSite: 'lax' },
    after(app) {
      app.post('/login', async ({ body }, reply) => {
        const { token } = await app.keyloft.login(body);
        return reply.header('set-cookie', 'theme=dark').setSessionCookie(token).send();
      });
      app.post('/forget', (_request, reply) => reply.clearSessionCookie().send());
    },
  });
  const foreign = { origin: 'https://other.example' };

  const byApi = await browser.post('/v1/sessions', ADA).set(jar).set(foreign);
  const byForm = await site.anyone.post('/login', ADA).set(foreign);

  expect([byApi.status, byForm.status, ...[byApi, byForm].flatMap(cookiesOf)]).toEqual([201, 403, 'theme=dark']);
  expect(cookiesOf(await site.anyone.post('/login', ADA))).toEqual([
    'theme=dark',
    expect.stringMatching(/^sid=kl_.*; HttpOnly; SameSite=Lax$/),
  ]);
  expect(jarOf(await site.anyone.post('/forget'))).toEqual({ cookie: 'sid=' });
});
