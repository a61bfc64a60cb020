// The cookie in a real browser. The neighbour is another port of the same host, to which SameSite gives no protection.
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../support/chromium.js';
import { startHost } from '../support/host-app.js';
import { PASSWORD } from '../support/keyloft.js';

test("the app's pages use a cookie that they cannot read, and a neighbour's pages cannot use it", async () => {
  const seen = [];
  const { url, api } = await startHost({
    cookie: true,
    fastify: { forceCloseConnections: true },
    before: (app) =>
      app.addHook('onSend', async ({ method, url, headers }, { statusCode }) => {
        if (method === 'POST') seen.push([url, statusCode, headers.cookie ? 'cookie' : 'none']);
      }),
    after: (app) => app.get('/', (_request, reply) => reply.type('text/html').send('<p>app')),
  });
  await api.signUp('ada');
  await api.signUp('eve');
  const neighbour = createServer((_request, response) =>
    response.setHeader('content-type', 'text/html').end('<p>other'),
  );
  await new Promise((resolve) => neighbour.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => neighbour.close());
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  // A body without a type needs no preflight.
  const post = (path, body = {}) =>
    page.evaluate(
      ([target, text]) =>
        fetch(target, { method: 'POST', mode: 'no-cors', credentials: 'include', body: new Blob([text]) }).then(
          () => {},
        ),
      [url + path, JSON.stringify(body)],
    );
  seen.length = 0;

  await page.goto(url);
  await post('/vault/v1/sessions', { username: 'ada', password: PASSWORD });
  await post('/vault/v1/verify');
  expect(await page.evaluate('document.cookie')).toBe('');
  await page.goto(`http://127.0.0.1:${neighbour.address().port}`);
  await post('/vault/v1/sessions/reset');
  await post('/vault/v1/sessions', { username: 'eve', password: PASSWORD });

  expect(seen).toEqual([
    ['/vault/v1/sessions', 201, 'none'],
    ['/vault/v1/verify', 200, 'cookie'],
    ['/vault/v1/sessions/reset', 403, 'cookie'],
    ['/vault/v1/sessions', 415, 'cookie'],
  ]);
  expect((await (await page.goto(`${url}/me`)).json()).username).toBe('ada');
});
