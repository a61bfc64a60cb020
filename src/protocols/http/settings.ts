import { settingsPatchSchema, settingsSchema } from '../../features/identities/settings.js';
import { allow, type App, paramOf, sessionOf } from './route.js';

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
    (request) => sessionOf(request).settings.get(),
  );

  app.patch(
    '/v1/settings',
    { config: allow('writer'), schema: { ...patching, summary: 'Change the default settings' } },
    (request) => sessionOf(request).settings.patch(request.body),
  );

  app.get(
    '/v1/identities/:did/settings',
    { config: allow('reader'), schema: { tags, summary: "Read an identity's settings, over the defaults", response } },
    (request) => sessionOf(request).settings.getFor(paramOf(request, 'did')),
  );

  app.patch(
    '/v1/identities/:did/settings',
    { config: allow('writer'), schema: { ...patching, summary: "Change an identity's own settings" } },
    (request) => sessionOf(request).settings.patchFor(paramOf(request, 'did'), request.body),
  );
}
