// Passkeys in real Chromium, through keyloft/client, with the virtual authenticator of the DevTools protocol.
import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../support/chromium.js';
import { inProject } from '../support/documents.js';
import { ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { placesHolding } from '../support/markers.js';
import { serveHttp } from '../support/ports.js';

let browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

/** A site on localhost whose page has `createClient`, made from its source. */
async function serveSite() {
  const url = await serveHttp(({ url }, response) => {
    const name = /^\/([\w-]+)\.js$/.exec(url)?.[1];
    const source = name && readFileSync(inProject(`src/integrations/client/${name}.ts`), 'utf8');
    const body = source
      ? ts.transpile(source, { target: 'ES2023', module: 'ES2022' })
      : `<script type="module">import { createClient } from '/index.js'; globalThis.createClient = createClient;</script>`;
    response.writeHead(200, { 'content-type': source ? 'text/javascript' : 'text/html' }).end(body);
  });
  return url.replace('127.0.0.1', 'localhost');
}

async function start(traits) {
  const [site, otherSite] = [await serveSite(), await serveSite()];
  const keyloft = await startKeyloft({ publicUrl: site, corsOrigins: [site, otherSite] });
  const ada = await keyloft.signUp('ada');
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  const devTools = await page.context().newCDPSession(page);
  await devTools.send('WebAuthn.enable');
  const abilities = { hasResidentKey: true, hasUserVerification: true, isUserVerified: true, hasPrf: true, ...traits };
  const { authenticatorId } = await devTools.send('WebAuthn.addVirtualAuthenticator', {
    options: { protocol: 'ctap2', ctap2Version: 'ctap2_1', transport: 'internal', ...abilities },
  });
  await page.goto(site);

  /** One call of the client in the page. With `keeps`, its last request is not sent, and its body is the result. */
  const call = (method, input, { token, keeps } = {}) =>
    page.evaluate(
      async ({ method, input, url, token, keeps }) => {
        const send = (url, init) => (url.endsWith(keeps) ? Promise.resolve(new Response(init.body)) : fetch(url, init));
        const client = globalThis.createClient({ url, token, fetch: send });
        return client[method](input).catch(({ code, message }) => ({ code, message }));
      },
      { method, input, url: keyloft.url, token, keeps },
    );
  return {
    ...{ keyloft, ada, page, otherSite, call },
    authenticator: (command, terms) => devTools.send(`WebAuthn.${command}`, { authenticatorId, ...terms }),
    add: (options, password = PASSWORD) =>
      call('addPasskey', { password, label: 'laptop' }, { token: ada.token, ...options }),
    answer: () => call('loginWithPasskey', {}, { keeps: '/v1/sessions/passkey' }),
    send: (body) => outcome(keyloft.anyone.post('/v1/sessions/passkey', body)),
  };
}

test('enrol, log out, unlock with no username, rotate, and unlock again', async () => {
  const { keyloft, ada, add, call } = await start();
  await ok(ada.put('/v1/items/a', { value: 'hunter2' }));
  expect(await add()).toMatchObject({ label: 'laptop', lastUsedAt: null });
  expect(await add()).toMatchObject({ code: 'already_exists' });
  await ok(ada.delete('/v1/session'));

  for (let round = 0; round < 2; round++) {
    const inside = keyloft.as((await call('loginWithPasskey')).token);
    expect((await ok(inside.get('/v1/items/a'))).value).toBe('hunter2');
    await ok(inside.post('/v1/account/rotate', { password: PASSWORD }));
    await ok(inside.delete('/v1/session'));
  }
});

test("a real authenticator's answers are refused when replayed, mixed, unverified or from another origin", async () => {
  const { keyloft, page, otherSite, authenticator, add, answer, send, call } = await start();
  const REFUSED = '401 invalid_credentials';
  await add();
  const [first, second] = [await answer(), await answer()];
  const { signature } = second.assertion.response;
  const forged = { ...first.assertion, response: { ...first.assertion.response, signature } };
  expect(await send({ ...first, assertion: forged })).toBe(REFUSED);
  expect(await send({ ...first, prf: 'A'.repeat(43) })).toBe(REFUSED);
  expect([await send(first), await send(first)]).toEqual(['201', REFUSED]);

  await authenticator('setResponseOverrideBits', { isBadUV: true });
  const unverified = await answer();
  expect(Buffer.from(unverified.assertion.response.authenticatorData, 'base64url')[32] & 4).toBe(0);
  expect(await send({ ...unverified, prf: first.prf })).toBe(REFUSED);
  await authenticator('setResponseOverrideBits', {});
  expect(await call('loginWithPasskey')).toHaveProperty('token');

  // Another port of the host is the same relying party, so the browser does give it an answer.
  await page.goto(otherSite);
  const elsewhere = await answer();
  expect([elsewhere.prf, await send(elsewhere)]).toEqual([first.prf, REFUSED]);
  expect(placesHolding([Buffer.from(first.prf, 'base64url')], [['log', keyloft.logs.join()]])).toEqual([]);

  await authenticator('setUserVerified', { isUserVerified: false });
  expect(await call('loginWithPasskey')).toMatchObject({ code: 'passkey_cancelled' });
});

test('a session that has not given the password adds no passkey', async () => {
  const { keyloft, ada, add } = await start();
  expect(await add({}, 'wrong')).toMatchObject({ code: 'wrong_password' });
  const body = await add({ keeps: '/v1/passkeys' });
  expect(await outcome((await keyloft.logIn('ada')).post('/v1/passkeys', body))).toBe('403 forbidden');
  expect(await outcome(ada.post('/v1/passkeys', body))).toBe('201');
});

test('an authenticator without PRF gets a clear refusal, and nothing stays on it or on the server', async () => {
  const { ada, add, authenticator } = await start({ hasPrf: false });
  expect(await add()).toEqual({ code: 'passkey_unsupported', message: expect.stringMatching(/lacks WebAuthn's PRF/) });
  expect((await ok(ada.get('/v1/passkeys'))).data).toEqual([]);
  await expect.poll(async () => (await authenticator('getCredentials')).credentials).toEqual([]);
});
