import { readFile } from 'node:fs/promises';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launchChromium } from './support/chromium.js';
import { inProject } from './support/documents.js';
import { ok, PASSWORD, startKeyloft } from './support/keyloft.js';
import { passOn, serveHttp } from './support/ports.js';

let browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

/** A page that notes the origins it asks, and its errors. */
async function open(url) {
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  const [origins, errors] = [new Set(), []];
  page.on('request', (request) => request.url().startsWith('http') && origins.add(new URL(request.url()).origin));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  page.on('pageerror', (error) => errors.push(error.message));
  page.setDefaultTimeout(60_000);
  await page.goto(url);
  return { page, origins, errors };
}

/** A site of its own origin, with the example as its page and the built client where the example looks for it. */
function serveExample() {
  return serveHttp(async ({ url }, response) => {
    const module = /^\/node_modules\/keyloft\/(dist\/integrations\/client\/[\w-]+\.js)$/.exec(url)?.[1];
    if (!module && url !== '/') return void response.writeHead(204).end();
    const body = await readFile(inProject(module ?? 'examples/client.html'));
    response.writeHead(200, { 'content-type': module ? 'text/javascript' : 'text/html' }).end(body);
  });
}

async function listItemsOn(page, url) {
  await page.getByLabel('Server').fill(url);
  await page.getByLabel('Username').fill('ada');
  await page.getByLabel('Password').fill(PASSWORD);
  await page.getByRole('button').click();
  return page.locator('pre:not(:empty)').textContent();
}

/** A proxy that serves Keyloft under /keys, and nothing else. */
async function underPrefix({ url: target }) {
  const origin = await serveHttp((incoming, response) => {
    const { url } = incoming;
    if (!url.startsWith('/keys/')) return void response.writeHead(404).end();
    passOn(incoming, response, target + url.slice('/keys'.length));
  });
  return `${origin}/keys`;
}

test.for([
  ['at the root', ({ url }) => url],
  ["under a proxy's prefix", underPrefix],
])('/docs loads from the server alone, and makes a call with a token, %s', async ([, addressOf]) => {
  const keyloft = await startKeyloft();
  const ada = await keyloft.signUp('ada');
  await ok(ada.put('/v1/items/db/password', { value: 'hunter2' }));
  const address = await addressOf(keyloft);
  const { page, origins, errors } = await open(`${address}/docs`);

  await page.locator('.auth-wrapper button.authorize').click();
  const form = page.locator('.auth-container', { hasText: 'A session, personal or space token' });
  await form.getByRole('textbox').fill(ada.token);
  await form.locator('button.authorize').click();
  await form.locator('button.btn-done').click();
  const operation = page.locator('#operations-Keychain-getItemsByName');
  await page.locator('#operations-tag-Keychain').click();
  await operation.locator('.opblock-summary-control').click();
  await operation.getByPlaceholder('name').fill('db/password');
  await operation.getByRole('button', { name: 'Execute' }).click();

  const answer = operation.locator('.live-responses-table .response');
  expect(await answer.locator('.response-col_status').textContent()).toBe('200');
  expect(await answer.textContent()).toContain('"value": "hunter2"');
  expect([...origins]).toEqual([new URL(address).origin]);
  expect(errors).toEqual([]);
});

test('the client works from an allowed origin, and is refused from another', async () => {
  const [allowed, other] = [await serveExample(), await serveExample()];
  const keyloft = await startKeyloft({ corsOrigins: [allowed] });
  const ada = await keyloft.signUp('ada');
  const names = Array.from({ length: 101 }, (_, at) => `item ${1000 + at}`);
  await Promise.all(names.map((name) => ok(ada.put(`/v1/items/${encodeURIComponent(name)}`, { value: 1 }))));

  const friend = await open(allowed);
  expect(await listItemsOn(friend.page, keyloft.url)).toBe(names.join('\n'));
  expect(friend.errors).toEqual([]);

  keyloft.logs.length = 0;
  const stranger = await open(other);
  expect(await listItemsOn(stranger.page, keyloft.url)).toMatch(/no answer from .* allows this page's origin/);
  expect(stranger.errors.join()).toMatch(/blocked by CORS policy/);
  expect(keyloft.logs.map((line) => JSON.parse(line).method)).toEqual(['OPTIONS']);
});

test('a page uploads, downloads and reads a refusal across origins', async () => {
  const site = await serveExample();
  const keyloft = await startKeyloft({ corsOrigins: [site] });
  const { token } = await keyloft.signUp('ada');
  const { page } = await open(site);

  // As text, because the test runner would rewrite the import.
  const seen = await page.evaluate(`(async (options) => {
    const client = (await import('keyloft/client')).createClient(options);
    const file = { path: { name: 'a/é.txt' }, bytes: new File(['words'], 'x'), headers: { 'If-None-Match': '*' } };
    await client.put('/v1/files/{name}', file);
    const response = await client.download('/v1/files/{name}', { path: file.path });
    const code = await client.put('/v1/files/{name}', file).catch((error) => error.code);
    return [await response.text(), response.headers.get('etag'), code];
  })(${JSON.stringify({ url: keyloft.url, token })})`);

  expect(seen).toEqual(['words', '"1"', 'version_mismatch']);
});
