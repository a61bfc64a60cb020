import { settingsPatchSchema, settingsSchema } from '../../features/identities/settings.js';
import { allow, type App, paramOf, sendJson, sessionOf } from './route.js';

const tags = ['Settings'];
const response = { 200: settingsSchema };
const patching = {
  tags,
  description: 'A JSON merge patch: null removes a value.',
  body: settingsPatchSchema,
  response,
};

export function settingsRoutes(app: App): void {
  app.get(
    '/v1/settings',
    { config: allow('reader'), schema: { tags, summary: 'Read the default settings', response } },
    async (request, reply) => sendJson(reply, await sessionOf(request).settings.getStored()),
  );

  app.patch(
    '/v1/settings',
    { config: allow('writer', { storesBody: true }), schema: { ...patching, summary: 'Change the default settings' } },
    async (request, reply) => sendJson(reply, await sessionOf(request).settings.patchStored(request.body)),
  );

  app.get(
    '/v1/identities/:did/settings',
    { config: allow('reader'), schema: { tags, summary: "Read an identity's settings, over the defaults", response } },
    async (request, reply) =>
      sendJson(reply, await sessionOf(request).settings.getStored({ did: paramOf(request, 'did') })),
  );

  app.patch(
    '/v1/identities/:did/settings',
    {
      config: allow('writer', { storesBody: true }),
      schema: { ...patching, summary: "Change an identity's own settings" },
    },
    async (request, reply) =>
      sendJson(reply, await sessionOf(request).settings.patchStored(request.body, { did: paramOf(request, 'did') })),
  );
}
