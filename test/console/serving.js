import { gzipSync } from 'node:zlib';
import Fastify from 'fastify';
import { expect, onTestFinished, test } from 'vitest';
import { openKeyloft } from '../../src/index.js';
import plugin from '../../src/integrations/fastify/index.js';
import { peopleOf } from '../support/client.js';
import { CHEAP, outcome, startKeyloft } from '../support/keyloft.js';
import { newPlace } from '../support/places.js';
import { put, shared, visit, visitAs } from './browser.js';

test('/ leads to the console, which has a strict policy and can be turned off', async () => {
  const { anyone } = shared.keyloft;
  for (const path of ['/', '/console']) expect((await anyone.get(path)).headers.location).toBe('console/');
  const policy = (await anyone.get('/console/')).headers['content-security-policy'];
  expect(policy).toMatch(/default-src 'none'.*frame-ancestors 'none'/);
  expect(policy).not.toMatch(/unsafe/);
  expect(await outcome(anyone.get('/console/assets/none.js'))).toBe('404 not_found');
  const off = await startKeyloft({ console: 'off' });
  for (const path of ['/', '/console/']) expect(await outcome(off.anyone.get(path))).toBe('404 not_found');
});

test('less than 200 KiB of gzipped script loads before a login', async () => {
  const tab = await visit('/', { serviceWorkers: 'block' });
  await tab.field('Username').waitFor();
  const scripts = [...new Set(tab.requests)].filter((url) => url.endsWith('.js'));
  const sizes = await Promise.all(scripts.map(async (url) => gzipSync(await (await fetch(url)).arrayBuffer()).length));
  const total = sizes.reduce((sum, size) => sum + size, 0);
  expect(total).toBeGreaterThan(50 * 1024);
  expect(total).toBeLessThan(200 * 1024);
  expect(scripts.join()).not.toMatch(/files-page/);
});

test('the Fastify plugin serves it under a prefix, and only when asked', async () => {
  const place = await newPlace();
  const keyloft = await openKeyloft({ ...CHEAP, ...place.settings });
  onTestFinished(() => keyloft.close().then(place.remove));
  const mount = async (options) => {
    const app = Fastify({ forceCloseConnections: true });
    onTestFinished(() => app.close());
    await app.register(plugin, { keyloft, prefix: '/team/keys', ...options });
    return app;
  };
  expect((await (await mount({})).inject('/team/keys/console/')).statusCode).toBe(404);
  const url = await (await mount({ console: true })).listen({ host: '127.0.0.1', port: 0 });
  const ada = await peopleOf(() => `${url}/team/keys`).signUp('ada');
  await put(ada, 'note', 'under a prefix');
  const tab = await visitAs(ada, '/', { base: `${url}/team/keys` });
  await tab.press('Reveal note');
  await tab.sees('under a prefix');
});
