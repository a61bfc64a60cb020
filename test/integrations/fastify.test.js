import swagger from '@fastify/swagger';
import swaggerUi from '@fastify/swagger-ui';
import Fastify from 'fastify';
import { describe, expect, onTestFinished, test } from 'vitest';
import { libraryOf } from '../../src/library/library.js';
import { openKeyloft } from '../../src/index.js';
import fastifyKeyloft from '../../src/integrations/fastify/index.js';
import { startHost } from '../support/host-app.js';
import { CHEAP, ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { newPlace } from '../support/places.js';
import { serveSockets } from '../support/sockets.js';

describe('the mounted API', () => {
  test.each(['/vault', '/a/b/', ''])('works under the prefix "%s"', async (prefix) => {
    const { api, site } = await startHost({ prefix });
    const ada = await api.signUp('ada');
    const space = `/v1/spaces/${(await ok(ada.post('/v1/spaces', { name: 'team' }))).id}`;

    await ok(ada.upload(`${space}/files/a/b`, 'bytes'));

    expect(String(await ok(ada.download(`${space}/files/a/b`)))).toBe('bytes');
    expect(await outcome((await api.signUp('bob')).get(`${space}/members`))).toBe('404 not_found');
    expect(await outcome(ada.get('/v1/nothing'))).toBe('404 not_found');
    expect((await ada.patch('/v1/keys')).headers.allow).toBe('GET, HEAD');
    expect((await site.anyone.get('/nothing')).body.message).toBe('Route GET:/nothing not found');
    const script = /src="([^"]*swagger-initializer.js)"/.exec((await api.anyone.get('/docs')).text)[1];
    expect(await outcome(api.anyone.get(script.replace(/^\./, '')))).toBe('200');
  });

  test("keeps users' names out of the app's log, and leaves the app's own lines alone", async () => {
    const { api, site, logs } = await startHost();
    const ada = await api.signUp('ada');

    await ok(ada.put('/v1/items/hidden-name', { value: 'hidden-value' }));
    await ada.get('/v1/items?prefix=hidden-prefix&hidden-field=1');
    await ada.post('/v1/keys/hidden-key/no-such-route', { a: 1 });
    await api.anyone.get('/v1/files/hidden-file');
    await site.anyone.get('/me?the-apps-own');

    expect(logs.join('')).toContain('"route":"/vault/v1/items/*"');
    expect(logs.join('')).toContain('/me?the-apps-own');
    expect(logs.join('')).not.toMatch(/hidden-|kl_/);
  });

  test("has its own parsers, limits and errors, and leaves the app's as they are", async () => {
    const { api, site } = await startHost({
      fastify: { bodyLimit: 50 },
      before(app) {
        for (const type of ['application/json', 'text/csv', /^image\//, '*'])
          app.addContentTypeParser(type, { parseAs: 'string' }, async (_request, text) => ({ parsedByApp: text }));
        app.setErrorHandler((error, _request, reply) => reply.code(418).send({ code: 'teapot' }));
        app.setSchemaErrorFormatter(() => new Error('formatted by the app'));
      },
      after: (app) =>
        app.post('/echo', { schema: { body: { required: ['parsedByApp'], type: 'object' } } }, ({ body }) => body),
    });
    const ada = await api.signUp('ada');
    const text = 'a,b\n'.repeat(100);

    for (const type of ['application/json', 'text/csv', 'image/png']) {
      await ok(ada.put('/v1/files/f').type(type).send(text));
      expect(String(await ok(ada.download('/v1/files/f')))).toBe(text);
    }
    expect(await outcome(ada.put('/v1/items/i', { value: text }))).toBe('201');
    expect(await outcome(ada.put('/v1/items/i', { velue: 1 }))).toBe('400 invalid_request');
    expect(await ok(site.anyone.post('/echo', { a: 1 }))).toEqual({ parsedByApp: '{"a":1}' });
    expect(await outcome(site.anyone.post('/echo', { text }))).toBe('418 teapot');
  });

  test("and the app's own OpenAPI document stay apart", async () => {
    const { api, site, keyloft } = await startHost({
      async before(app) {
        await app.register(swagger, { openapi: { info: { title: 'Shop', version: '1' } } });
        await app.register(swaggerUi, { routePrefix: '/docs' });
        app.addSchema({ $id: 'Problem', type: 'object', properties: { shopsOwn: { type: 'string' } } });
      },
    });

    const shop = await ok(site.anyone.get('/docs/json'));
    const { servers, ...mounted } = await ok(api.anyone.get('/openapi.json'));

    expect(Object.keys(shop.paths)).toEqual(['/me']);
    expect(Object.values(shop.components.schemas)).toMatchObject([{ properties: { shopsOwn: {} } }]);
    expect(servers).toEqual([{ url: '/vault' }]);
    expect(mounted).toEqual(await ok(keyloft.anyone.get('/openapi.json')));
  });

  test("obeys a hook that the app puts on every route, such as a rate limiter's", async () => {
    async function limit({ headers }) {
      if (headers['x-greedy']) throw Object.assign(new Error('slow down'), { statusCode: 429, code: 'apps_limit' });
    }
    const { api } = await startHost({
      before: (app) =>
        app.addHook('onRoute', (route) => void (route.onRequest = [route.onRequest ?? [], limit].flat())),
    });
    const ada = await api.signUp('ada');

    expect(await outcome(ada.get('/v1/keys').set('x-greedy', '1'))).toBe('429 apps_limit');
    expect(await outcome(ada.get('/v1/keys'))).toBe('200');
    expect(await outcome(api.anyone.get('/v1/keys'))).toBe('401 invalid_token');
  });

  test('can be left out', async () => {
    const { keyloft, api, site } = await startHost({ api: false });
    const { token } = await keyloft.signUp('ada');

    expect((await api.as(token).get('/v1/session')).status).toBe(404);
    expect((await ok(site.as(token).get('/me'))).username).toBe('ada');
  });
});

describe('the guard', () => {
  test('lets in only a live token, and hands the route its keychain', async () => {
    let runs = 0;
    const { api, site, keyloft } = await startHost({
      after: (app) =>
        app.register(async (scope) => {
          scope.addHook('onRequest', scope.requireSession());
          scope.get('/notes/:name', ({ keyloft, params }) => (runs++, keyloft.keychain.items.get(params.name)));
        }),
    });
    const ada = await api.signUp('ada');
    await ok(ada.put('/v1/items/plan', { value: 'rest' }));
    const guest = await (await serveSockets(keyloft)).enter();

    const answer = await site.as(ada.token).get('/notes/plan');
    expect([answer.body.value, answer.headers['cache-control']]).toEqual(['rest', 'no-store']);
    expect(await outcome(site.as(ada.token).get('/notes/other'))).toBe('404 not_found');
    await ok(ada.delete('/v1/session'));
    for (const token of [undefined, 'kl_nonsense', guest.token, ada.token]) {
      const { status, type, headers } = await site.as(token).get('/notes/plan');
      expect([status, type, headers['www-authenticate']]).toEqual([401, 'application/problem+json', 'Bearer']);
    }
    expect(runs).toBe(2);
  });

  test("asks for the role that the method implies, unless it is told another's", async () => {
    const { api, site } = await startHost({
      after(app) {
        app.post('/search', { onRequest: app.requireSession({ role: 'reader', spaceTokens: true }) }, () => ({}));
        app.get('/billing', { onRequest: app.requireSession({ role: 'admin' }) }, () => ({}));
      },
    });
    const ada = await api.signUp('ada');
    const personal = (readOnly) => ok(ada.post('/v1/tokens', { password: PASSWORD, label: 'job', readOnly }));
    const { id } = await ok(ada.post('/v1/spaces', { name: 'team' }));
    const ofSpace = await ok(ada.post(`/v1/spaces/${id}/tokens`, { label: 'ci', role: 'writer' }));
    async function statusesOf({ token }) {
      const client = site.as(token);
      const answers = await Promise.all([
        client.get('/me'),
        client.post('/me'),
        client.post('/search'),
        client.get('/billing'),
      ]);
      return answers.map(({ status }) => status);
    }

    expect(await statusesOf(ada)).toEqual([200, 200, 200, 200]);
    expect(await statusesOf(await personal(false))).toEqual([200, 200, 200, 403]);
    expect(await statusesOf(await personal(true))).toEqual([200, 403, 200, 403]);
    expect(await statusesOf(ofSpace)).toEqual([403, 403, 200, 403]);
  });
});

describe('the plugin', () => {
  test('closes a Keyloft that it opened, with the app', async () => {
    const place = await newPlace();
    onTestFinished(place.remove);
    const app = await Fastify().register(fastifyKeyloft, { ...CHEAP, ...place.settings });
    const { token } = await app.keyloft.signUp({ username: 'ada', password: PASSWORD });

    await app.close();

    await expect(app.keyloft.session(token)).rejects.toMatchObject({ code: 'store_unavailable' });
    const reopened = await openKeyloft(place.settings);
    expect((await (await reopened.session(token)).info()).username).toBe('ada');
    await reopened.close();
  });

  test('leaves open a Keyloft that it was given', async () => {
    const { app, api, keyloft } = await startHost();
    const { token } = await api.signUp('ada');

    await app.close();

    expect(await outcome(keyloft.as(token).get('/v1/session'))).toBe('200');
  });

  test('refuses a bad option by name', async () => {
    const keyloft = libraryOf((await startKeyloft()).core);
    const register = async (options) => void (await Fastify().register(fastifyKeyloft, options));

    await expect(register({ keyloft, dataDir: 'other' })).rejects.toThrow(
      'dataDir cannot change a Keyloft that is open',
    );
    await expect(register({ keyloft: {} })).rejects.toThrow('await openKeyloft');
    await expect(register({ keyloft, cookie: { sameSite: 'none' } })).rejects.toThrow('cookie.sameSite');
    await expect(register({ keyloft, cookie: { origins: ['*'] } })).rejects.toThrow('cookie.origins');
    await expect(register({ keyloft, cookie: { name: '__Host-a', secure: false } })).rejects.toThrow(
      'unless it is secure',
    );
    await expect(register({ dataDirectory: 'data' })).rejects.toThrow('dataDirectory is not a setting');
    await expect(startHost({ after: (app) => app.requireSession({ role: 'owner' }) })).rejects.toThrow('role');
  });
});
